"""The test cases of the specification on response criteria, and its intervals."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from core.inspection.assessment.anomalies.service import Service
from core.inspection.assessment.settings import ASSESSMENT
from core.reporting.repair_plan import repair_rules as tables
from core.risk.planning.repair_rules import BY_FLUID, RuleSet, built_in_rule_sets, rule_set_for
from core.risk.planning.responses import reassess_by, responses
from tests.inspection.assessment.anomaly_rows import anomaly, assessed
from tests.samples import segment

LOSS, CRACK = anomaly("Metal loss", depth_pct=40.0, width_mm=10.0), anomaly("Crack", depth_pct=40.0)
ON_SEAM = LOSS | {"comment": "on seam"}
WATCH = "monitored"
CANADA = next(name for name in built_in_rule_sets() if "Canada" in name)


def dent(mm, top=True, **given):
    return anomaly("Dent", dent_depth_mm=float(mm), clock_deg=0.0 if top else 180.0, length_mm=1000.0) | given


def answer(row, ratio=None, rules=BY_FLUID, settings=None, known=None, **service):
    """One ratio serves both models."""
    own = Service(**service)
    rows = assessed(row, service=own)
    if ratio:
        burst = ratio * rows["maop_mpa"]
        rows = rows.assign(
            burst_mpa=burst, safe_mpa=0.72 * burst, crack_mpa=burst.where(rows["crack_mpa"].notna())
        )
    found = responses(
        rows, rule_set_for(known or built_in_rule_sets(), rules, own.fluid), ASSESSMENT.case(settings)
    ).iloc[0]
    return found["response"] if np.isnan(found["due_days"]) else int(found["due_days"])


@pytest.mark.parametrize(
    ("row", "ratio", "service", "expected"),
    [
        (LOSS, 1.10, {}, (0, 0, 180)),
        (LOSS, 1.25, {}, (1887, 1887, 180)),
        (LOSS, 1.25, {"location_class": 2}, (730, 365, 180)),
        (LOSS, 1.45, {"location_class": 2}, (WATCH, WATCH, "none")),
        (LOSS, 1.45, {"location_class": 3}, (730, 365, "none")),
        (ON_SEAM, 1.20, {"seam": "old"}, (0, 0, 180)),
        (ON_SEAM, 1.20, {"seam": "hf-erw"}, (730, 365, 180)),
        (CRACK, 1.20, {}, (730, 365, 180)),
        (CRACK | {"depth_pct": 55.0}, 1.60, {}, (0, 0, 180)),
        (CRACK | {"depth_pct": 30.0}, 1.45, {}, (WATCH, WATCH, 180)),
        (CRACK | {"depth_pct": 30.0}, 1.45, {"location_class": 2}, (730, 365, 180)),
        (dent(6, comment="with metal loss"), None, {}, (0, 0, 0)),
        (dent(6, False, comment="with metal loss"), None, {}, (730, 365, 60)),
        (dent(15), None, {}, ("none", "none", 180)),
        (dent(15, False, comment="on girth weld"), None, {}, (730, 365, 180)),
        (dent(40), None, {}, (730, 365, 0)),
        (dent(40, decision="cleared"), None, {}, (WATCH, WATCH, 0)),
        (dent(40, False), None, {}, (730, 365, 180)),
        (dent(13, diameter_mm=273.1), None, {}, (730, 365, 60)),
        (dent(13, diameter_mm=323.9), None, {}, ("none", "none", 60)),
        # Beyond the specification's table.
        (CRACK, 1.05, {}, (0, 0, 180)),
        (CRACK | {"depth_pct": 30.0}, 1.45, {"location_class": 2, "uprated": True}, (WATCH, WATCH, 180)),
        (CRACK | {"beyond_range": True}, 1.6, {}, (0, 0, 180)),
        (anomaly("Crack"), None, {}, ("not assessed", "not assessed", 180)),
        (anomaly("Seam anomaly"), None, {}, ("not assessed",) * 3),
        (anomaly("Gouge", depth_pct=13.0), 1.6, {}, (WATCH, WATCH, 180)),
        (anomaly("Wrinkle", decision="urgent"), None, {}, (0, 0, 0)),
        (anomaly("Metal loss in dent", depth_pct=10.0, clock_deg=10.0), 1.8, {}, (0, 0, 0)),
        (LOSS | {"comment": "affecting girth weld", "depth_pct": 55.0}, 1.38, {}, (730, 365, 180)),
        (ON_SEAM, 1.45, {"seam": "seamless"}, (WATCH, WATCH, "none")),
        (dent(65, decision="cleared"), None, {}, (730, 365, 0)),
        (dent(40, repaired=True), None, {}, ("repaired",) * 3),
    ],
)
def test_days_allowed_for_gas_in_an_hca_and_for_a_liquid(row, ratio, service, expected):
    ways = {}, {"hca": True}, {"fluid": "oil"}
    assert tuple(answer(row, ratio, **service, **way) for way in ways) == expected


@pytest.mark.parametrize(
    ("maop", "years"),
    [(6.0, (5.172, None, None, None)), (3.5, (2.5, 4.833, 10, None)), (2.0, (1.364, 2.636, 5.455, 8.182))],
)
def test_the_b31_8s_schedule(maop, years):
    """Days are rounded down, and the years are given to three decimals."""
    found = [answer(LOSS | {"maop_mpa": maop}, ratio) for ratio in (1.25, 1.39, 1.7, 2.0)]
    assert found == [
        WATCH if own is None else pytest.approx(365 * own - 0.5, abs=0.5 + 365 * 0.0005) for own in years
    ]


def test_the_2022_rule_as_issued_brings_back_what_the_court_vacated():
    issued = {"as_issued": True}
    assert answer(CRACK, 1.2, settings=issued) == answer(ON_SEAM, 1.2, settings=issued, seam="hf-erw") == 0


def test_the_tolerance_can_be_added_first():
    rows = [assessed(LOSS | {"depth_pct": 75.0}, CRACK, add_tolerance=added) for added in (False, True)]
    assert rows[1]["rule_depth_pct"].tolist() == pytest.approx([85, 40 + 100 / 7.14])
    assert (rows[1]["burst_mpa"] < rows[0]["burst_mpa"]).all()


@pytest.mark.parametrize(
    ("row", "ratio", "is_defect"),
    [
        (dent(5, comment="gouge"), None, True), (dent(38), None, True), (dent(36), None, False),
        (dent(7, diameter_mm=101.6), None, True), (dent(13, comment="on weld"), None, True),
        (dent(7, comment="on weld"), None, False), (dent(7, comment="on weld", diameter_mm=323.9), None, True),
        (dent(5, depth_pct=41.0, length_mm=110.0), None, True), (dent(5, depth_pct=15.0), None, True),
        (dent(5, depth_pct=15.0, length_mm=110.0), None, False), (dent(10, length_mm=150.0), None, True),
        (LOSS | {"depth_pct": 81.0}, 2.0, True), (LOSS, 1.3, True), (LOSS | {"length_mm": 40.0}, 1.3, False),
        (anomaly("Crack"), None, True), (dent(38, decision="accepted"), None, False),
    ],
)  # fmt: skip
def test_the_canadian_draft(row, ratio, is_defect):
    assert (answer(row, ratio, CANADA) == 365) == is_defect and not built_in_rule_sets()[CANADA].fluids


@pytest.mark.parametrize(
    ("about", "confirmatory", "left_in", "years"),
    [
        ({}, False, None, None), ({"hca": "yes"}, False, None, 7), ({"hca": "yes"}, True, None, 10),
        ({"hca": "yes", "maop": 5}, True, None, 15), ({"hca": "yes", "maop": 3}, True, None, 20),
        ({"location_class": 3}, False, None, 10), ({"hca": "moderate"}, False, None, 10),
        ({"location_class": 3, "maop": 3}, False, None, None), ({}, False, CRACK, 10), ({"hca": "yes"}, True, CRACK, 7),
        ({}, False, CRACK | {"life": 9.0}, 4), ({}, False, dent(40, decision="cleared", life=16.0), 3),
        ({"fluid": "oil", "hca": "yes"}, False, None, 5), ({"fluid": "oil", "sensitive_area": "yes"}, False, None, 5),
        ({"fluid": "oil"}, False, None, 10),
    ],
)  # fmt: skip
def test_the_longest_time_to_the_next_assessment(about, confirmatory, left_in, years):
    own = segment(**about)
    rows = (
        assessed(left_in).assign(life_years=left_in.get("life", np.nan), run_year=2020)
        if left_in
        else pd.DataFrame()
    )
    rules, settings = (
        rule_set_for(built_in_rule_sets(), BY_FLUID, own.fluid),
        ASSESSMENT.case({"confirmatory": confirmatory}),
    )
    found = reassess_by(own, 2020, rows, rules, settings)
    assert (found and found.year - 2020) == years


def test_in_an_hca_a_crack_is_repaired_before_it_grows_to_the_limit():
    rows = assessed(*[CRACK | {"depth_pct": 10.0}] * 3).assign(
        hca=[True, True, False], repair_years=[3.0, 9.0, 3.0]
    )
    found = responses(rows, rule_set_for(built_in_rule_sets(), BY_FLUID, "gas"), ASSESSMENT.case())
    assert found["due_days"].fillna(-1).tolist() == [1095, -1, -1]


def test_a_set_saved_by_an_earlier_release_keeps_its_rules_and_buries_no_dent():
    rule = {"measure": "depth", "comparison": ">", "limit": 30.0, "within_days": 90, "location_classes": []}
    known = {"Ours": RuleSet.from_dict({"name": "Ours", "rules": [rule], "note": "", "fluids": []})}
    found = [
        answer(*row, rules="Ours", known=known)
        for row in ((LOSS, 2.0), (LOSS | {"depth_pct": 20.0}, 1.0), (dent(40),))
    ]
    assert found == [90, "none", 730] and "no rule for dents" in rule_set_for(known, "Ours", "gas").note


def test_every_built_in_set_is_dated_and_survives_saving_and_editing():
    for own in built_in_rule_sets().values():
        assert own.as_of and RuleSet.from_dict(asdict(own)) == own
        assert tables.schedule_from_table(tables.schedule_table(own)) == own.schedule
        assert tables.intervals_from_table(tables.interval_table(own)) == own.intervals


@pytest.mark.parametrize(
    "comment", ["near GW with metal loss", "Adjacent to seam weld with gouge", "No. 4 with gouge"]
)
def test_damage_is_heard_whatever_comes_before_it(comment):
    assert answer(dent(6, comment=comment)) == 0


def test_a_dents_own_metal_loss_meets_the_rules_for_metal_loss():
    assert answer(dent(6, False, depth_pct=85.0, length_mm=100.0)) == 0


def test_metal_loss_that_mentions_cracking_is_never_passed():
    shallow = LOSS | {"depth_pct": 10.0}
    found = [
        answer(shallow | {"comment": text}) for text in ("with cracking", "Corrosion / SCC", "no cracking")
    ]
    assert found == ["not assessed", "not assessed", WATCH]
