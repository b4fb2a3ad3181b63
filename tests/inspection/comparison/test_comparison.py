"""Aligning welds, matching features and measuring growth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from core.errors import InputError
from core.files import open_workbook
from core.inspection import earlier_names as sizing
from core.inspection.comparison import patterns, welds
from core.inspection.comparison.runs import Survey, compare
from core.inspection.comparison.simulation import Scenario, score, simulate
from core.inspection.comparison.steps import Overrule
from core.inspection.comparison.summary import Summary
from core.inspection.earlier_names import rate_classes
from core.inspection.reading.listing import read_listing
from core.inspection.reading.proposal import propose


def with_rows(survey, rows):
    return replace(survey, rows=rows)


def latest(found):
    return found.features[found.features["run"] == len(found.summary.intervals)].set_index("row")


@pytest.fixture(scope="module")
def surveys():
    return simulate(Scenario(biases=(0, 3)))


@pytest.fixture(scope="module")
def found(surveys):
    return compare(surveys)


def test_simulated_runs_with_drift_cut_outs_a_clock_offset_and_missed_features(surveys, found):
    scores, interval = score(surveys, found), found.summary.intervals[0]
    assert scores["welds"] >= 0.99
    assert min(scores["precision"], scores["recall"]) > 0.93
    assert scores["rate_error"] < 0.7 * scores["plain_error"]
    assert 0.82 < scores["coverage"] < 0.97
    assert interval.clock_offset_deg == pytest.approx(25, abs=1)
    assert interval.bias.value == pytest.approx(3, abs=2 * interval.bias.sd)
    assert interval.bias.scatter == pytest.approx(4, rel=0.15)
    assert found.summary.growth.low < 0.1 < found.summary.growth.high
    assert latest(found)["rate_low"].min() > 0
    assert latest(found).query("kind == 'manufacturing'")["rate"].isna().all()
    assert Summary.from_json(found.summary.to_json()) == found.summary


def test_without_steady_features_the_doubt_is_wider_and_said(found):
    blind = compare(simulate(Scenario(biases=(0, 3), manufacturing=0))).summary
    assert found.summary.bias_is_measured
    assert "cannot be told apart" in blind.warnings()[0]
    assert blind.growth.low < 0.1 < blind.growth.high
    assert blind.growth.high - blind.growth.low > 2 * (found.summary.growth.high - found.summary.growth.low)


def test_a_third_run_narrows_the_interval_and_the_order_given_does_not_matter():
    runs = simulate(
        Scenario(
            1000, years=(2008, 2015, 2022), biases=(0, 0, 0), clock_offsets=(0, 170, -60), manufacturing=0
        )
    )
    two, three = compare(runs[1:]), compare(runs[::-1])
    assert np.ptp([three.summary.growth.low, three.summary.growth.high]) < np.ptp(
        [two.summary.growth.low, two.summary.growth.high]
    )
    assert score(runs, three)["rate_error"] < score(runs[1:], two)["rate_error"]
    first = three.features.query("run == 0").set_index("row").join(runs[0].rows.set_index("row")["identity"])
    both = first.merge(latest(three).join(runs[2].rows.set_index("row")["identity"]), on="identity")
    assert (both["position_m_x"] - both["position_m_y"]).abs().median() < 0.06
    assert (both["aligned_clock_deg_x"] - both["aligned_clock_deg_y"]).abs().median() < 6


def growth_seen_past_the_threshold(seed):
    rng = np.random.default_rng(seed)
    true = rng.exponential(7, 60_000)
    earlier = (true + rng.normal(0, 5, len(true))).round()
    later = (true + 5 * rng.lognormal(-0.125, 0.5, len(true)) + rng.normal(0, 5, len(true))).round()
    listed = (earlier >= 10) & (later >= 10)
    pairs = sizing.Pairs(earlier[listed], later[listed], np.full(listed.sum(), 10.0), 5, (10, 10))
    fit = sizing.fit(pairs, 10)
    assert np.mean(pairs.later - pairs.earlier) < 3.8
    return fit.bias + fit.mean_rate * sizing.exposure(pairs)


def test_the_reporting_threshold_does_not_hide_growth():
    # One line's estimate scatters by 0.4, so it is the mean of several that shows a bias.
    assert np.mean([growth_seen_past_the_threshold(seed) for seed in range(1, 9)]) == pytest.approx(
        5, abs=0.4
    )


def test_a_line_that_seems_to_heal_still_grows():
    summary = compare(simulate(Scenario(1500, biases=(14, 0), mean_rate=0.03, manufacturing=0))).summary
    assert summary.intervals[0].bias.apparent_change < -5
    assert summary.growth.mean > 0.02
    assert any("shallower than the earlier" in text for text in summary.warnings())


@pytest.mark.parametrize(("status", "at_least"), [("matched", 0.5), ("new", 0.3)])
def test_a_fast_feature_is_not_given_the_lines_rate(surveys, found, status, at_least):
    """A new one may also be an old one that the earlier tool missed, as it does one in ten."""
    row = latest(found).query("status == @status and kind == 'corrosion' and depth_pct < 20").index[0]
    rows = surveys[1].rows
    deepened = with_rows(surveys[1], rows.assign(depth_pct=rows["depth_pct"].mask(rows["row"] == row, 75)))
    feature = latest(compare([surveys[0], deepened])).loc[row]
    assert feature["rate_in_curves"] >= feature["rate"] > at_least and feature["rate_high"] > 0.7


@given(st.lists(st.floats(0, 50), max_size=60), st.floats(1e-3, 2))
def test_rate_classes_are_few_and_never_slower(own, line):
    classes = rate_classes(np.array(own), line)
    assert len(set(classes)) <= 9
    assert (classes >= np.maximum(own, line) * (1 - 1e-8)).all()


@example(2078, 1.0, 0)  # a stretch of full-length joints that looks like the one three joints on
@example(407, 0.9951, 63)
@given(st.integers(0, 10_000), st.floats(0.98, 1.02), st.integers(0, 150))
def test_welds_pair_through_scale_a_late_start_a_slip_and_a_lost_weld(seed, scale, skipped):
    rng = np.random.default_rng(seed)
    lengths = np.where(rng.random(400) < 0.15, rng.uniform(1, 11, 400), rng.normal(12.2, 0.06, 400))
    later = np.cumsum(lengths * scale + rng.normal(0, 0.03, 400) + 2.0 * (np.arange(400) == 300))
    kept = np.delete(np.arange(400), 250)[skipped:]
    pairs = patterns.by_pattern(np.cumsum(lengths), later[kept] - 777)
    assert (np.diff(pairs, axis=0) > 0).all()
    assert (pairs[:, 0] == kept[pairs[:, 1]]).sum() >= 0.98 * len(kept)


def test_opposite_directions_are_recognised_and_compared(surveys, found):
    rows = surveys[0].rows
    turned = rows.assign(
        distance_m=9000 - rows["distance_m"] - rows["length_mm"].fillna(0) / 1000,
        clock_deg=-rows["clock_deg"] % 360,
    )
    summary = compare([with_rows(surveys[0], turned), surveys[1]]).summary
    assert "opposite directions" in summary.warnings()[0]
    assert summary.intervals[0].matched == pytest.approx(found.summary.intervals[0].matched, rel=0.01)


@pytest.mark.parametrize(
    "joints", [{}, {"short_joints": 0, "joint_sd_m": 0, "cut_outs": 0}, {"per_joint": 20}]
)
def test_other_lines_are_refused_even_with_the_same_joint_numbers(joints):
    one, other = (simulate(Scenario(1000, seed=seed, **joints))[0] for seed in (1, 2))
    with pytest.raises(InputError, match="do not seem to be of the same line"):
        compare([one, replace(other, year=2022)])


def test_joints_that_are_all_alike_are_settled_by_the_features():
    runs = simulate(Scenario(1000, short_joints=0, joint_sd_m=0, cut_outs=0))
    found = compare(runs)
    assert score(runs, found)["welds"] == 1
    assert "do not prove" in " ".join(found.summary.warnings())


def test_runs_with_no_weld_rows_and_other_joint_numbers(surveys):
    runs = [with_rows(run, run.rows[run.rows["kind"] != "weld"]) for run in surveys]
    linked = latest(compare(runs)).dropna(subset="earlier_row")
    earlier, later = (run.rows.set_index("row")["identity"] for run in runs)
    right = earlier[linked["earlier_row"]].to_numpy() == later[linked.index].to_numpy()
    assert right.sum() > 0.88 * later.isin(earlier).sum()


def test_a_part_that_the_earlier_run_did_not_see_is_not_new(surveys):
    found = compare([with_rows(surveys[0], surveys[0].rows.query("distance_m < 3000")), surveys[1]])
    beyond = latest(found).query("distance_m > 3100")
    assert set(beyond["status"]) == {"not covered"}
    assert beyond["rate"].mean() == pytest.approx(found.summary.growth.mean, rel=0.15)


def small_run(year, features):
    starts = np.cumsum([0, 12.1, 4.0, 12.3, 7.5, 11.9, 2.2, 12.2, 9.1, 12.0])
    lines = [f"{start:.2f},Girth weld,,,,,10" for start in starts]
    lines += [f"{at},Metal loss,{depth},{length},30,{clock},10" for at, depth, length, clock in features]
    text = "Distance (m),Feature,Depth (%),Length (mm),Width (mm),Orientation (deg),Wall (mm)\n" + "\n".join(
        lines
    )
    workbook = open_workbook(text.encode(), "run.csv")
    return Survey(str(year), year, read_listing(workbook, propose(workbook).mapping).features)


def test_merged_new_and_lost_features_and_overrules():
    runs = [
        small_run(2015, [(5, 20, 30, 358), (20, 15, 40, 180), (20.3, 25, 40, 182), (30, 45, 30, 90)]),
        small_run(2020, [(5.02, 24, 35, 3), (19.98, 31, 400, 181), (31, 12, 30, 270)]),
    ]
    found = compare(runs)
    assert found.features["status"].tolist() == [
        "matched",
        "merged",
        "merged",
        "not seen again",
        "matched",
        "merged",
        "new",
    ]
    assert latest(found)["earlier_depth_pct"].tolist()[:2] == [20, 25]
    assert not found.summary.growth.is_measured
    assert found.summary.intervals[0].deep_and_lost == 1
    settled = compare(runs, [Overrule(0, 12, 12, False), Overrule(0, 15, 14, True)])
    assert latest(settled)["status"].tolist() == ["new", "merged", "matched"]
    with pytest.raises(InputError, match="Row 3 of an overrule"):
        compare(runs, [Overrule(0, 3, 12, True)])


@pytest.mark.parametrize(("before", "after"), [(0, 0), (0, 1), (1, 0)])
def test_runs_with_no_metal_loss(before, after):
    feature = [(5, 20, 30, 10)]
    interval = compare(
        [small_run(2015, feature * before), small_run(2020, feature * after)]
    ).summary.intervals[0]
    assert (interval.not_seen_again, interval.new) == (before, after)


def test_runs_with_no_clock(surveys):
    runs = [with_rows(run, run.rows.assign(clock_deg=np.nan)) for run in surveys]
    found = compare(runs)
    assert score(runs, found)["precision"] > 0.7
    assert any("by distance alone" in text for text in found.summary.warnings())


def test_runs_that_cannot_be_compared(surveys):
    with pytest.raises(InputError, match="different years"):
        compare([surveys[0], surveys[0]])
    with pytest.raises(InputError, match="from 2 to"):
        compare(surveys[:1])
    with pytest.raises(InputError, match="neither girth welds"):
        compare([with_rows(run, run.rows.query("kind != 'weld'").assign(joint=None)) for run in surveys])


def test_real_welds_pair_with_joint_numbers_withheld(outside_data):
    path = outside_data / "inspections" / "three-runs-24-inch.xlsx"
    workbook = open_workbook(path.read_bytes(), path.name)
    runs = [read_listing(workbook, propose(workbook, sheet).mapping).features for sheet in ("2015", "2022")]
    (aligned,) = welds.alignments(*(welds.tally(run.assign(joint=None), "run") for run in runs))
    earlier, later = (welds.tally(run, "run").names for run in runs)
    assert pd.Series(earlier).isin(later).sum() == 1605
    assert (earlier[aligned.pairs[:, 0]] == later[aligned.pairs[:, 1]]).sum() >= 0.99 * 1605
