import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from core.errors import InputError
from core.probability import FAMILIES, Correlation, JointDistribution, as_distribution, distribution

U = np.array([-8.0, -5.0, -1.0, 0.0, 0.3, 4.0, 8.0])
EXTRAS = {"student-t": {"dof": 6}, "gev": {"shape": 0.1}, "truncated-normal": {"lower": 0}}
SCIPY_TWINS = [
    ("normal", {"location": 3, "scale": 2}, stats.norm(3, 2)),
    ("lognormal", {"median": 5, "log_sd": 0.4}, stats.lognorm(0.4, scale=5)),
    ("gumbel", {"location": 7, "scale": 0.3}, stats.gumbel_r(7, 0.3)),
    ("weibull", {"shape": 0.7, "scale": 2}, stats.weibull_min(0.7, scale=2)),
    ("logistic", {"location": 1, "scale": 2}, stats.logistic(1, 2)),
    ("student-t", {"location": 1, "scale": 2, "dof": 5}, stats.t(5, 1, 2)),
    ("gev", {"location": 1.5, "scale": 0.6, "shape": 0.1}, stats.genextreme(-0.1, 1.5, 0.6)),
    ("gev", {"location": 1.5, "scale": 0.6, "shape": 0.0}, stats.gumbel_r(1.5, 0.6)),
]
BOUNDED_TWINS = [
    ("uniform", {"lower": 2, "upper": 5}, stats.uniform(2, 3)),
    (
        "truncated-normal",
        {"location": 10, "scale": 2, "lower": 8, "upper": 16},
        stats.truncnorm(-1, 3, 10, 2),
    ),
    ("truncated-normal", {"location": 0, "scale": 1, "lower": 7}, stats.truncnorm(7, np.inf)),
    ("rice", {"offset": 4, "scale": 2}, stats.rice(2, scale=2)),
]


@pytest.mark.parametrize(("family", "parameters", "twin"), SCIPY_TWINS)
def test_both_tails_are_exact_to_eight_sigma(family, parameters, twin):
    x = distribution(family, **parameters).from_normal(U)
    assert np.where(U < 0, twin.cdf(x), twin.sf(x)) == pytest.approx(
        special.ndtr(-np.abs(U)), rel=1e-7, abs=0
    )


def test_rice_upper_tail_is_exact():
    x = distribution("rice", offset=4, scale=2).from_normal(np.array([8.0]))
    assert stats.ncx2.sf((x / 2) ** 2, 2, 4) == pytest.approx(special.ndtr(-8), rel=1e-6, abs=0)


@pytest.mark.parametrize(("family", "parameters", "twin"), SCIPY_TWINS + BOUNDED_TWINS)
def test_moments_and_quantiles_match_scipy(family, parameters, twin):
    ours = distribution(family, **parameters)
    assert ours.moments() == pytest.approx((twin.mean(), twin.std()), rel=1e-7)
    assert [ours.quantile(p) for p in (1e-4, 0.3, 0.999)] == pytest.approx(
        twin.ppf([1e-4, 0.3, 0.999]), rel=1e-7
    )


def test_a_frozen_scipy_distribution_keeps_its_far_tail():
    x = as_distribution(stats.expon()).from_normal(np.array([8.0]))
    assert x[0] == pytest.approx(-np.log(special.ndtr(-8)))


@given(st.sampled_from(list(FAMILIES)), st.floats(0.01, 1e4), st.floats(0.002, 0.5))
def test_mean_and_cov_are_those_of_the_variable_itself(family, mean, cov):
    built = distribution(family, mean=mean, cov=cov, **EXTRAS.get(family, {}))
    u = np.linspace(-9, 9, 1201)
    x, weights = built.from_normal(u), stats.norm.pdf(u) * (u[1] - u[0])
    assert (np.diff(x) >= -1e-12 * mean).all()
    assert weights @ x == pytest.approx(mean, rel=1e-5)
    assert np.sqrt(weights @ (x - mean) ** 2) == pytest.approx(mean * cov, rel=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_fractile_and_a_cov_fix_the_distribution(family):
    built = distribution(family, fractile=0.9, value=0.3036, cov=0.4, **EXTRAS.get(family, {}))
    assert (built.quantile(0.9), built.sd / built.mean) == pytest.approx((0.3036, 0.4), rel=1e-5)


@pytest.mark.parametrize(
    ("family", "parameters", "cause"),
    [
        ("normal", {"mean": 1, "cov": -0.1}, "CoV .* negative"),
        ("lognormal", {"mean": -1, "cov": 0.1}, "mean above 0"),
        ("normal", {"mean": 1}, "takes mean and cov"),
        ("normal", {"mean": 1, "cov": 0.1, "sd": 0.1}, "takes mean and cov"),
        ("weibul", {"mean": 1, "cov": 0.1}, "Did you mean 'weibull'"),
        ("uniform", {"lower": 2, "upper": 1}, "lower must be below"),
        ("student-t", {"mean": 1, "cov": 0.1, "dof": 2}, "no finite sd"),
        ("rice", {"mean": 1, "cov": 0.9}, "Rice CoV"),
        ("truncated-normal", {"mean": 1, "sd": 5, "lower": 0, "upper": 2}, "cut off"),
    ],
)
def test_bad_parameters_name_their_cause(family, parameters, cause):
    with pytest.raises(InputError, match=cause):
        distribution(family, **parameters)


@pytest.mark.parametrize("rho", [-1, -0.4, 0.8, 1])
def test_rho_is_the_correlation_of_the_underlying_normals(rho):
    variables = {"a": stats.lognorm(1.0), "b": stats.norm(), "c": 3.0}
    x = JointDistribution(variables, [Correlation("a", "b", rho)]).sample(40_000)
    assert np.corrcoef(np.log(x["a"]), x["b"])[0, 1] == pytest.approx(
        rho, abs=0.015 if abs(rho) < 1 else 1e-9
    )
    assert x["b"].std() == pytest.approx(1, abs=0.02)


def test_an_inconsistent_matrix_is_refused_naming_only_its_pairs():
    pairs = [("a", "b", 0.9), ("b", "c", 0.9), ("a", "c", -0.9), ("d", "e", 0.5)]
    with pytest.raises(InputError, match=r"a and b \(0.9\); a and c \(-0.9\); b and c \(0.9\)\."):
        JointDistribution(dict.fromkeys("abcde", stats.norm()), [Correlation(*pair) for pair in pairs])


def test_a_long_array_gets_the_values_that_a_short_one_does():
    u = np.random.default_rng(1).uniform(-36.9, 36.9, 20_000) * np.repeat([1, 0.1], 10_000)
    exact = -np.log(-stats.norm.logcdf(u))
    assert distribution("gumbel", location=0, scale=1).from_normal(u) == pytest.approx(
        exact, rel=1e-12, abs=1e-12
    )


@pytest.mark.parametrize("ends", [{"lower": 9}, {"upper": 8}, {"lower": 9.5, "upper": 10.2}, {"lower": 19}])
def test_the_moments_of_a_truncated_normal(ends):
    low, high = (ends.get("lower", -np.inf) - 10) / 2, (ends.get("upper", np.inf) - 10) / 2
    theirs = stats.truncnorm(low, high, 10, 2)
    ours = distribution("truncated-normal", location=10, scale=2, **ends)
    assert ours.moments() == pytest.approx((theirs.mean(), theirs.std()), rel=1e-10)
