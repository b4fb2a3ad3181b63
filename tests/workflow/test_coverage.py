"""A feature that needs repair must never drop out of the risk unnoticed."""

from dataclasses import replace

import pytest

from core.inspection.assessment.settings import ASSESSMENT
from core.mechanisms import example
from core.mechanisms.design.appraisal import appraise
from core.risk.segments.network import SegmentCase, fitted_to
from core.risk.segments.redesign import design_of
from core.risk.threats.threat_curves import SegmentInputs, this_year, threat_curves
from core.store import network, results
from tests.samples import add_line, add_run, segment
from tests.workflow.test_assess import solved

SEVERE = "Metal loss,70,400"


def listing(end_m, *rows):
    welds = [f"{end_m * i / 400},Girth weld,," for i in range(401)]
    return "\n".join(["Distance [m],Feature,Depth [%],Length [mm]", *welds, *rows])


def row_of(database):
    return solved(database).table(this_year()).iloc[0]


@pytest.mark.parametrize(
    ("later", "still_counted"),
    [
        (listing(20_000, "500,Dent,2,100"), 1),
        (listing(10_000, "500,Metal loss,15,30"), 1),
        (listing(1000, "500,Metal loss,15,30", "50200,Metal loss,15,30"), 1),
        (listing(1000, "500,Metal loss,15,30", f"50200,{SEVERE}"), 2),
        (listing(19_950, "500,Metal loss,15,30", "10005,Metal loss,20,400"), 0),
        (listing(19_950, "500,Metal loss,15,30"), 1),
    ],
    ids=["caliper", "ends just before", "mistyped distance", "mistyped and severe", "whole line", "missed"],
)
def test_a_later_run_replaces_only_what_it_could_see(database, later, still_counted):
    line, _ = add_line(database, chain=[segment(end_m=20_000.0)])
    add_run(database, line, listing(20_000, f"10030,{SEVERE}"), 2022)
    add_run(database, line, later, 2025)
    assert row_of(database)["features_over_erf"] == still_counted


def test_a_small_share_of_a_long_segment_is_not_taken_as_inspected(database):
    line, (only,) = add_line(database, chain=[segment(end_m=100_000.0)])
    add_run(database, line, listing(98_500, "500,Metal loss,15,30"))
    assert row_of(database)["status"] == "partly assessed"
    with database.read() as tx:
        assert "1.5 km of the segment was not inspected" in results.threat_curves(tx, only.id)[0].warnings[-1]


@pytest.mark.parametrize(
    ("end_m", "last_feature", "status"),
    [(1000, 900, "not assessed"), (1003, 900, "not assessed"), (1003, 1002, "partly assessed")],
)
def test_a_run_that_stops_at_a_segments_start_does_not_clear_it(database, end_m, last_feature, status):
    line, _ = add_line(database, chain=[segment(), segment("B", 1000.0, 21_000.0)])
    add_run(database, line, listing(end_m, f"{last_feature},Metal loss,15,30"), this_year())
    statuses = solved(database).table(this_year()).set_index("name")["status"]
    assert statuses.to_dict() == {"A": "within the limit", "B": status}


def test_a_case_that_begins_in_the_future_says_why_it_adds_nothing():
    planned = segment(year_built=2090)
    saved = SegmentCase(fitted_to(example("external-corrosion"), planned), planned.pipe)
    (curve,) = threat_curves(SegmentInputs(planned, [saved], [], ASSESSMENT.case()))
    assert not curve.annual.any() and "adds nothing before 2090" in " ".join(curve.warnings)


@pytest.mark.parametrize(
    ("feature", "status"), [(SEVERE, "over the limit"), ("Metal loss,11,9", "partly assessed")]
)
def test_a_case_that_cannot_be_solved_takes_nothing_with_it(database, feature, status):
    line, (only,) = add_line(
        database, chain=[segment(end_m=10_000.0, grade="B", wall=16.0 - 6 * (feature == SEVERE))]
    )
    add_run(database, line, listing(5000, f"500,{feature}"), this_year())
    case = fitted_to(example("external-corrosion"), only).changed(tensile_strength=270)
    with database.write() as tx:
        network.save_cases(tx, {only.id: [SegmentCase(case, only.pipe)]})
        # In proportion, this grade lifts the case's yield strength above its tensile strength.
        network.save_segments(tx, line, [replace(only, grade="X52")])
    assert row_of(database)["status"] == status


def test_a_cut_off_distribution_follows_the_pipe():
    case = example("external-corrosion").changed(
        wall={"distribution": "truncated-normal", "mean": 20, "cov": 0.02, "lower": 19}
    )
    assert fitted_to(case, segment(wall=10.0)).variables["wall"]["lower"] == pytest.approx(9.5)


def test_in_a_design_each_threat_keeps_its_own_clock():
    old = segment(year_built=1990)
    corrosion, damage = (
        fitted_to(example(name), old) for name in ("external-corrosion", "mechanical-damage")
    )
    cases = [SegmentCase(corrosion, old.pipe), SegmentCase(damage, old.pipe, start_year=2020)]
    alone, both = (appraise(design_of(old, some, None, 1e7, 1e4, 2026)) for some in (cases[:1], cases))
    assert both.pf >= alone.pf
    assert both.threats["mechanical-damage"][30] == 0 < both.threats["mechanical-damage"][31]
