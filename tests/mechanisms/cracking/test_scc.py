import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.cases import Mechanism
from core.errors import InputError
from core.mechanisms import example
from core.mechanisms.cracking import criteria
from core.mechanisms.cracking.scc import SCC
from core.reliability import solve_at
from core.risk.segments.network import fitted_to
from core.verification.cracks import without_deep_cracks
from tests.samples import segment

CASE = example("scc")


@pytest.mark.parametrize(
    ("criterion", "at_25", "at_40", "shallow_only"),
    [
        ("fad", 1.33e-4, 1.19e-3, 3.2e-4),
        ("csa", 2.23e-4, 1.26e-3, 4.0e-4),
        ("strain", 2.44e-4, 1.24e-3, 3.8e-4),
    ],
)
def test_reference_probabilities(criterion, at_25, at_40, shallow_only):
    case = CASE.changed(criterion=criterion)
    curve = SCC.curve(case, with_outcomes=True)
    assert curve.pf[[25, 40]] == pytest.approx([at_25, at_40], rel=0.1)
    assert curve.pf[0] == 0 and curve.worst_cov < 0.05 and not curve.warnings
    assert curve.outcomes["leak"] + curve.outcomes["rupture"] == pytest.approx(curve.pf)
    assert curve.annual[1:] == pytest.approx(np.diff(curve.pf) / (1 - curve.pf[:-1]))
    assert without_deep_cracks(case) == pytest.approx(shallow_only, rel=0.1)


@pytest.mark.parametrize("start", [0, 7, 7.5, {"distribution": "uniform", "lower": 5, "upper": 15}])
def test_integrating_over_the_start_agrees_with_sampling_it(start):
    case = CASE.changed(start_time=start, length_rate={"distribution": "lognormal", "mean": 4, "cov": 0.5})
    curve = SCC.curve(case)
    for year in (22, 40):
        sampled = solve_at(SCC.problem(case), year, "monte-carlo")
        assert curve.pf[year] == pytest.approx(sampled.pf, rel=0.08)
    assert (curve.pf[:5] == 0).all() == (start != 0)


def test_a_start_tied_to_the_growth_rate_is_sampled_with_it():
    tied = CASE.changed(correlations=[{"between": ["start_time", "length_rate"], "rho": -0.8}])
    assert SCC.curve(tied).pf[-1] == Mechanism.curve(SCC, tied).pf[-1] > 2e-3


def test_an_approximation_claims_no_precision():
    curve = SCC.curve(CASE.changed(method="fosm"))
    assert np.isnan(curve.worst_cov) and curve.warnings


def test_a_crack_that_cannot_fail_gets_a_bound_and_not_zero():
    curve = SCC.curve(CASE.changed(length_rate=0, pressure=1, years=5))
    assert (
        curve.is_upper_bound[1:].all() and (curve.pf[1:] > 0).all() and curve.annual_is_upper_bound[1:].all()
    )


def test_brittle_steel_ruptures_more_often():
    tough, brittle = (SCC.curve(CASE.changed(toughness=k), with_outcomes=True) for k in (300, 70))
    assert brittle.outcomes["rupture"][-1] / brittle.pf[-1] > 2 * tough.outcomes["rupture"][-1] / tough.pf[-1]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.sampled_from(list(criteria.CHECKS)), st.floats(170, 500), st.sampled_from(["constant", "surface-flaw"])
)
def test_a_crack_of_critical_depth_fails_at_the_mean_pressure(criterion, length, stress_intensity):
    case = CASE.changed(charpy_energy=60, stress_intensity=stress_intensity)
    depth = criteria.critical_depth(case, criterion, length)
    assert criteria.failure_pressure(case, criterion, depth, length) == pytest.approx(17.12)


@pytest.mark.parametrize("criterion", criteria.CRITERIA)
@pytest.mark.parametrize("stress_intensity", ["constant", "surface-flaw"])
def test_wild_draws_give_numbers(criterion, stress_intensity):
    case = CASE.changed(criterion=criterion, stress_intensity=stress_intensity)
    wide = {name: {"distribution": "normal", "mean": case.mean(name), "cov": 2} for name in case.variables}
    problem = SCC.problem(case.changed(**wide))
    x = problem.realise(np.random.default_rng(1).standard_normal((problem.dimension, 5000)))
    too_deep = (SCC.size(x, 200.0)[0] >= 0.8 * x["wall"]) & (x["start_time"] <= 200)
    assert too_deep.any() and problem.failed(x, 200.0, 5000)[too_deep].all()


def test_a_found_crack_is_checked_by_every_criterion():
    results = SCC.results(CASE.changed(found_depth="8 mm", found_length=150, charpy_energy="40 J", years=2))
    # By hand: z = 1.559, M₂ = 1.4036 and R = 0.8418, so 27.08 (1.04 R − 0.04) + 0.297.
    assert results["found_csa_failure_pressure_mpa"] == pytest.approx(22.92, abs=0.01)
    assert 0 < results["found_ng18_pf"] < results["found_fad_pf"] < 0.1
    deep = criteria.check_found_crack(CASE.changed(found_depth=17, found_length=20))
    assert not any(check.holds for check in deep) and min(check.result.pf for check in deep) > 0.99
    with pytest.raises(InputError, match="more than the wall"):
        CASE.changed(found_depth=25)
    assert "needs both" in SCC.flags(CASE.changed(found_depth=5))[0]


def test_the_elastic_strain_follows_the_grade_of_a_segment():
    fitted = fitted_to(CASE, segment(grade="X52"))
    assert fitted["elastic_strain"] is None
    assert criteria.elastic_strain_of_grade(fitted) == pytest.approx(1.1 * 359 / 207_000)
    assert "1.1 SMYS/E" in SCC.flags(CASE.changed(criterion="strain", yield_strength=300))[0]
