import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.girth_welds import is_stable, plain_maifs
from core.cases.inputs import uncertain
from core.errors import InputError, SolverError
from core.inspection.assessment.settings import ASSESSMENT
from core.mechanisms import example
from core.mechanisms.girth_weld import GIRTH_WELD, service, studies, weld, whole_life
from core.mechanisms.girth_weld.criterion import model_one, model_two
from core.mechanisms.girth_weld.deterministic import deterministic
from core.mechanisms.girth_weld.line import Flaws, allowed_per_weld
from core.reporting.mechanisms.girth_welds.criterion import installation_text, verdict
from core.reporting.plain_data import to_json
from core.risk.segments.network import Segment, SegmentCase, fitted_to
from core.risk.threats.installation import installation_risk
from core.risk.threats.threat_curves import SegmentInputs, threat_curves
from core.verification.girth_welds import rows

CASE = example("girth-weld")
QUICK = CASE.changed(samples=3000)


def criterion(**changes):
    return model_two(QUICK.changed(**changes)).criterion.largest


def test_reference_values():
    results = json.loads(to_json(GIRTH_WELD.results(CASE)))
    assert results["deterministic_maif_mm"] == pytest.approx(4.075, abs=0.02)
    assert results["ndt_criterion_mm"] == pytest.approx(4.24, abs=0.05)
    assert results["ndt_criterion_plus_or_minus_mm"] < 0.01 and results["reeling_pf_cov"] < 0.02
    assert (results["maif_mean_mm"], results["maif_sd_mm"]) == pytest.approx((5.62, 0.498), abs=0.02)
    assert results["model_1_normal_criterion_mm"] == pytest.approx(4.03, abs=0.1)
    assert results["model_1_logistic_criterion_mm"] == pytest.approx(2.86, abs=0.1)
    assert results["allowed_pf_per_weld"] == pytest.approx(1.4835e-8, rel=1e-4)
    assert results["reeling_pf_of_line"] == pytest.approx(1e-4, rel=1e-3)
    assert any("Lüders plateau" in text for text in results["warnings"])
    assert {"scf", "luders_strain", "uniform_strain", "flaw_depth", "jr_coefficient"} <= set(CASE.assumed)


def test_crackwise_agrees_and_each_published_criterion_says_why_it_differs():
    found = list(rows())
    assert [row.agrees for row in found if "CrackWISE" in row.quantity] == [True] * 11
    assert all(row.agrees or ("(mm)" in row.quantity and "withholds" in row.note) for row in found)


def test_the_search_finds_the_maif_of_the_definition():
    case = CASE.changed(samples=500)
    assert model_one(case).maifs == pytest.approx(plain_maifs(case), abs=0.06)


def test_model_2_with_an_imperfect_scan_matches_plain_simulation():
    case, count = QUICK.changed(scan="imperfect", sizing_sd=0.5, sizing_bias=-0.2, detection_depth=4), 400_000
    x, rng = weld.joint(case).sample(count, 7), np.random.default_rng(8)
    depth = x["flaw_depth"]
    found = rng.random(count) > 10 ** (-depth / 4)
    kept = ~found | (depth + rng.normal(-0.2, 0.5, count) <= 5.5)
    deep = kept & (depth > 3)
    stable = is_stable(case, {name: v[deep] for name, v in x.items()}, np.minimum(depth[deep], 11))
    model = model_two(case.changed(applied_criterion=5.5))
    assert model.probability(5.5).pf == pytest.approx(0.0039 * (~stable).sum() / count, rel=0.12)
    assert Flaws(case).repairs(5.5) == pytest.approx(6741 * 0.0039 * (~kept).mean(), rel=0.06)


@pytest.mark.parametrize("changes", [{}, {"target": 1e-9, "copula": "student-t"}])
def test_the_criterions_interval_holds_the_truth(changes):
    truth = model_two(CASE.changed(samples=100_000, **changes)).criterion.largest
    intervals = [
        model_two(CASE.changed(samples=1500, seed=seed, **changes)).criterion.interval
        for seed in range(2, 22)
    ]
    assert sum(low <= truth <= high for low, high in intervals) >= 17


@settings(max_examples=6)
@given(st.floats(-9, -3), st.floats(15, 60))
def test_a_stricter_target_or_a_longer_flaw_lowers_the_criterion(exponent, length):
    base = criterion(target=10**exponent, flaw_length=length)
    assert criterion(target=10**exponent / 5, flaw_length=length) < base
    assert criterion(target=10**exponent, flaw_length=1.2 * length) < base


def test_a_stricter_probabilistic_criterion_is_called_so():
    assert "stricter than the deterministic" in verdict(QUICK.changed(target=1e-6), "SI")[1]
    assert verdict(QUICK.changed(applied_criterion=5), "SI")[0] is False


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"reel_diameter": 5000}, "reel is too tight"),
        ({"reel_diameter": 8500}, "No criterion meets|too tight"),
        ({"bends": 2}, "in bend 2 the weld collapses"),
        ({"target": 0.5}, "even with no repairs"),
        ({"scan": "imperfect", "detection_depth": 5}, "No criterion meets the target"),
        ({"flaw_length": 2}, "solution's range"),
        ({"method": "monte-carlo", "target": 1e-8}, "Too few samples"),
    ],
)
def test_no_valid_criterion_is_null_with_its_reason(changes, reason):
    results = GIRTH_WELD.results(QUICK.changed(**changes))
    assert results["ndt_criterion_mm"] is None and results["ndt_criterion_interval_mm"] is None
    assert any(part in results["ndt_criterion_reason"] for part in reason.split("|"))
    assert results["ndt_criterion_reason"] in results["warnings"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"tensile_strength": 480}, "below the yield"),
        ({"flaw_length": 400}, "past the solution's range"),
        ({"uniform_strain": 0.012}, "greater than the Lüders"),
        ({"kendall_tau": -0.3}, "Clayton copula must be from 0"),
        ({"jr_exponents": []}, "at least one row"),
        ({"flaw_source": "counts", "welds_flawed": 3000}, "More welds are flawed"),
        ({"assessment_curve": "table", "curve_points": [[0.5, 1], [1, 0.5]]}, "first at Lr = 0"),
        ({"correlations": [{"between": ["yield_strength", "tensile_strength"], "rho": 0.5}]}, "twice"),
        ({"correlations": [{"between": ["flaw_depth", "wall"], "rho": 0.5}]}, "cannot be correlated"),
        ({"samples": 10**8}, "at most"),
    ],
)
def test_bad_input_names_its_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        CASE.changed(**changes)


def test_wild_draws_fail_and_give_no_nan():
    wide = {
        "wall": 14.8,
        "flaw_length": 25,
        "yield_strength": 512,
        "jr_coefficient": 1400,
        "uniform_strain": 0.05,
    }
    results = GIRTH_WELD.results(
        QUICK.changed(**{name: uncertain("normal", mean, 0.4) for name, mean in wide.items()})
    )
    assert results["ndt_criterion_mm"] is None and np.isfinite(results["pf"]).all()


def test_more_bends_and_scan_errors_each_cost_depth():
    case = example("girth-weld-whole-life").changed(samples=3000)
    by_bends = [deterministic(case.changed(bends=bends)).maif for bends in (1, 2, 4)]
    assert by_bends[0] > by_bends[1] > by_bends[2] > 0
    assert model_two(case).criterion.depth < model_two(case.changed(scan="perfect")).criterion.depth


def test_the_service_curve_matches_plain_simulation():
    case, count = CASE.changed(service_cycles=[[45, 50_000]], applied_criterion=3.0), 30_000
    x = weld.physical(weld.joint(case).sample(count, 9))
    lives = service.life(case, x, service.as_laid(case, x, service.as_reeled(case, x, x["flaw_depth"])), 48)
    lives *= stats.lognorm(0.3).rvs(count, random_state=1)
    curve = GIRTH_WELD.curve(case)
    plain = [0.0039 * ((lives <= year) & (x["flaw_depth"] <= 3)).mean() for year in (15, 25)]
    assert curve.pf[[15, 25]] == pytest.approx(plain, rel=0.12)
    assert (np.diff(curve.annual[1:15]) > 0).all() and curve.worst_cov < 0.1


def test_flaws_grow_in_laying_as_each_would_alone():
    case = CASE.changed(installation_cycles=[[80, 20_000]])
    x = weld.physical(weld.joint(case).sample(8, 3))
    depths = np.geomspace(0.3, 8, 8)

    def laid(which):
        own = {name: values[which] for name, values in x.items()}
        return service.as_laid(case, own, service.as_reeled(case, own, depths[which])).depth

    together = laid(slice(None))
    assert together == pytest.approx([laid([i])[0] for i in range(8)]) and (together > depths).all()


def test_in_service_nothing_failing_is_a_bound_and_failing_at_once_is_in_the_first_year():
    idle = GIRTH_WELD.curve(QUICK.changed(service_cycles=None, installation_cycles=None, shutdowns=0))
    assert idle.is_upper_bound.all() and 0 < idle.pf[-1] < 1e-10
    assert GIRTH_WELD.curve(QUICK.changed(service_stress=600)).annual[1] == pytest.approx(0.0038, rel=0.05)


def test_a_thinner_wall_is_never_safer_in_service():
    pf = [
        GIRTH_WELD.rough().curve(GIRTH_WELD.scaled(CASE, {"wall": f})).pf[-1]
        for f in (0.4, 0.6, 0.8, 1.0, 1.5)
    ]
    assert pf == sorted(pf, reverse=True)


def test_a_segment_gets_an_annual_threat_and_a_separate_installation_risk():
    segment = Segment(
        name="A", start_m=0, end_m=2000, diameter=219.1, wall=12.7, grade="X60", maop=15, year_built=2010
    )
    case = fitted_to(QUICK, segment)
    assert case["tested_yield_mean"] == pytest.approx(segment.pipe["yield_strength"], rel=1e-3)
    saved = SegmentCase(case, segment.pipe, per_km=82)
    (threat,) = threat_curves(SegmentInputs(segment, [saved], [], ASSESSMENT.case()))
    assert threat.threat == "girth-welds" and 0 < threat.annual[0] < threat.annual[-1] < 1e-3
    risk = installation_risk(segment, [saved])
    assert risk.pf == pytest.approx(164 * allowed_per_weld(case), rel=0.01)
    assert "once only" in installation_text(risk, "SI") and installation_risk(segment, []) is None


def test_each_row_of_the_acceptance_table_survives_reeling_and_its_factored_life():
    case = QUICK.changed(service_cycles=[[30, 50_000]])
    table = whole_life.acceptance_table(case)
    allowed, lengths = np.array([(row.allowed, row.length) for row in table]).T
    assert (np.diff(allowed) <= 0).all() and allowed[-1] > 0
    assert {"reeling", "fatigue and last fracture check"} <= {row.governed_by for row in table}
    assert (whole_life.design_life(case, allowed, lengths) >= 5 * 25).all()
    assert all(row.allowed <= row.probabilistic for row in table)


def test_the_matched_factor_has_its_closed_form_when_only_model_error_is_random():
    fixed = {"yield_strength": 512, "tensile_strength": 597, "jr_coefficient": 1400, "stress_factor": 1}
    case = CASE.changed(**fixed, growth_scatter=2, service_stress=50)
    matched, beta = whole_life.matched_factor(case, 3.0), 1.4 * np.log(10) / np.hypot(0.2 * np.log(10), 0.3)
    assert matched.sn_failure.beta == pytest.approx(beta, abs=0.02)
    assert matched.factor == pytest.approx(np.exp(0.3 * beta), rel=0.02)
    with pytest.raises(SolverError, match="does not grow"):
        whole_life.matched_factor(case.changed(service_cycles=None, shutdowns=0), 3.0)


def test_the_tornado_moves_the_right_way_and_does_not_compare_reels_on_the_plateau():
    swings = studies.tornado(CASE.changed(samples=1000))
    assert "reel_diameter" not in swings
    for name, helps in (("scf", False), ("flaw_length", False), ("wall", True), ("jr_coefficient", True)):
        low, high = swings[name]
        assert (high.criterion.depth > low.criterion.depth) == helps == (high.failure.pf < low.failure.pf)
