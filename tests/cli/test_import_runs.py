import re

from core.risk.threats.threat_curves import this_year
from core.store import Database, inspections, network
from tests.inspection.reading.test_vendors import RUNS

PIPE = ("--pipeline", "Line", "--diameter", "500", "--grade", "X60", "--maop", "6")


def stored_years(path):
    with Database(path).read() as tx:
        return [run.year for line in network.pipelines(tx) for run in inspections.runs(tx, line.id)]


def test_the_runs_of_one_table_are_stored_together_or_not_at_all(piperisk, tmp_path):
    (listing := tmp_path / "runs.csv").write_text(RUNS)
    command = ("import", listing, *PIPE, "--db", db := tmp_path / "runs.duckdb")
    assert "calendar year of run 1" in piperisk(*command).err
    assert piperisk(*command, "--year", this_year() - 3).code == 2  # the last would lie in the future
    assert stored_years(db) == []
    assert piperisk(*command, "--year", 2010).code == 0
    assert stored_years(db) == [2016, 2012, 2010]


def test_the_four_published_runs(piperisk, outside_data, tmp_path):
    listing, db = outside_data / "inspections" / "four-runs-metric.csv", tmp_path / "runs.duckdb"
    printed = piperisk("import", listing, *PIPE, "--year", 2012, "--db", db).out
    assert sum(int(n.replace(",", "")) for n in re.findall(r"([\d,]+) corrosion", printed)) == 32_606
    assert stored_years(db) == [2018, 2016, 2014, 2012]
