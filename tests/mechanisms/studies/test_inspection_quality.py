import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from core.errors import InputError
from core.inspection.field.depth_pairs import TEMPLATE, read_digs
from core.mechanisms import example
from core.mechanisms.studies.inspected_defect import assess, capacity, with_tool
from core.mechanisms.studies.inspection_quality import INSPECTION_QUALITY, MODEL_LABELS
from core.mechanisms.studies.tool_validation import validate
from core.reporting.mechanisms.inspection_quality import verdict
from core.units import MPA_PER_PSI

CASE = example("inspected-defect")


def test_reference_line_and_riser():
    line = INSPECTION_QUALITY.results(CASE)
    assert line["capacity_detected_mpa"] / MPA_PER_PSI == pytest.approx(3841.1, abs=0.05)
    assert (line["beta_detected"], line["beta_missed"]) == pytest.approx((5.096, 4.259), abs=1e-3)
    pf = [line[f"pf_{name}"] for name in ("detected", "missed", "total")]
    assert pf == pytest.approx([1.74e-7, 1.03e-5, 1.19e-6], rel=5e-3)
    riser = INSPECTION_QUALITY.results(CASE.changed(depth="0.175 in", pod=0.99, component="riser"))
    assert riser["capacity_detected_mpa"] / MPA_PER_PSI == pytest.approx(3701.5, abs=0.05)
    assert (riser["beta_detected"], riser["pf_total"]) == pytest.approx((4.964, 4.44e-7), rel=1e-3)
    assert (line["target_beta"], riser["target_beta"]) == (3.4, 3.8)


def test_detection_comes_from_the_curve_and_is_nil_without_a_pig():
    assert assess(CASE.changed(pod=None)).pod == pytest.approx(0.92)
    assert assess(with_tool(CASE, 10, 1, 24)).pod == pytest.approx(0.9)
    blind = assess(CASE.changed(piggable=False))
    assert blind.pf == blind.missed.burst.pf


def test_bias_may_vary_with_depth():
    varying = CASE.changed(depth_bias_by_depth=[[10, 1.05], [30, 1.10]])
    assert assess(varying).detected.depth.median == pytest.approx(3.048 * 1.085)


def test_a_deep_defect_meets_the_burst_target_but_is_not_passed():
    deep = CASE.changed(depth="0.48 in")
    found = assess(deep)
    assert found.pf < INSPECTION_QUALITY.target(deep)
    assert found.detected.leak == pytest.approx(stats.norm.cdf(math.log(0.96) / 0.15))
    assert verdict(deep, found)[0] is False
    assert "probability of a leak" in INSPECTION_QUALITY.flags(deep)[0]


def test_the_closed_forms_overstatement_is_flagged_and_can_be_removed():
    coarse = CASE.changed(depth=1.27, sizing_sd=24)
    integrated = coarse.changed(integrate_depth=True)
    assert "overstates" in INSPECTION_QUALITY.flags(coarse)[0] and not INSPECTION_QUALITY.flags(integrated)
    assert assess(integrated).detected.burst.pf < 1e-6 < 0.01 < assess(coarse).detected.burst.pf


@pytest.mark.parametrize("model", ["modified-b31g", "dnv"])
def test_other_models_agree_with_plain_sampling(model):
    case = CASE.changed(burst_model=model, depth=7, pressure=13, sizing_sd=10)
    u = np.random.default_rng(1).standard_normal((3, 400_000))
    scatter = {"modified-b31g": 0.22, "dnv": 0.10}[model]
    bursts = capacity(case, 7 + 1.27 * u[0]) * np.exp(scatter * u[1]) <= 13 * np.exp(0.08 * u[2])
    assert assess(case).detected.burst.pf == pytest.approx(bursts.mean(), rel=0.03)
    assert assess(case.changed(method="importance")).detected.burst.pf == pytest.approx(
        bursts.mean(), rel=0.08
    )


@pytest.mark.parametrize(("relief", "test"), [(7.0, None), (None, 7.5), (8.0, 7.5)])
def test_relief_valve_and_hydrotest_agree_with_integration(relief, test):
    strength, pressure = (
        stats.lognorm(math.hypot(0.26, 0.075), scale=26.48328),
        stats.lognorm(0.08, scale=6.28802),
    )
    expected = integrate.quad(lambda c: strength.pdf(c) * pressure.sf(c), test or 1, relief or 15, epsabs=0)[
        0
    ]
    found = assess(CASE.changed(relief_pressure=relief, hydrotest_pressure=test))
    assert found.detected.burst.pf == pytest.approx(expected / strength.sf(test or 0), rel=0.08)


def test_safeguards_at_their_limits():
    assert assess(CASE.changed(relief_pressure=7.5, hydrotest_pressure=9)).pf == 0
    with pytest.raises(InputError, match="could not have passed"):
        assess(CASE.changed(hydrotest_pressure=190))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.sampled_from(list(MODEL_LABELS)), st.floats(0.1, 12.7), st.floats(0, 60), st.floats(1, 30))
def test_more_pressure_is_never_safer(model, depth, age, pressure):
    case = CASE.changed(burst_model=model, depth=depth, age=age, pressure=pressure)
    assert 0 <= assess(case).pf <= assess(case.changed(pressure=1.1 * pressure)).pf * (1 + 1e-12) <= 1 + 1e-9


def test_digs_recover_a_known_bias_and_tolerance():
    rng = np.random.default_rng(1)
    reported = rng.uniform(20, 60, 2000)
    digs = np.column_stack([reported, 1.15 * reported + rng.normal(0, 5, 2000)])
    tool = validate(digs, stated_tolerance=10)
    assert (tool.bias, tool.tolerance) == pytest.approx((1.15, 6.4), rel=0.03)
    assert tool.bias_interval[0] < 1.15 < tool.bias_interval[1] and tool.sd < tool.sd_at_most
    assert validate(digs, 5).contradicts_claim and not validate(digs, 15).contradicts_claim
    assert validate(digs[:5], 10).bias_interval is None


@pytest.mark.parametrize(
    "text",
    [
        "Reported depth (%),Field depth (%)\n20,25\n30,30\n40,50\n",
        "Dig;ILI depth [% WT];NDE depth [mm];WT [mm]\na;20;2,0;8\nb;30;2,4;8\nc;40;4,0;8\nd;55;;8\n",
        "reported_depth_mm,field_depth_mm\n2,2.5\n3,3\n4,5\n",
        "Actual depth (fraction)\tTool depth (fraction)\n0.25\t0.2\n0.3\t0.3\n0.5\t0.4\n",
    ],
)
def test_dig_results_in_their_usual_forms(text):
    assert read_digs(text.encode(), "digs.csv", wall=10)[0] == [[20, 25], [30, 30], [40, 50]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEMPLATE + "30,120\n", "Row 7.*120% of the wall is impossible"),
        (TEMPLATE + "30,deep\n", "Row 7.*not a number"),
        ("reported depth,field depth\n20,25\n30,30\n40,50\n", "unit is missing"),
        ("reported depth (%),field depth (%)\n.2,.25\n.3,.3\n.4,.5\n", "fractions"),
        ("reported depth (%),field depth (%)\n20,25\n", "needs 3 to"),
        ("reported depth (%),length (mm)\n20,25\n", "no column for 'field depth'"),
    ],
)
def test_bad_dig_results_are_refused_with_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_digs(text.encode(), "digs.csv", wall=10)


def test_rows_that_are_left_out_are_named():
    digs, notes = read_digs((TEMPLATE + ",30\n44,\n").encode(), "digs.csv", wall=10)
    assert len(digs) == 5 and notes[-1].endswith("7, 8.")
