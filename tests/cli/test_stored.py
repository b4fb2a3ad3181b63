"""The stored workflow, with a newcomer's mistakes."""

import json
import zipfile

import pytest

from core.risk.segments.segment_files import segments_template
from core.store import Database, network
from tests.samples import LISTING, add_line

NEW = "--diameter 24in --grade X65 --maop 70bar"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run.csv").write_text(LISTING)
    (tmp_path / "segments.csv").write_bytes(segments_template())


def first_segment(path):
    with Database(path).read() as tx:
        return network.segments(tx, network.pipelines(tx)[0].id)[0]


@pytest.mark.parametrize(("command", "cause"), [
    ("assess --db typo.duckdb", "no database at typo.duckdb"),
    ("report --pipeline Line --db typo.duckdb", "no database at typo.duckdb"),
    ("restore a.zip --replace --db .", "is a folder"),
    ("backup run.csv", "is not a PipeRisk backup"),
    ("import segments.csv --pipeline Line", "column for"),
    ("import segments.csv --segments --pipeline Line --year 2020", "--pipeline, --year"),
    ("import run.csv --pipeline Lien --year 2020", "Did you mean 'Line'"),
    (f"import run.csv --pipeline New --year 22 {NEW}", "year of inspection must be"),
])  # fmt: skip
def test_a_mistake_is_named_and_harms_nothing(piperisk, database, tmp_path, command, cause):
    add_line(database)
    if "a.zip" in command:
        piperisk("backup", "a.zip")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    finished = piperisk(*command.split())
    assert (finished.code, finished.err.count("\n")) == (2, 1) and cause in finished.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_backup_may_replace_an_earlier_one(piperisk, database):
    assert [piperisk("backup", "a.zip").code for _ in range(2)] == [0, 0]
    assert zipfile.is_zipfile("a.zip")


def test_what_picks_a_new_lines_rules_and_target_is_given_or_said(piperisk, private_database):
    told = piperisk(*f"import run.csv --pipeline New --year 2020 {NEW} --fluid oil --built 2024".split()).err
    assert first_segment(private_database).fluid == "oil" and "Fluid" not in told
    assert "Location class is not given" in told and "Safety class is not given" in told
    assert "before Whole line was built" in told


def test_a_table_of_segments_takes_an_encoding(piperisk, tmp_path, private_database):
    (tmp_path / "segments.csv").write_bytes(
        segments_template().replace(b"Farmland", "Поле".encode("cp1251")).removeprefix(b"\xef\xbb\xbf")
    )
    assert piperisk("import", "segments.csv", "--segments", "--encoding", "cp1251").code == 0
    assert first_segment(private_database).name == "Поле"
    (row, _) = json.loads(piperisk("assess", "--json").out)
    assert (row["annual_pf"], row["year_over_limit"], row["status"]) == (None, None, "not assessed")
