import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.errors import InputError
from core.files.formats.export import to_csv
from core.inspection.assessment.settings import ASSESSMENT
from core.inspection.synthetic import synthetic_listing
from core.mechanisms import example
from core.reliability.trees import Event
from core.reporting import repair_plan as reporting
from core.risk.planning.repair_rules import Rule, RuleSet
from core.risk.segments.network import SegmentCase, fitted_to, threats
from core.risk.threats.threat_curves import this_year
from core.risk.trees.edits import with_event
from core.risk.trees.live import TOP, StoredTree, default_tree
from core.store import inspections, network, planning, trees
from core.workflow.assess import assess, stored_risk
from core.workflow.repair_plan import NothingToPlanError, record_repair, repair_plan, segment_data
from tests.samples import add_line, add_run, segment

NOW, TODAY = this_year(), datetime.date.today()


def listing(*rows, end=2000):
    header = "Distance [m],Feature,Depth [%],Length [mm],Wall thickness [mm]"
    return "\n".join(
        [header, "0,Girth weld,,,8.7376", *(f"{row}," for row in rows), f"{end},Girth weld,,,8.7376"]
    )


def one_segment(database, *rows, year=NOW - 1, targets="per-segment", **changes):
    line, _ = add_line(database, chain=[segment(end_m=2000.0, **changes)], targets=targets)
    return line, add_run(database, line, listing(*rows), year, is_clean=not rows)


def plan_of(database, line, **options):
    with database.read() as tx:
        return repair_plan(tx, line, **options)


def matrix(database):
    assess(database)
    return stored_risk(database).pf


def record(database, digs):
    with database.write() as tx:
        return sum(
            record_repair(tx, dig.run_id, (dig.start_m, dig.end_m), TODAY) for dig in digs.itertuples()
        )


@pytest.mark.parametrize("rule", ["none", "dnv"])
def test_the_curves_are_the_matrixs_before_and_after_the_digs_are_recorded(database, rule):
    line, chain = add_line(
        database, chain=[segment(end_m=150.0), segment("B", 150.0, 400.0, safety_class="low")]
    )
    with database.write() as tx:
        network.save_assessment(tx, line, ASSESSMENT.case({"interaction": rule}))
    add_run(database, line, to_csv(synthetic_listing(400, 400, 8.7376, 12)).decode(), NOW - 2)
    plan, before = plan_of(database, line, until=NOW + 1), matrix(database)
    assert np.array([part.before for part in plan.segments]) == pytest.approx(before, rel=1e-6)
    assert plan_of(database, line, segment_id=chain[1].id).segments[0].before == pytest.approx(
        before[1], rel=1e-6
    )

    assert record(database, plan.digs) == plan.digs["features"].sum() > 0
    after = matrix(database)
    assert np.array([part.after for part in plan.segments]) == pytest.approx(after, rel=1e-6)
    assert (after[:, 0] < before[:, 0]).any() and plan_of(database, line, until=NOW + 1).digs.empty

    with database.write() as tx:
        for repair in planning.repairs(tx, line)["id"]:
            inspections.delete_repair(tx, int(repair))
    assert matrix(database) == pytest.approx(before)


def test_another_threat_counts_towards_the_target_and_no_dig_removes_it(database):
    line, _ = one_segment(database, "100,Metal loss,40,100", year_built=NOW - 40)
    with database.write() as tx:
        (own,) = network.segments(tx, line)
        case = fitted_to(example("internal-corrosion"), own)
        network.save_cases(tx, {own.id: [SegmentCase(case, own.pipe)]})
    unsolved, curve = plan_of(database, line), matrix(database)[0]
    for plan in (unsolved, plan_of(database, line)):
        assert plan.segments[0].before == pytest.approx(curve, rel=1e-6) and plan.fewest is None
        assert "other threats" in reporting.beyond_digging(plan, plan.segments[0])


def test_the_plan_counts_what_the_segments_fault_tree_adds_and_says_what_it_cannot(database):
    line, _ = one_segment(database, "100,Metal loss,40,100")
    usual, slide = default_tree(threats()), Event("annual", 1e-3, label="Landslide")

    def under(tree):
        with database.write() as tx:
            own = network.segments(tx, line)[0].id
            revision = getattr(trees.segment_trees(tx).get(own), "revision", 0)
            trees.save_tree(tx, own, StoredTree(tree, revision=revision))
            key = segment_data(tx, line, [own])[0].key
        return plan_of(database, line, until=NOW), matrix(database)[0], hash(key)

    plan, curve, key = under(with_event(usual, slide, TOP, "or"))
    assert plan.segments[0].before == pytest.approx(curve, rel=1e-6)
    assert plan.fewest is None and not any("fault tree" in text for text in plan.warnings)
    lined = with_event(usual, Event("fixed", 0.01, label="Sleeve fails"), "external-corrosion", "and")
    plan, curve, other_key = under(with_event(lined, slide, TOP, "or"))
    assert (plan.segments[0].before > curve).all() and key != other_key
    assert "differ from the risk matrix" in plan.warnings[-1]


def test_rules_come_first_and_apply_to_a_feature_that_does_not_grow(database):
    rows = ("100,Metal loss,62,100", "500,Manufacturing metal loss,85,20", "900,Metal loss,50,400")
    line, run = one_segment(
        database, *rows, "901.5,Metal loss,12,20", "1500,Metal loss,10,10", location_class=3
    )
    assert "count from 1 January" in plan_of(database, line).warnings[-1]
    with database.write() as tx:
        planning.save_discovery(tx, run.id, day := datetime.date(NOW - 1, 6, 1))
    plan = plan_of(database, line, until=NOW + 2)
    assert plan.digs["priority"].tolist() == ["immediate", "scheduled", "for the target"]
    assert plan.digs[["start_m", "features"]].to_numpy().tolist() == [[500, 1], [900, 2], [100, 1]]
    assert plan.digs["pf"][0] < 1e-4 and plan.digs["reason"][0] == "Immediate: depth > 80% [(d)(1)(iii)]"
    assert plan.digs["reason"][1].endswith(f"in class 3 or 4 [(d)(2)(iv)]; the target needs it for {NOW}")
    assert plan.digs["due"].dt.date.tolist()[:2] == [day, TODAY]
    assert plan.fewest == 2 and plan.spare["start_m"].tolist() == [1500]
    assert reporting.dig_table(plan, "US")["Priority"][0] == "Immediate, overdue"
    assert "may leak at any pressure" in reporting.pressure_advice(plan, "SI")


def test_digs_made_on_their_due_dates_hold_the_target_in_every_year(database):
    line, _ = one_segment(
        database, *(f"{100 * i},Metal loss,{depth},60" for i, depth in enumerate(range(42, 53, 2), 1))
    )
    plan = plan_of(database, line, until=NOW + 3)
    assert plan.digs["year"].nunique() > 1 and plan.digs["due"].is_monotonic_increasing
    for year in range(NOW, NOW + 4):
        if (due := plan.digs["year"] == year).any():
            assert matrix(database)[0, year - NOW] > 1e-4  # so none is made sooner than it is needed
        record(database, plan.digs[due])
        assert matrix(database)[0, year - NOW] <= 1e-4
    left = matrix(database)[0]
    assert left[plan.reinspect_by - NOW] <= 1e-4 < left[plan.reinspect_by + 1 - NOW]


def test_a_dig_leaves_the_missed_features_so_no_number_may_be_enough(database):
    line, _ = one_segment(database, *(f"{10 * i},Metal loss,15,200" for i in range(1, 150)))
    plan = plan_of(database, line, until=NOW + 10)
    (part,) = plan.segments
    assert plan.fewest is None and "Digs alone cannot hold the target from" in reporting.verdict(plan)[1]
    assert "a new inspection by the end of" in reporting.beyond_digging(plan, part)
    assert part.floor[2] / part.before[2] == pytest.approx(1 - 0.7, rel=0.02)  # POD is 0.7 at this depth
    with database.write() as tx:
        record_repair(tx, inspections.runs(tx, line)[0].id, (0.0, 2000.0), TODAY)
    assert matrix(database)[0] == pytest.approx(part.floor, rel=1e-6)
    assert reporting.dig_table(plan_of(database, line), "SI").empty


def test_a_deep_feature_is_due_at_once_where_the_target_is_lost_anyway(database):
    shallow = (f"{10 * i},Metal loss,15,900" for i in range(1, 150))
    line, _ = one_segment(database, *shallow, "1800,Metal loss,79,30", year=NOW - 6)
    first = plan_of(database, line).digs.iloc[0]
    assert (first["start_m"], first["priority"], first["due"].date()) == (1800, "for the target", TODAY)
    assert first["reason"] == f"Exceeds the target by itself from {NOW}"


def test_the_safe_pressure_is_the_weakest_features_and_allows_for_growth(database):
    line, _ = one_segment(database, "100,Metal loss,55,400", year=NOW - 3, year_built=NOW - 3)
    (part,) = plan_of(database, line).segments

    def safe(share):
        bulging = np.sqrt(1 + 0.6275 * (z := 400**2 / (609.6 * 8.7376)) - 0.003375 * z**2)
        return 0.72 * 2 * (448 + 68.95) * 8.7376 / 609.6 * (1 - 0.85 * share) / (1 - 0.85 * share / bulging)

    assert (part.safe_mpa, part.safe_grown_mpa) == pytest.approx(
        (safe(0.55), safe(0.55 + 3.5 * 0.15 / 8.7376)), rel=1e-4
    )
    assert part.safe_after_mpa == 7.067


def test_a_line_with_no_metal_loss_needs_no_dig(database):
    line, _ = one_segment(database)
    plan = plan_of(database, line, until=NOW)
    assert reporting.verdict(plan)[0] is True and reporting.dig_table(plan, "SI").empty
    assert len(reporting.before_and_after(plan).data) == 3


def test_a_plan_does_not_clear_pipe_that_the_run_did_not_reach(database):
    line, _ = add_line(database, chain=[segment(end_m=9000.0)])
    add_run(database, line, listing(), NOW - 1, is_clean=True)
    cleared, sentence = reporting.verdict(plan_of(database, line, until=NOW))
    assert cleared is None and "only partly assessed" in sentence


def test_a_pipelines_own_rules_are_used_and_a_change_is_seen_by_caches(database):
    line, _ = one_segment(database, "100,Metal loss,12,10")

    def key():
        with database.read() as tx:
            return segment_data(tx, line, [network.segments(tx, line)[0].id])[0].key

    before, strict = key(), RuleSet("Ours", (Rule("depth", ">=", 12, 30),))
    assert key() == before and plan_of(database, line, until=NOW).digs.empty
    with database.write() as tx:
        planning.save_rule_set(tx, strict, None)
        planning.choose_rule_set(tx, line, "Ours")
    digs, ruled = plan_of(database, line, until=NOW).digs, key()
    assert digs["due"].tolist() == [pd.Timestamp(NOW - 1, 1, 31)] and ruled != before
    with pytest.raises(network.ConflictError), database.write() as tx:
        planning.save_rule_set(tx, strict, replace(strict, note="as someone saw it earlier"))
    record(database, digs)
    assert key() != ruled


def test_what_cannot_be_planned_or_recorded_is_refused(database):
    with pytest.raises(NothingToPlanError):
        plan_of(database, add_line(database, "Bare")[0])
    line, run = one_segment(database, "100,Metal loss,40,100")
    for options, message in (
        ({"until": NOW + 31}, "must be from"),
        ({"rule_set": "US gaz"}, "Unknown rule set"),
    ):
        with pytest.raises(InputError, match=message):
            plan_of(database, line, **options)
    for stretch, day, message in (
        ((99.0, 101.0), TODAY + datetime.timedelta(1), "future"),
        ((101.0, 99.0), TODAY, "before it"),
        ((0.0, np.inf), TODAY, "needs a start"),
        ((200.0, 300.0), TODAY, "no unrepaired feature"),
    ):
        with pytest.raises(InputError, match=message), database.write() as tx:
            record_repair(tx, run.id, stretch, day)


def test_digs_that_nearly_touch_are_one_and_remove_no_more_than_the_risk(database):
    rows = [f"{at},Metal loss,75,700" for at in (500, 508, 900)]
    plan = plan_of(database, one_segment(database, *rows, targets="per-km")[0])
    assert (
        sorted(plan.digs["features"]) == [1, 2]
        and 0.9 * plan.risk < plan.digs["risk_removed"].sum() <= plan.risk
    )


def test_where_digs_cannot_hold_the_rupture_target_the_pressure_that_is_named_does(database):
    rows = [f"{at},Metal loss,{35 + at % 7},900" for at in range(20, 2000, 20)]
    line, _ = one_segment(database, *rows, targets="per-km", location_class=2)
    plan = plan_of(database, line)
    (part,) = plan.segments
    share = part.holding_pressures["ruptures"]
    assert (
        not plan.holds
        and share < 1
        and part.holds_at(share, "ruptures")
        and not part.holds_at(share + 0.05, "ruptures")
    )
    advice = reporting.beyond_digging(plan, part)
    assert f"{share:.0%}" in advice and "inspection" in advice
