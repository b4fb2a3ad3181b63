"""The probability of failure at one time, by any method."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from ..errors import InputError, unknown
from ..probability import Correlation, JointDistribution, Sample
from .design_points import THOROUGH, find_design_points
from .form import describe, form, likeliest_points, sorm
from .fosm import fosm
from .importance import TimeSampler, lean_estimate, mixture_around
from .monte_carlo import FEWEST_SAMPLES, monte_carlo
from .problem import Margins, Problem, guarded
from .result import Z95, Result
from .subset import SubsetSimulation

METHODS = ("auto", "fosm", "form", "sorm", "monte-carlo", "importance", "subset")
ACCEPTABLE_COV = 0.05
"""A sampled result less precise than this, and than what was asked for, carries a warning."""
_BUDGETS = {"auto": 5_000_000, "monte-carlo": 10_000_000, "importance": 1_000_000, "subset": 5_000_000}
_CHEAP_MONTE_CARLO = 400_000


def failure_probability(
    limit_state: Callable[[Sample], Margins],
    variables: Mapping[str, Any],
    method: str = "auto",
    seed: int | None = 1,
    *,
    correlations: Iterable[Correlation] = (),
    target_cov: float = 0.02,
    max_samples: int | None = None,
) -> Result:
    """P(g ≤ 0), where `limit_state` takes an array for each variable by name and returns g.

    It may return a dict with one g for each way of failing, which helps the searches. Variables are our
    distributions, frozen SciPy ones, or numbers. Raises `SolverError` if g is NaN or a search fails.

    >>> from scipy.stats import norm
    >>> round(failure_probability(lambda x: x["r"] - x["s"], {"r": norm(4, 1), "s": 2.0}, "form").beta, 4)
    2.0
    """
    problem = Problem(guarded(lambda x, _: limit_state(x)), JointDistribution(variables, correlations))
    return solve_at(problem, 0.0, method, seed, target_cov, max_samples)


def check_request(method: str, target_cov: float, max_samples: int | None) -> None:
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if not 0 < target_cov < 1:
        raise InputError(f"target_cov must be between 0 and 1, not {target_cov}.")
    if max_samples is not None and max_samples < 1:
        raise InputError(f"max_samples must be at least 1, not {max_samples}.")


def imprecision(cov: float, target_cov: float) -> tuple[str, ...]:
    if math.isfinite(cov) and cov > max(1.25 * target_cov, ACCEPTABLE_COV):
        return (f"The samples ran out at a CoV of {cov:.0%}, short of the {target_cov:.0%} aimed at.",)
    return ()


def solve_at(
    problem: Problem,
    time: float,
    method: str = "auto",
    seed: int | None = 1,
    target_cov: float = 0.02,
    max_samples: int | None = None,
) -> Result:
    check_request(method, target_cov, max_samples)
    rng = np.random.default_rng(seed)
    budget = int(max_samples or _BUDGETS.get(method, 0))
    before = problem.evaluations
    if not problem.dimension:
        pf = float(problem.failed(problem.realise(np.zeros((0, 1))), time, 1)[0])
        result = Result(pf, "exact", 0.0, (pf, pf), ("No input is random, so Pf is exactly 0 or 1.",))
    elif method == "fosm":
        result = fosm(problem, time)
    elif method in ("form", "sorm"):
        points = find_design_points(problem, np.array([time]), rng, THOROUGH)
        result = (form if method == "form" else sorm)(problem, points)
    elif method == "monte-carlo":
        result = monte_carlo(problem, time, rng, target_cov, budget)
    elif method == "subset":
        result = _subset(problem, time, rng, target_cov, budget)
    elif method == "importance":
        result = _importance(problem, time, rng, target_cov, budget)
    else:
        result = _auto(problem, time, rng, target_cov, budget)
    warnings = result.warnings + imprecision(result.cov, target_cov)
    if result.beta == -math.inf and not warnings:
        warnings = (
            f"Every sample failed. The chance of surviving is below {max(1 - result.interval[0], 1e-16):.1e}.",
        )
    return replace(result, warnings=warnings, evaluations=problem.evaluations - before)


def _subset(
    problem: Problem, time: float, rng: np.random.Generator, target_cov: float, budget: int
) -> Result:
    """Every run follows g downhill, so all can miss the same region and still agree with each other."""
    result = SubsetSimulation(problem, time, rng).solve(max(target_cov, 0.001), budget)
    check = lean_estimate(problem, time, rng, 0.1, FEWEST_SAMPLES)
    if check.interval[0] <= 1.1 * result.interval[1]:
        return result
    doubt = (
        f"Subset simulation has probably missed a failure region: sampling around the design points gives "
        f"{check.pf:.2e}. Use method 'auto'."
    )
    return replace(result, warnings=(*result.warnings, doubt))


def _importance(
    problem: Problem,
    time: float,
    rng: np.random.Generator,
    target_cov: float,
    budget: int,
    check: SubsetSimulation | None = None,
) -> Result:
    hints = np.hstack(check.failures) if check and check.failures else None
    times = np.array([time])
    points = find_design_points(problem, times, rng, THOROUGH, hints)
    sampler = TimeSampler(problem, times, rng)
    mixture = sampler.tune(sampler.tune(mixture_around(points, hints)))
    result = sampler.estimate(mixture, target_cov, budget)
    if check and not result.is_upper_bound:
        # Failures that this density would hardly ever draw are missing from the estimate and from its CoV.
        missed = check.mass_where(lambda u: mixture.weights(u) > 2000 * result.pf) / result.pf
        if missed > result.cov / 2:
            upper = min(1.0, result.interval[1] * (1 + 2 * missed))
            result = replace(result, cov=result.cov + missed, interval=(result.interval[0], upper))
    settled = likeliest_points(points)
    if not len(settled):
        return result
    design_point, importance = describe(problem, settled)
    return replace(result, design_point=design_point, importance=importance)


def _auto(problem: Problem, time: float, rng: np.random.Generator, target_cov: float, budget: int) -> Result:
    """Plain sampling where it is cheap, since nothing fools it. Otherwise two methods that check each other."""
    pilot = monte_carlo(problem, time, rng, 1e-9, min(FEWEST_SAMPLES, budget))
    if pilot.pf > 0.99:
        return _complement(_auto(problem.opposite(), time, rng, target_cov, budget))
    if not pilot.is_upper_bound and 1 / (pilot.pf * target_cov**2) <= min(_CHEAP_MONTE_CARLO, budget):
        return monte_carlo(problem, time, rng, target_cov, budget)

    subset = SubsetSimulation(problem, time, rng, chains=500)
    check = subset.solve(1.0, budget, fewest_runs=5)
    result = _importance(problem, time, rng, target_cov, min(budget, _CHEAP_MONTE_CARLO), subset)
    if check.is_upper_bound:
        return min(check, result, key=lambda bound: bound.pf) if result.is_upper_bound else result
    # Either method errs by missing failures, so only a cross-check that finds more is a reason to doubt.
    agrees = result.interval[1] >= max(check.interval[0], pilot.interval[0] / 2)
    if agrees and result.cov <= 1.5 * target_cov:
        return result

    if 1 / (max(check.pf, result.interval[0]) * target_cov**2) <= budget:
        return monte_carlo(problem, time, rng, target_cov, budget)
    check = SubsetSimulation(problem, time, rng).solve(target_cov, budget)
    if result.cov > 2 * ACCEPTABLE_COV or (
        result.interval[0] <= check.interval[1] and check.interval[0] <= result.interval[1]
    ):
        return min(check, result, key=lambda candidate: candidate.cov)
    lesser, greater = sorted((check, result), key=lambda candidate: candidate.interval[0])
    if lesser.is_upper_bound:
        return greater
    # Nothing tells which is right, so the interval takes in both.
    interval = (lesser.interval[0], max(lesser.interval[1], greater.interval[1]))
    greater = replace(greater, interval=interval, cov=max(greater.cov, (1 - interval[0] / greater.pf) / Z95))
    if lesser.pf > greater.pf / 1.25:
        return greater
    disagreement = (
        f"Two methods disagree: {greater.method} gives {greater.pf:.2e} and {lesser.method} {lesser.pf:.2e}. "
        "The greater is reported, since the other may have missed some failures. The interval covers both."
    )
    return replace(greater, warnings=(*greater.warnings, disagreement))


def _complement(survival: Result) -> Result:
    low, high = survival.interval
    if survival.is_upper_bound:
        return Result(1.0, survival.method, 0.0, (1 - high, 1.0))
    pf = 1 - survival.pf
    return replace(
        survival,
        pf=pf,
        index=float(special.ndtri(survival.pf)),
        cov=survival.cov * survival.pf / pf,
        interval=(1 - high, 1 - low),
    )
