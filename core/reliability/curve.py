"""The probability of failure year by year."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError, SolverError
from ..probability import Correlation, JointDistribution
from .design_points import EACH_YEAR, find_design_points
from .form import form, sorm
from .importance import Classifier, TimeSampler
from .problem import Problem, TimedLimitState, UndefinedMarginError, guarded
from .result import Z95, Curve, Result, annual_probability
from .sampled_curve import sampled_curve
from .solve import check_request, solve_at

MOST_YEARS = 200
_BUDGET = 1_000_000


def failure_curve(
    limit_state: TimedLimitState,
    variables: Mapping[str, Any],
    years: int,
    method: str = "auto",
    seed: int | None = 1,
    *,
    correlations: Iterable[Correlation] = (),
    target_cov: float = 0.02,
    max_samples: int | None = None,
) -> Curve:
    """F(T) for T = 0 … `years`, where `limit_state(x, t)` takes an array of times beside the variables."""
    problem = Problem(guarded(limit_state), JointDistribution(variables, correlations))
    return solve_curve(problem, years, method, seed, target_cov, max_samples)


def solve_curve(
    problem: Problem,
    years: int,
    method: str = "auto",
    seed: int | None = 1,
    target_cov: float = 0.02,
    max_samples: int | None = None,
    classify: Classifier | None = None,
    cumulative_only: bool = False,
    usual_way: str | None = None,
) -> Curve:
    """With `cumulative_only`, no work goes into the annual figures. `usual_way` asks for `Curve.alone`."""
    check_request(method, target_cov, max_samples)
    if not 1 <= years <= MOST_YEARS or years != int(years):
        raise InputError(f"years must be a whole number from 1 to {MOST_YEARS}, not {years}.", "years")
    times = np.arange(years + 1.0)
    rng = np.random.default_rng(seed)
    before = problem.evaluations
    if not problem.dimension or method == "fosm":
        curve = _year_by_year(times, lambda time: solve_at(problem, time, method))
    elif method == "subset":
        precision = max(target_cov, 0.05)
        budget = (max_samples or 20 * _BUDGET) // len(times)
        curve = _year_by_year(times, lambda time: solve_at(problem, time, method, seed, precision, budget))
    elif method in ("form", "sorm"):
        points = find_design_points(problem, times, rng, EACH_YEAR)
        approximate = form if method == "form" else sorm
        curve = _year_by_year(times, lambda time: approximate(problem, points.take(points.time == time)))
    else:
        sampler = TimeSampler(problem, times, rng, classify, usual_way=usual_way)
        curve = sampled_curve(sampler, method, target_cov, max_samples or _BUDGET, cumulative_only)
    return replace(curve, evaluations=problem.evaluations - before)


def _year_by_year(times: Array, solve: Callable[[float], Result]) -> Curve:
    results: list[Result] = []
    failures: list[SolverError] = []
    for time in times:
        try:
            results.append(solve(float(time)))
        except UndefinedMarginError:
            raise
        except SolverError as error:
            failures.append(error)
            results.append(Result(np.nan, ""))
    if len(failures) == len(times):
        raise failures[-1]
    pf, cov = np.array([(result.pf, result.cov) for result in results]).T
    lower, upper = np.array([result.interval for result in results]).T
    bounded = np.array([result.is_upper_bound for result in results])
    # What has failed stays failed; and a bound must not stand above a later estimate.
    found = np.fmax.accumulate(np.where(bounded, np.nan, pf))
    later = np.fmin.accumulate(found[::-1])[::-1]
    bounded &= np.isnan(found)
    pf = np.where(bounded, np.fmin(np.fmax.accumulate(pf), later), np.where(np.isnan(pf), np.nan, found))
    # Warnings that differ only in their figures are one warning; the last year's stands for them.
    warnings = list({text[:24]: text for result in results for text in result.warnings}.values())
    if failures:
        missing = ", ".join(f"{time:g}" for time in times[np.isnan(pf)])
        warnings.insert(0, f"No answer for year {missing}. {failures[-1]}")
    annual = np.where(bounded, pf, annual_probability(np.where(bounded, 0.0, pf)))
    annual[0] = np.nan
    # Years solved apart share no samples, so a small rise between two of them is only noise.
    noise = np.where(np.isfinite(cov), math.sqrt(2) * cov * pf / np.maximum(1 - pf, 1e-12), np.nan)
    unclear = annual < Z95 * noise
    if unclear.any():
        annual = np.where(unclear, np.minimum(annual + Z95 * noise, 1.0), annual)
        warnings.append(
            "This method cannot tell some years' annual probability from noise, and gives upper bounds."
        )
    return Curve(
        years=times.astype(int),
        pf=pf,
        annual=annual,
        method=next(result.method for result in results if result.method),
        cov=cov,
        lower=lower,
        upper=np.fmax(upper, pf),
        annual_cov=np.divide(noise, annual, out=np.full(len(times), np.nan), where=annual > 0),
        is_upper_bound=bounded,
        annual_is_upper_bound=bounded | unclear,
        warnings=tuple(warnings),
    )
