"""The capacity in the failure curves, fitted again to the public burst tests."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

from core.strength.burst import AREA_SHARE, SHAPE_ERROR, by_shape
from core.strength.pipe import Pipe

REAL, MACHINED = ("CRONIN2000", "SOUZA2007_P4"), ("FREIRE2006_P3", "HEZHAO2024")
SHARES = np.append((np.arange(100) + 0.5) / 100, 1.0)


@pytest.fixture(scope="module")
def bursts(outside_data):
    """ln(test ÷ prediction), by test and for each of SHARES; and which tests are of real corrosion."""
    tests = pd.read_csv(outside_data / "burst-tests.csv")
    tests = tests[tests["source"].isin(REAL + MACHINED)]
    diameter, wall, strength, length, depth, burst = tests.iloc[:, 2:].to_numpy().T[..., None]
    predicted = by_shape(Pipe(diameter, wall, strength, strength), depth, length, SHARES)
    return np.log(burst / predicted), tests["source"].isin(REAL).to_numpy()


def log_likelihoods(parameters, ratios, is_real):
    mean, size, centre, sd = special.expit(parameters[0]), np.exp(parameters[1]), *parameters[2:]
    weights = stats.beta.pdf(SHARES[:-1], mean * size, (1 - mean) * size)
    density = np.exp(-(((ratios - centre) / sd) ** 2) / 2) / (abs(sd) * np.sqrt(2 * np.pi))
    return np.log(np.where(is_real, density[:, :-1] @ weights / weights.sum(), density[:, -1]) + 1e-300)


def fit(ratios, is_real):
    return optimize.minimize(lambda x: -log_likelihoods(x, ratios, is_real).sum(), [0.5, 2.0, 0.1, 0.15]).x


def test_the_defaults_are_the_maximum_likelihood_fit(bursts):
    ratios, is_real = bursts
    found = fit(ratios, is_real)
    mean, size, centre, sd = special.expit(found[0]), np.exp(found[1]), *found[2:]
    shipped = stats.beta(*AREA_SHARE)
    assert (is_real.sum(), (~is_real).sum()) == (39, 17)
    assert (mean, np.sqrt(mean * (1 - mean) / (size + 1))) == pytest.approx(
        (shipped.mean(), shipped.std()), abs=0.01
    )
    assert (np.exp(centre + sd**2 / 2), np.sqrt(np.expm1(sd**2))) == pytest.approx(SHAPE_ERROR[1:], abs=0.01)


def test_it_beats_one_lognormal_error_on_tests_left_out_of_the_fit(bursts):
    ratios, is_real = bursts
    plain, shaped, single = ratios[:, 84:86].mean(axis=1), 0.0, 0.0  # Modified B31G has α = 0.85
    for left_out in np.flatnonzero(is_real):
        kept = np.arange(len(ratios)) != left_out
        shaped += log_likelihoods(fit(ratios[kept], is_real[kept]), ratios, is_real)[left_out]
        single += stats.norm(*stats.norm.fit(plain[kept & is_real])).logpdf(plain[left_out])
    print(f"Log-likelihood of the tests left out: {shaped:.1f}, against {single:.1f}")
    assert shaped > single + 10
