"""Each way in which a solver has given a wrong number with confidence, here or elsewhere."""

import numpy as np
import pytest
from scipy import stats

from core.errors import InputError
from core.reliability import METHODS, SolverError, failure_curve, failure_probability
from core.reliability.result import Result
from core.reliability.subset import SubsetSimulation
from tests.reliability.problems import HARD, Phi, normals

SAMPLING = ("auto", "monte-carlo", "importance", "subset")


@pytest.mark.parametrize("method", ["form", "sorm"])
@pytest.mark.parametrize("g", [lambda x: 1 + x["x1"] ** 2 + x["x2"] ** 2, HARD["a step with no slope"][0]])
def test_a_search_that_does_not_converge_gives_no_probability(method, g):
    with pytest.raises(SolverError, match="did not converge"):
        failure_probability(g, normals(3), method)


def test_form_finds_the_nearer_region_that_the_gradient_leads_away_from():
    g, variables, truth = HARD["two regions in very different units"]
    assert failure_probability(g, variables, "form").pf == pytest.approx(truth, rel=0.01)


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_approximations_warn_of_a_second_region(method):
    result = failure_probability(lambda x: 3 - np.abs(x["x1"]), normals(2), method)
    assert "more than one failure region" in result.warnings[0]


def test_form_warns_of_a_boundary_that_is_not_flat_and_only_then():
    assert failure_probability(lambda x: 2 - x["x2"] + 256 * x["x1"] ** 4, normals(2), "form").warnings
    assert not failure_probability(lambda x: 2 - x["x2"], normals(2), "form").warnings


@pytest.mark.parametrize("method", METHODS)
def test_nan_is_an_error(method):
    with pytest.raises(SolverError, match="NaN at x1"):
        failure_probability(lambda x: np.sqrt(x["x1"] - 0.5) + 1, normals(1), method)


@pytest.mark.parametrize("method", ["auto", "form", "importance"])
def test_nan_is_an_error_where_it_is_rare_but_matters(method):
    with pytest.raises(SolverError, match="NaN"):
        failure_probability(lambda x: np.where(x["x1"] < -4.5, np.nan, 5 - x["x2"]), normals(2), method)


def test_nan_too_unlikely_to_matter_does_not_stop_a_search():
    result = failure_probability(lambda x: np.log(x["x1"] + 10) - np.log(6.5), normals(1))
    assert result.pf == pytest.approx(Phi(-3.5), rel=0.07)


@pytest.mark.parametrize("method", SAMPLING)
def test_no_failure_gives_an_upper_bound_not_zero(method):
    result = failure_probability(lambda x: 2 + np.sin(x["x1"]), normals(2), method, max_samples=50_000)
    assert result.is_upper_bound and 0 < result.pf == result.interval[1] < 1e-3
    assert "upper bound" in result.warnings[0]


def test_a_curve_with_no_failure_is_all_bounds():
    curve = failure_curve(lambda x, t: 50 + np.sin(x["x1"]) - t, normals(2), 10)
    assert curve.is_upper_bound.all() and (curve.pf > 0).all() and (curve.annual[1:] > 0).all()
    assert curve.first_year_over(1e-300) is None


@pytest.mark.parametrize("method", METHODS)
def test_the_mean_point_may_fail(method):
    result = failure_probability(lambda x: x["x1"] - 1.2, normals(2), method)
    assert result.pf == pytest.approx(Phi(1.2), rel=0.02)
    assert result.beta == pytest.approx(-1.2, abs=0.05)


@pytest.mark.parametrize("method", ["auto", "form", "sorm"])
def test_beta_stays_finite_when_failure_is_all_but_certain(method):
    assert failure_probability(lambda x: x["x1"] - 9, normals(1), method).beta == pytest.approx(-9, abs=0.02)


@pytest.mark.parametrize("method", SAMPLING)
def test_certain_failure(method):
    result = failure_probability(lambda x: -1 - x["x1"] ** 2, normals(1), method)
    assert result.pf == 1 and 0.99 < result.interval[0] < 1
    assert "Every sample failed" in result.warnings[0]


@pytest.mark.parametrize("method", METHODS)
def test_a_variable_with_no_effect_changes_nothing(method):
    result = failure_probability(lambda x: 2.5 - x["x1"], normals(1) | {"idle": stats.gumbel_r()}, method)
    assert result.pf == pytest.approx(Phi(-2.5), rel=0.07)
    assert result.importance.get("idle", 0) < 1e-4


@pytest.mark.parametrize(("margin", "pf"), [(1.0, 0.0), (0.0, 1.0)])
def test_constants_alone_give_an_exact_answer(margin, pf):
    assert failure_probability(lambda x: x["a"], {"a": margin}).pf == pf


@pytest.mark.parametrize(
    ("method", "beta"), [("monte-carlo", 2), ("importance", 4), ("subset", 3), ("auto", 4)]
)
def test_the_interval_holds_the_truth_about_95_times_in_100(method, beta):
    """With a true coverage of 95%, fewer than 89 of 100 happens once in 230 sets of seeds."""
    truth, held = 1 - Phi(beta) ** 2, 0
    for seed in range(100):
        result = failure_probability(
            lambda x: beta - np.maximum(x["x1"], x["x2"]), normals(2), method, seed, target_cov=0.05
        )
        held += result.interval[0] <= truth <= result.interval[1]
        assert result.interval[1] / result.interval[0] < 1.3
    assert held >= 89


@pytest.mark.parametrize("method", SAMPLING)
def test_the_same_seed_gives_the_same_answer(method):
    first, again, other = (
        failure_probability(lambda x: 2.5 - x["x1"], normals(2), method, seed, target_cov=0.05).pf
        for seed in (7, 7, 8)
    )
    assert first == again != other


def test_an_imprecise_result_says_so():
    result = failure_probability(lambda x: 3.5 - x["x1"], normals(1), "monte-carlo", max_samples=50_000)
    assert result.cov > 0.1 and "short of" in result.warnings[0]


@pytest.mark.parametrize("g", [lambda x: x["x1"] > 2, lambda x: x["x1"][:5], lambda x: None])
def test_a_limit_state_that_returns_no_margins_is_refused(g):
    with pytest.raises(InputError, match="one real number"):
        failure_probability(g, normals(1))


@pytest.mark.parametrize("reduce", [np.max, np.sum])
def test_a_limit_state_that_reduces_over_its_points_is_refused(reduce):
    with pytest.raises(InputError, match="axis=0"):
        failure_probability(lambda x: 5 - reduce([x["x1"], x["x2"]]), normals(2))


def test_a_way_of_failing_may_be_one_constant():
    result = failure_probability(lambda x: {"idle": 1.0, "real": 1 - x["x1"]}, normals(1))
    assert result.pf == pytest.approx(Phi(-1), rel=0.06)


def test_a_limit_state_may_change_its_arguments():
    def g(x, t):
        x["x1"] += 0.2 * t
        return 3 - x["x1"]

    assert failure_curve(g, normals(1), 5).pf == pytest.approx(Phi(0.2 * np.arange(6) - 3), rel=0.08)


def test_subset_simulation_warns_of_a_region_that_g_leads_away_from():
    def g(x):
        return np.minimum(1e-3 * (5.2 - x["x1"]), 1e3 * (5 + x["x2"]))

    result = failure_probability(g, normals(2), "subset", target_cov=0.1)
    assert "missed a failure region" in result.warnings[0]


def test_form_warns_where_it_misjudges_a_small_chance_of_surviving():
    result = failure_probability(lambda x: {name: -2 - x[name] for name in x}, normals(2), "form")
    assert "contradicts FORM" in result.warnings[0]
    assert not failure_probability(lambda x: -2 - x["x1"], normals(2), "form").warnings


def test_a_scipy_family_whose_far_tail_is_nan():
    hits = stats.poisson(3)
    result = failure_probability(lambda x: 11.5 - x["hits"], {"hits": hits}, "importance", target_cov=0.05)
    assert result.pf == pytest.approx(hits.sf(11), rel=0.1)


def test_sorm_does_not_take_roughness_for_curvature():
    result = failure_probability(
        lambda x: 3 - x["x1"] + 1e-6 * np.cos(800 * x["x2"]) ** 9, normals(2), "sorm"
    )
    assert result.pf == pytest.approx(Phi(-3), rel=0.01)


def plateau(x):
    return np.minimum(1, 4.5 - x["x"])


def test_a_plateau_does_not_mislead_auto():
    results = [
        failure_probability(plateau, {"x": stats.norm(), "y": stats.norm()}, seed=seed)
        for seed in range(1, 13)
    ]
    assert [result.pf for result in results] == pytest.approx([Phi(-4.5)] * 12, rel=0.08)
    assert sum(result.interval[0] <= Phi(-4.5) <= result.interval[1] for result in results) >= 10


def test_where_two_methods_still_disagree_the_interval_covers_both(monkeypatch):
    too_high = Result(2 * Phi(-4.5), "subset", 0.05, (1.8 * Phi(-4.5), 2.2 * Phi(-4.5)))
    monkeypatch.setattr(SubsetSimulation, "solve", lambda *_, **__: too_high)
    monkeypatch.setattr(SubsetSimulation, "mass_where", lambda *_: 0.0)
    result = failure_probability(lambda x: 4.5 - x["x"], {"x": stats.norm()})
    assert result.interval[0] < 1.02 * Phi(-4.5) and result.interval[1] == too_high.interval[1]
    assert "disagree" in result.warnings[0]
