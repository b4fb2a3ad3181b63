"""`piperisk compare`, and what it leaves in the store."""

import datetime
import io
import json

import pandas as pd
import pytest

from core.files.formats.export import to_csv
from core.inspection.assessment.grid import RATES
from core.inspection.assessment.metal_loss import assess_features
from core.inspection.comparison.simulation import Scenario, as_listing, simulate
from core.risk.segments.placement import on_segments
from core.store import comparisons, forecasts, inspections, measured_growth, network, results
from core.workflow.assess import assess
from core.workflow.compare import compare_runs
from tests.samples import add_line, add_run, segment

SCENARIO = Scenario(
    500, years=(2008, 2015, 2022), biases=(0, 0, 0), clock_offsets=(0, 10, 20), mean_rate=0.06
)
LISTINGS = {run.year: as_listing(run) for run in simulate(SCENARIO)}


@pytest.fixture
def stored(database):
    line, _ = add_line(database, chain=[segment(end_m=1300.0)])
    return line, [add_run(database, line, to_csv(LISTINGS[year]).decode(), year).id for year in (2008, 2015)]


def state(database, line, run_id):
    with database.read() as tx:
        settings = network.pipeline(tx, line).assessment
        placed = on_segments(inspections.features(tx, run_id), network.segments(tx, line))
        return settings, assess_features(placed, settings, 10).set_index("row")


def test_two_files_need_no_database_and_text_stays_text(piperisk, tmp_path, private_database):
    for year in (2015, 2022):
        LISTINGS[year].assign(Joint="=1+" + LISTINGS[year]["Joint"]).to_csv(
            tmp_path / f"{year}.csv", index=False
        )
    files = tmp_path / "2022.csv", tmp_path / "2015.csv"
    table = pd.read_csv(io.StringIO(piperisk("compare", *files).out))
    found = json.loads(piperisk("compare", *files, "--json").out)
    assert (table["year"] == 2022).sum() == LISTINGS[2022]["Depth (%)"].count()
    assert (table["status"] == "not seen again").sum() == found["intervals"][0]["not_seen_again"] > 0
    assert len(found["features"]) == len(table)
    assert found["growth"]["low"] < 0.06 < found["growth"]["high"]
    assert not table["joint"].str.startswith("=").any()
    assert not private_database.exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "Give either"),
        (("a.csv",), "Give from 2"),
        (("a.csv", "b.csv"), "does not tell its year"),
        (("a.csv", "b.csv", "--year", 2015), "once for each"),
        (("a.csv", "b.csv", "--year", 2015, "--year", "nan"), "different years"),
        (("a.csv", "b.csv", "--apply"), "stored pipeline"),
        (("a.csv", "b.csv", "--same", "x"), "two row numbers"),
        (("--pipeline", "None"), "Unknown pipeline"),
    ],
)
def test_bad_input(piperisk, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    for name, year in (("a.csv", 2015), ("b.csv", 2022)):
        LISTINGS[year].to_csv(name, index=False)
    finished = piperisk("compare", *arguments)
    assert (finished.code, finished.out) == (2, "")
    assert message in finished.err


def test_measured_growth_reaches_the_curves_and_can_be_undone(piperisk, database, stored):
    line, ids = stored
    default, before = state(database, line, ids[1])
    assess(database)
    assert "assumed default" in piperisk("compare", "--pipeline", "Line").err
    finished = piperisk("compare", "--pipeline", "Line", "--apply")
    assert "measured by this comparison" in finished.err
    rates = (
        pd.read_csv(io.StringIO(finished.out))
        .query("year == 2015")
        .set_index("row")["rate_mm_per_year"]
        .dropna()
    )
    settings, after = state(database, line, ids[1])
    assert settings.mean("depth_rate") < 0.12
    assert "depth_rate" not in settings.assumed
    own = after["rate_factor"][rates.index] * settings.mean("depth_rate")
    assert own.tolist() == pytest.approx(rates.tolist(), abs=1e-3) and own.max() > 2 * own.min()
    assert after["pf"].median() < before["pf"].median()
    with database.write() as tx:
        assert results.stale_segments(tx)
        at_risk = inspections.features_at_risk(tx, ids[1], (-100, 2000))
        assert at_risk["rate_factor"].tolist() == after["rate_factor"].tolist()
        network.save_assessment(tx, line, settings.changed(depth_rate=settings.mean("depth_rate") / 2))
        halved = forecasts.forecast(tx, ids[1])
        assert halved.model.rates(halved.settings, 9, False) == pytest.approx(RATES / 2)
    assert "measured by this comparison" in piperisk("compare", "--pipeline", "Line", "--apply").err
    with database.write() as tx:  # the edit is what the second --apply replaced
        assert measured_growth.in_force(tx, line).replaced == pytest.approx(settings.mean("depth_rate") / 2)
        measured_growth.withdraw(tx, line)
        network.save_assessment(tx, line, default)
        comparisons.use_growth(tx, ids)
    assert "assumed default" in piperisk("compare", "--pipeline", "Line", "--undo").out
    assert state(database, line, ids[1])[1]["pf"].equals(before["pf"])
    assert piperisk("compare", "--pipeline", "Line", "--undo").code == 2


def test_a_newer_run_ends_the_measured_growth(piperisk, database, stored):
    line, ids = stored
    piperisk("compare", "--pipeline", "Line", "--apply")
    add_run(database, line, to_csv(LISTINGS[2022]).decode(), 2022)
    assert state(database, line, ids[1])[0].mean("depth_rate") == 0.15
    assert (
        "latest run"
        in piperisk("compare", "--pipeline", "Line", "--year", 2008, "--year", 2015, "--apply").err
    )


def test_overrules_last_and_go_with_their_run(piperisk, database, stored):
    line, ids = stored
    pair = (
        pd.read_csv(io.StringIO(piperisk("compare", "--pipeline", "Line").out))
        .query("status == 'matched'")
        .iloc[0]
    )
    piperisk(
        "compare", "--pipeline", "Line", "--different", f"{pair['earlier_row']:.0f}:{pair['row']}", "--apply"
    )
    table = pd.read_csv(io.StringIO(piperisk("compare", "--pipeline", "Line").out)).query("year == 2015")
    assert table.set_index("row")["earlier_row"][pair["row"]] != pair["earlier_row"]
    assert "not metal loss" in piperisk("compare", "--pipeline", "Line", "--same", "999999:1").err
    with database.write() as tx:
        inspections.delete_run(tx, ids[0])
        for name in (
            "comparisons",
            "compared_features",
            "compared_welds",
            "overrules",
            "measured_growth",
            "feature_rates",
        ):
            assert tx.value(f"SELECT count(*) FROM {name}") == 0
        assert network.pipeline(tx, line).assessment.mean("depth_rate") == 0.15


def test_a_repair_since_the_run_does_not_slow_the_line(database, stored):
    _, ids = stored
    before = compare_runs(database, ids)
    with database.write() as tx:
        fastest = comparisons.ranked(tx, before.id, "fastest", 1).iloc[0]
        assert fastest["row"] in set(comparisons.to_draw(tx, before.id, 8)["row"])
        inspections.add_repair(
            tx, ids[1], (fastest["distance_m"] - 50, fastest["distance_m"] + 50), datetime.date(2016, 1, 1)
        )
        assert comparisons.ranked(tx, before.id, "fastest", 1)["row"][0] != fastest["row"]
    assert compare_runs(database, ids) == before


def test_four_real_runs_with_no_weld_rows(piperisk, outside_data):
    finished = piperisk("compare", outside_data / "inspections" / "four-runs-metric.csv", "--json")
    found = json.loads(finished.out)
    assert [interval["welds_paired"] for interval in found["intervals"]] == [986] * 3
    assert all(interval["matched"] > 3 * interval["new"] for interval in found["intervals"])
    assert "taken to be of year 7" in finished.err
