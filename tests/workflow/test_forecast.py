"""The forecast of stored lines: against a known truth, with danger in them, and on thin evidence."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.forecast import forecast_and_truth, store
from benchmarks.known_lines import KINDS, Kind, Tool, known_line, skewed
from core.errors import InputError
from core.files.formats.export import to_csv
from core.inspection.comparison.simulation import as_listing
from core.risk.threats.inspected import Trial
from core.risk.threats.threat_curves import this_year
from core.store import comparisons, forecasts, inspections, network
from core.workflow.assess import assess, stored_risk
from core.workflow.compare import bring_up_to_date, compare_runs
from core.workflow.outlook import growth_trial, line_warnings, outlook
from core.workflow.repair_plan import record_repair, repair_plan
from tests.samples import add_line, add_run, segment


def dormant(rng, at):
    depths = 6 + rng.gamma(2.5, 3, len(at))
    return lambda years: depths + 0.1 * years


QUIET = Kind(dormant, (Tool(12, 4), Tool(6, 4), Tool(0, 4)))


def quiet_line(count=1200, kind=QUIET):
    return known_line(kind, 1, count)


def with_features(line, depths, at=1000.0, length=500.0):
    """`depths` are by feature and run, with NaN where that run does not list it. The features lie in one joint."""
    surveys = []
    for run, survey in enumerate(line.surveys):
        rows, own = survey.rows, np.array(depths, float)[:, run]
        start = rows.query("kind == 'weld'")["distance_m"].iloc[int(at / 12)] + 0.5
        added = rows.query("kind == 'corrosion'").iloc[[0] * len(own)]
        added = added.assign(depth_pct=own, length_mm=length, distance_m=start + 0.6 * np.arange(len(own)))
        rows = pd.concat([rows, added.dropna(subset="depth_pct")]).sort_values(
            "distance_m", ignore_index=True
        )
        surveys.append(
            replace(survey, rows=rows.assign(joint=(rows["kind"] == "weld").cumsum().astype("str")))
        )
    return replace(line, surveys=surveys)


def import_runs(database, surveys, name="Line", years=None):
    end = max(survey.rows["distance_m"].max() for survey in surveys)
    line, _ = add_line(database, name, [segment(end_m=float(np.ceil(end)), year_built=1985)])
    texts = (to_csv(as_listing(survey)).decode() for survey in surveys)
    years = years or [int(survey.year) for survey in surveys]
    return line, [add_run(database, line, text, year) for text, year in zip(texts, years, strict=True)]


def outlook_of(database, line):
    with database.read() as tx:
        return outlook(tx, line)


def digs_of(database, line):
    with database.read() as tx:
        return repair_plan(tx, line).digs


def chance(database, line, depth):
    """Of the latest run's feature that reads this deep, over ten years."""
    found = outlook_of(database, line).base.drivers.query("depth_pct == @depth")
    return (found["leaks"] + found["ruptures"]).sum()


@pytest.mark.parametrize(
    "name", ["Two-humped rates", "Latest tool reads 5% shallow", "Better tool a year after a poor one"]
)
def test_forecast_failures_are_near_the_known_truth(name):
    forecast, truth, _ = forecast_and_truth(KINDS[name], seed=21, count=3000)
    assert truth > 10 and 0.6 < forecast / truth < 2


@pytest.mark.parametrize("earlier", [None, (np.nan, np.nan), (12, 15), (40, 60)], ids=str)
def test_a_lone_deep_feature_is_the_first_dig_with_half_its_chance_or_more(database, earlier):
    line = with_features(quiet_line(4800), [[*(earlier or (0, 0)), 78]])
    latest = line.surveys[-1]
    assert (latest.rows["kind"] == "corrosion").sum() > 3000
    among = store(database, line) if earlier else import_runs(database, [latest])[0]
    only = replace(latest, rows=latest.rows.query("kind == 'weld' or depth_pct == 78"))
    assert (
        chance(database, among, 78)
        > chance(database, import_runs(database, [only], "Alone")[0], 78) / 2
        > 0.1
    )
    assert digs_of(database, among)["lead_depth_pct"].iloc[0] == 78


def test_a_small_hot_spot_on_a_quiet_line_is_the_first_dig(database):
    hot = [[np.nan, depth / 2 + 3, depth] for depth in (52, 55, 58, 60, 63, 66)]
    line = store(database, with_features(quiet_line(3000), hot, length=60.0))
    drivers = outlook_of(database, line).base.drivers
    assert sorted(drivers["depth_pct"][:6]) == [52, 55, 58, 60, 63, 66]
    assert (
        drivers["rate_mm"][:6].min() > 0.25 > 5 * drivers["rate_mm"][20:].median()
    )  # they grew 0.33 to 0.44
    assert digs_of(database, line)["depth_pct"].iloc[0] == 66


def test_a_deep_feature_that_the_latest_tool_missed_counts_until_it_is_dismissed(database):
    line, (_, earlier, latest) = import_runs(
        database, with_features(quiet_line(), [[55, 68, np.nan]]).surveys
    )
    bring_up_to_date(database)
    assert digs_of(database, line)["lead_depth_pct"].iloc[0] == 68 and chance(database, line, 68) > 0.1
    with database.write() as tx:
        (row,) = forecasts.not_listed_again(tx, latest.id)[1]["row"]
        with pytest.raises(InputError, match="Say why"):
            forecasts.dismiss(tx, earlier.id, row, " ")
        forecasts.dismiss(tx, earlier.id, row, "Cut out")
    assert chance(database, line, 68) == 0
    with database.write() as tx:
        forecasts.dismiss(tx, earlier.id, row, None)
    assert chance(database, line, 68) > 0.1


def test_a_recorded_repair_follows_the_pipe_into_a_run_with_another_odometer(database):
    _, before, after = with_features(quiet_line(), [[60, 66, 72]]).surveys
    line, (run,) = import_runs(database, [before])
    dig = digs_of(database, line).iloc[0]
    with database.write() as tx:
        record_repair(tx, run.id, (dig.start_m, dig.end_m), datetime.date(2020, 5, 4))
    moved = replace(after, rows=after.rows.assign(distance_m=1.004 * after.rows["distance_m"] - 31))
    add_run(database, line, to_csv(as_listing(moved)).decode(), 2025)
    assert chance(database, line, 72) == 0
    with database.write() as tx:
        inspections.delete_repair(tx, tx.value("SELECT id FROM repairs"))
    assert chance(database, line, 72) > 0.1


def test_depths_from_digs_replace_their_own_readings_and_correct_the_rest(database):
    survey = known_line(Kind(skewed, (Tool(0, 4, bias=-10),)), 1, 1500).surveys[0]
    line, (run,) = import_runs(database, [survey])
    before = outlook_of(database, line).base.drivers.set_index("row")
    dug = before["depth_pct"].iloc[1:61:5] + 10
    with database.write() as tx:
        inspections.save_field_depths(tx, run.id, dug.to_dict())
    found = outlook_of(database, line)
    assert found.model.tools[-1].bias < -5
    undug = before.index.difference(dug.index)[:50]
    assert (
        found.base.drivers.set_index("row")["leaks"].reindex(undug).sum() > 1.5 * before["leaks"][undug].sum()
    )
    with database.write() as tx:
        inspections.save_field_depths(tx, run.id, {before.index[0]: 15.0})
    assert before.index[0] not in outlook_of(database, line).base.drivers["row"][:100].tolist()


def test_the_lines_view_the_preview_and_the_matrix_agree_and_each_slider_moves_its_own_way(database):
    line, runs = import_runs(database, known_line(KINDS["Skewed rates"], 1, 800).surveys)
    run_ids = [run.id for run in runs]
    trial = growth_trial(database, line, compare_runs(database, run_ids).id)
    assert outlook_of(database, line).base.total == pytest.approx(trial.now)
    with database.write() as tx:
        comparisons.use_growth(tx, run_ids)
    found = outlook_of(database, line)
    leaks, ruptures = found.base.total
    assert found.base.total == pytest.approx(trial.then) and len(digs_of(database, line)) == trial.digs[1]
    assess(database)
    on_matrix = stored_risk(database).table(this_year()).iloc[0]
    assert (on_matrix["leaks_per_year"], on_matrix["ruptures_per_year"]) == pytest.approx(
        (leaks[0], ruptures[0]), rel=1e-3
    )
    assert found.tried(Trial(pressure=0.7)).total[1].sum() < ruptures.sum() / 2
    assert (
        found.tried(Trial(growth=0.5)).total.sum()
        < found.base.total.sum() / 2
        < found.tried(Trial(growth=2)).total.sum() / 4
    )
    down, up = found.interval(np.ones((1, *found.base.total.shape)))
    assert 0.1 < down[0] < 0.8 and 1.25 < up[0] < 10


def same_depths(survey):
    return replace(survey, rows=survey.rows.assign(depth_pct=survey.rows["depth_pct"] * 0 + 20))


def five_features(survey):
    return replace(survey, rows=survey.rows.drop(survey.rows.query("kind == 'corrosion'").index[5:]))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (same_depths, "about the same depth"),
        (five_features, "corrosion features pair up"),
        (None, "span only 31 days"),
    ],
)
def test_thin_evidence_is_declined_with_its_cause_and_the_line_is_still_forecast(database, spoil, cause):
    before, after = quiet_line(600).surveys[1:]
    line, runs = import_runs(
        database, [before, spoil(after) if spoil else after], years=[2018 if spoil else 2025, 2025]
    )
    with database.write() as tx:
        for run, month in zip(runs, (3, 4), strict=True):
            inspections.save_date(tx, run.id, datetime.date(run.year, month, 1))
    assert cause in compare_runs(database, [run.id for run in runs]).summary.growth.declined
    with database.write() as tx, pytest.raises(InputError, match=cause):
        comparisons.use_growth(tx, [run.id for run in runs])
    found = outlook_of(database, line)
    assert 0 < found.base.total[:, 0].sum() < 1 and found.latest.settings.mean("depth_rate") == pytest.approx(
        0.15
    )


def test_inputs_that_the_pipe_could_not_have_survived_get_a_warning_that_names_them(database):
    line, _ = import_runs(database, with_features(quiet_line(300), [[0, 0, 55]] * 6).surveys[-1:])
    assess(database)
    assert not any("whole" in text for text in line_warnings(database, line))
    with database.write() as tx:
        network.save_assessment(tx, line, network.pipeline(tx, line).assessment.changed(depth_bias=1.7))
    assess(database)
    assert "Most of that comes from the setting 'Depth bias'" in line_warnings(database, line)[0]
