"""A whole failure curve from one sample of failure times."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from .design_points import ROUGH, find_design_points
from .graduation import graduate
from .importance import USUAL_SHARE, Tally, TimeSampler, mixture_around
from .mixture import Mixture
from .result import NONE_SEEN, Curve, annual_probability, logit_interval
from .solve import imprecision
from .subset import SubsetSimulation
from .thin_years import refine, thin_years

ROUGH_COV = 0.1
"""A curve asked for at this precision or less gets no extra samples for its annual figures."""
_FIRST_BUDGET = 200_000
_FEWEST_A_YEAR = 100
"""Effective samples failing in each year, before smoothing, that are worth half of that budget."""
_ANCHORS = 11
_NEGLIGIBLE = 1e-15
"""Precision is not pursued in years whose probability is below this."""


def sampled_curve(
    sampler: TimeSampler, method: str, target_cov: float, budget: int, cumulative_only: bool = False
) -> Curve:
    """By plain or importance sampling. `auto` turns to subset simulation where design points fall short."""
    problem, times, plain = sampler.problem, sampler.times, method == "monte-carlo"

    rough = target_cov >= ROUGH_COV

    def precise(tally: Tally) -> bool:
        pf, sd = tally.cumulative()
        return not (sd > target_cov * pf)[_pursued(pf)].any() if pf.any() else not plain

    def enough(tally: Tally) -> bool:
        sparse = (tally.sums**2 < _FEWEST_A_YEAR * tally.squares)[:-1] & ~thin_years(tally)
        pf = tally.cumulative()[0]
        for_annual = (sparse & (pf > _NEGLIGIBLE) & (pf < 0.99)).any() and tally.count < _FIRST_BUDGET / 2
        return precise(tally) and (rough or cumulative_only or not for_annual)

    mixture = Mixture.around(np.zeros((problem.dimension, 0)))
    anchors = np.unique(np.append((np.linspace(0, 1, _ANCHORS) ** 1.7 * times[-1]).round(), 1.0))
    if not plain:
        points = find_design_points(problem, anchors, sampler.rng, ROUGH)
        mixture = sampler.tune(mixture_around(points))
    tally = sampler.run(mixture, enough, min(budget, _FIRST_BUDGET) if method == "auto" else budget)
    bound = 1.0
    if method == "auto" and not (precise(tally) and tally.sums[0] > 0):
        hints, bound = _hints_from_subset(sampler, tally)
        if hints is not None:
            points = points.join(find_design_points(problem, anchors, sampler.rng, ROUGH, hints[:, ::8]))
            mixture = sampler.tune(sampler.tune(mixture_around(points, hints)))
        if hints is not None or not precise(tally):
            tally = sampler.run(mixture, enough, budget)
    share = _share_alone(tally)
    refined = (
        refine(tally, sampler, mixture, 8_000 if rough else 32_000)
        if not (plain or cumulative_only)
        else np.zeros(len(times), dtype=bool)
    )
    unseen = min(NONE_SEEN / (tally.count * mixture.shares[0]), bound)
    curve = _from_tally(
        tally, times, unseen, "monte-carlo" if plain else "importance", refined, not cumulative_only
    )
    if not curve.is_upper_bound.all():
        problem.refuse_nan_near(float(curve.pf[~curve.is_upper_bound][0]))
    worst = curve.cov[np.isfinite(curve.cov) & _pursued(curve.pf)].max(initial=0.0)
    alone = None if share is None else _part_of(curve, *share)
    return replace(curve, warnings=curve.warnings + imprecision(worst, target_cov), alone=alone)


def _share_alone(tally: Tally) -> tuple[Array, Array] | None:
    """By each year, the share of the failed that have failed in the usual way, and the CoV of their probability."""
    if tally.alone is None or not tally.sums[0]:
        return None
    share = np.minimum(np.cumsum(tally.alone.sums)[:-1] / np.cumsum(tally.sums)[:-1], 1.0)
    pf, sd = tally.alone.cumulative()
    return (share, sd / pf) if share.min() >= USUAL_SHARE else None


def _part_of(whole: Curve, share: Array, cov: Array) -> Curve:
    """As a share, since an estimate of its own could come out above the whole."""
    pf = np.maximum.accumulate(whole.pf * share)
    lower, upper = logit_interval(pf, cov * pf)
    return replace(
        whole, pf=pf, cov=cov, lower=lower, upper=upper, outcomes={}, warnings=(),
        annual=annual_probability(pf), annual_cov=np.full(len(pf), np.nan),
    )  # fmt: skip


def _pursued(pf: Array) -> Array:
    return np.asarray((pf > _NEGLIGIBLE) | (pf == pf[-1]))


def _hints_from_subset(sampler: TimeSampler, tally: Tally) -> tuple[Array | None, float]:
    """Failures at the times that the design points served badly, and a bound for times with none."""
    pf, sd = tally.cumulative()
    empty = np.flatnonzero(pf == 0)
    poor = np.flatnonzero((sd > 0.03 * pf) & (pf > _NEGLIGIBLE))
    indices = [*empty[-1:], *poor[np.unique(np.linspace(0, len(poor) - 1, min(len(poor), 3)).astype(int))]]
    failures, bound = [], 1.0
    for index in indices:
        subset = SubsetSimulation(sampler.problem, sampler.times[index], sampler.rng, chains=200)
        result = subset.solve(1.0, 0)
        if result.pf > _NEGLIGIBLE:
            failures += subset.failures
        if pf[index] == 0 and not (subset.failures and result.pf > _NEGLIGIBLE):
            bound = result.interval[1]
    if failures and not pf.any():  # the earlier years may have failures too
        for time in sampler.times[[0, 1, len(pf) // 8, len(pf) // 3]]:
            subset = SubsetSimulation(sampler.problem, time, sampler.rng, chains=200)
            subset.solve(1.0, 0)
            failures += subset.failures
    hints = np.hstack(failures) if failures else None
    return (None if hints is None else hints[:, sampler.rng.permutation(hints.shape[1])]), bound


def _annual(tally: Tally, refined: Array, smoothed: bool) -> tuple[Array, Array]:
    """Each year's probability of failing if still whole, with its CoV. Entry 0 is F(0)."""
    mass = tally.mass()
    alive = np.cumsum(mass[::-1])[::-1][:-1]
    annual = np.divide(mass[:-1], alive, out=np.ones(len(alive)), where=alive > 0)
    seen = tally.squares[:-1] > 0
    counts = np.divide(tally.sums[:-1] ** 2, tally.squares[:-1], out=np.zeros(len(seen)), where=seen)
    cov = np.divide(1, np.sqrt(counts), out=np.full(len(seen), np.inf), where=seen)
    inner = np.flatnonzero(seen & (annual < 0.9))
    inner = inner[inner > 0]
    if smoothed and len(inner):
        span = np.arange(inner[0], inner[-1] + 1)
        rate = -np.log1p(-np.minimum(annual, 0.999))
        known = span[seen[span]]
        exposure = np.exp(np.interp(span, known, np.log(counts[known] / rate[known])))
        smooth, smooth_cov = graduate(rate[span], counts[span], exposure)
        # Refined years share their samples, so smoothing does not average their errors away.
        cov[span] = np.where(refined[span], cov[span], smooth_cov)
        annual[span] = -np.expm1(-smooth)
    return annual, cov


def _from_tally(
    tally: Tally, times: Array, unseen: float, method: str, refined: Array, smoothed: bool
) -> Curve:
    annual, annual_cov = _annual(tally, refined, smoothed)
    with np.errstate(divide="ignore"):
        pf = -np.expm1(np.cumsum(np.log1p(-annual)))
    sd = tally.cumulative()[1]
    lower, upper = logit_interval(pf, sd)
    lower = np.where(pf == 1, 1 - NONE_SEEN / tally.count, lower)
    outcomes = _outcomes(tally, pf)
    bounded, warnings = pf == 0, []
    if bounded.any():
        bound = min(unseen, pf[~bounded].min(initial=1.0))
        pf, upper = (
            np.where(bounded, bound, pf),
            np.where(bounded, min(unseen, upper[~bounded].min(initial=1.0)), upper),
        )
        if times[bounded][-1] > 0:
            warnings.append(
                f"No sample failed up to year {times[bounded][-1]:g}. Until then Pf is below {bound:.1e}: "
                "an upper bound, not an estimate."
            )
    empty = annual == 0
    # A year with no new failure: as many could have been missed as would weigh like those seen before it.
    weight = np.cumsum(tally.squares[:-1]) / np.maximum(np.cumsum(tally.sums[:-1]), 1e-300) / tally.count
    missed = np.minimum(NONE_SEEN * weight / np.maximum(1 - pf, 1e-300), 1.0)
    annual = np.where(bounded, pf, np.where(empty, missed, annual))
    annual[0] = annual_cov[0] = np.nan
    return Curve(
        years=times.astype(int),
        pf=pf,
        annual=annual,
        method=method,
        cov=np.where(bounded, np.inf, sd / pf),
        lower=lower,
        upper=upper,
        annual_cov=annual_cov,
        is_upper_bound=bounded,
        annual_is_upper_bound=empty,
        outcomes=outcomes,
        warnings=tuple(warnings),
    )


def _outcomes(tally: Tally, pf: Array) -> dict[str, Array]:
    """Each year's new failures, shared out as that year's classified samples were."""
    if not tally.outcomes:
        return {}
    total = np.sum(list(tally.outcomes.values()), axis=0)
    years, seen = np.arange(len(pf)), total > 0
    return {
        name: np.cumsum(np.diff(pf, prepend=0.0) * np.interp(years, years[seen], sums[seen] / total[seen]))
        for name, sums in tally.outcomes.items()
    }
