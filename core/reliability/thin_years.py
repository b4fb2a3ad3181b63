"""Years that add only a sliver to a probability that is already there.

Few samples fall in the thin slab between one year's failure boundary and the next. The density across the
boundary is smooth, though, so a slab made wider and counted in proportion gives the same probability from many
more samples. It is widened to hold about 40% of the failures so far, which biases it by under 1%.

Where a margin jumps or piles up, the density is not smooth and the wider slab says nothing of the thin one.
So it is only believed if its four quarters are about equally full and it agrees with the plain count.
"""

import numpy as np

from ..arrays import Array
from .importance import Tally, TimeSampler
from .mixture import Mixture

# Our own choices. `tests/reliability/test_time.py` checks the annual figures that they give against exact ones.
_THIN = 0.08
"""A year is thin if it adds less than this share of the probability so far."""
_ENOUGH = 600
"""Effective samples in a year that need no help: a CoV of 4%."""
_LIKELY = 0.3
"""Past this probability, plain counts are plentiful, and the density across the boundary is no longer flat."""
_REACH = 0.2
"""The slab reaches this share of the failures on each side of the boundary, which makes the 40% above."""
_UNEVEN, _UNEVEN_SDS = 0.35, 2
"""A quarter of the slab may differ from their mean by this share, plus so many standard errors."""
_AGREEMENT = 12
"""The two estimates may differ by the root of this many standard errors: 3.5."""
_MOST_SAMPLES = 400_000
_FOR_THE_REACH = 2000
"""Failures enough to set the slab's width, which need not be exact."""


def thin_years(tally: Tally) -> Array:
    so_far = np.cumsum(tally.sums)[:-1]
    sparse = tally.sums[:-1] ** 2 <= _ENOUGH * tally.squares[:-1]
    return np.asarray(sparse & (tally.sums[:-1] < _THIN * so_far) & (so_far < _LIKELY * tally.count))


def refine(tally: Tally, sampler: TimeSampler, mixture: Mixture, fewest: int) -> Array:
    """Replace the tally's thin years where that improves them, and return which were replaced."""
    replaced = np.zeros(len(sampler.times), dtype=bool)
    years = np.flatnonzero(thin_years(tally))
    if not len(years) or not sampler.only_worsens:
        return replaced
    count = int(np.clip(tally.count // 2, fewest, _MOST_SAMPLES))
    x, weights = sampler.sample(tally, mixture, count)
    count = len(weights)
    after, after_year = np.zeros(0), -1
    for year in years.tolist():
        before = (
            after if after_year == year - 1 else sampler.problem.margins(x, sampler.times[year - 1], count)
        )
        after, after_year = sampler.problem.margins(x, sampler.times[year], count), year
        crossing = _crossing(before, after, weights)
        if crossing is None:
            continue
        terms = weights * crossing * tally.count / count
        total, squares = terms.sum(), (terms**2).sum()
        # What the plain count's variance would be, were the wider slab right.
        expected = max((terms * weights).sum(), tally.squares[year])
        if 0 < squares < expected and (total - tally.sums[year]) ** 2 < _AGREEMENT * (expected + squares):
            tally.sums[year], tally.squares[year], replaced[year] = total, squares, True
    return replaced


def _crossing(before: Array, after: Array, weights: Array) -> Array | None:
    """For each sample, an estimate of whether it fails during the year, widened for the commonest mode."""
    mode = int(((before <= 0) @ weights).argmax())
    start, end = before[mode], after[mode]
    failed = np.flatnonzero(start <= 0)
    if not len(failed):
        return None
    failed = failed[:: len(failed) // _FOR_THE_REACH + 1]
    reach = np.quantile(-start[failed], _REACH, weights=weights[failed], method="inverted_cdf")
    half = np.maximum(start - end, 0.0) / 2
    slab = np.flatnonzero((np.abs(start - half) < reach) & (half < reach))
    widened = np.zeros(len(weights))
    widened[slab] = half[slab] / reach
    quarter = np.minimum((2 + 2 * (start - half)[slab] / reach).astype(np.intp), 3)
    sums, squares = (np.bincount(quarter, (widened * weights)[slab] ** power, 4) for power in (1, 2))
    if (
        not sums.all()
        or (np.abs(sums - sums.mean()) > _UNEVEN * sums.mean() + _UNEVEN_SDS * np.sqrt(squares)).any()
    ):
        return None
    own = np.where(half < reach, widened, (start > 0) & (end <= 0))
    if np.delete(after, mode, axis=0).min(initial=np.inf) > 0:
        return own
    others_before, others_after = (
        np.delete(g, mode, axis=0).min(axis=0, initial=np.inf) > 0 for g in (before, after)
    )
    return np.where(others_after, own, others_before & (start > 0))
