"""The spread of true depths and growth rates along a line, and the groups that may each have their own."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import sparse, special

from ...arrays import Array
from .grid import DEPTH_WIDTHS, DEPTHS, RATES, Pace, locate, lognormal_rates

INTERNAL, OTHER_WALL, HOT_SPOT, FROM_MILL = 1, 2, 4, 8
"""A corrosion feature's group is the sum of the first three that apply to it."""
GROUPS = FROM_MILL + 1
PAST_DEPTHS = np.arange(0.0, DEPTHS[-1] + 1)

_NEIGHBOURS, _NEAR_M, _STANDS_OUT = 3, 25.0, 3.0
"""A feature is in a hot spot if up to three neighbours each way read deeper than chance allows, in sd."""
_TAIL_FROM, _TAIL_FAST, _TAIL_YEARS = 40.0, 0.4, 12.0
"""The wide tail begins at this depth, and this share of it has grown in about this many years."""
_USUAL_DEPTH = 15.0
_RATE_SPREAD, _SLOW, _DORMANT, _LATE = 0.5, 0.4, 0.1, 0.05
"""Before any reading: depths fall off exponentially, and rates are the default's, or slow, dormant or late."""
_LATE_FOR = 0.4
"""A late starter has grown for this share of the time that the runs span."""


def groups(features: pd.DataFrame, among: pd.DataFrame | None = None) -> Array:
    """Each feature's group. Its own depth has no say in that, or it would count twice.

    The neighbours are those `among` another run, if one is given; both then have `position_m`.
    """
    if features.empty:
        return np.zeros(0, np.int8)
    others, place = (features, "distance_m") if among is None else (among, "position_m")
    walls = features["wall_mm"].to_numpy()
    usual = np.median(others["wall_mm"].to_numpy() if len(others) else walls)
    inside, corrodes = _sorts(features)
    others_inside, others_corrode = (inside, corrodes) if among is None else _sorts(among)
    found = INTERNAL * inside + OTHER_WALL * (np.abs(np.log(walls / usual)) > 0.15)
    for side in (False, True) if place in features else ():
        own, known = corrodes & (inside == side), others_corrode & (others_inside == side)
        along, depths = others[place].to_numpy()[known], others["depth_pct"].to_numpy()[known]
        if len(depths) > 1:
            asked = None if others is features else features[place].to_numpy()[own]
            found[own] += HOT_SPOT * _among_deep(along, depths, asked)
    return np.where(corrodes, found, FROM_MILL).astype(np.int8)


def _sorts(features: pd.DataFrame) -> tuple[Array, Array]:
    inside = (
        (features["side"] == "internal").to_numpy() if "side" in features else np.zeros(len(features), bool)
    )
    return inside, (features["kind"] == "corrosion").to_numpy()


def _among_deep(distance: Array, depth: Array, asked: Array | None) -> Array:
    """For the features at `distance` themselves, or for others at the distances `asked`."""
    order = np.argsort(distance, kind="stable")
    # The spread is judged by the shallower nine tenths, so that a hot spot does not hide itself.
    middle, high = np.quantile(depth, [0.5, 0.9])
    excess = np.minimum((depth[order] - middle) / max((high - middle) / 1.28, 1.0), 2 * _STANDS_OUT)
    along, sums = distance[order], np.append(0, np.cumsum(excess))
    if asked is None:
        place = np.empty(len(order), np.intp)
        place[order] = np.arange(len(order))
        asked, own, itself = distance, excess[place], 1
    else:
        place, own, itself = np.searchsorted(along, asked), np.zeros(len(asked)), 0
    first = np.maximum(place - _NEIGHBOURS, np.searchsorted(along, asked - _NEAR_M))
    last = np.minimum(place + itself + _NEIGHBOURS, np.searchsorted(along, asked + _NEAR_M, "right"))
    return np.asarray(sums[last] - sums[first] - own > _STANDS_OUT * np.sqrt(last - first - itself) + 1e-6)


@dataclass(frozen=True)
class Paths:
    """Every way that a feature may have come to its depth: by start (steady or late), rate and depth.

    `lags` are the years from each run to the latest. One run tells no rates, so it has only depths.
    """

    lags: tuple[float, ...]

    @property
    def shape(self) -> tuple[int, int, int]:
        return 1 + (len(self.lags) > 2), len(RATES) if len(self.lags) > 1 else 1, len(DEPTHS)

    def pace(self, exponent: float) -> Pace:
        return Pace(exponent, self.lags[0])

    def _past_depths(self, exponent: float) -> Array:
        """By path and run. A feature that had yet to start has less than 0."""
        starts, rates, _ = self.shape
        lags = np.array(self.lags)
        growing = np.array([-self.pace(exponent).years(-lags), np.minimum(lags, _LATE_FOR * lags[0])])[
            :starts
        ]
        return np.asarray(DEPTHS[:, None] - RATES[:rates, None, None] * growing[:, None, None, :]).reshape(
            -1, len(lags)
        )

    def to_runs(self, exponent: float) -> sparse.csr_array:
        """From a value at each run and each of `PAST_DEPTHS`, to its sum over the runs along each path."""
        runs, (below, share) = len(self.lags), locate(self._past_depths(exponent), PAST_DEPTHS)
        below += len(PAST_DEPTHS) * np.arange(runs)
        weights, columns = np.dstack([1 - share, share]).ravel(), np.dstack([below, below + 1]).ravel()
        rows = np.arange(len(below) + 1) * 2 * runs
        return sparse.csr_array(
            (weights.astype(np.float32), columns, rows), (len(below), runs * len(PAST_DEPTHS))
        )

    @property
    def first_depths(self) -> Array:
        """At the earliest run. All that start later have 0, so the young and fast, which no run can tell from
        the slow, are as common as the older and fast, which every run can."""
        return np.asarray(np.maximum(self._past_depths(1.0)[:, 0], 0))

    def expected(self, usual_rate: float) -> Array:
        """The probability of each path before any reading, if the median rate is `usual_rate`."""
        usual, slow = (
            lognormal_rates(usual_rate, _RATE_SPREAD),
            lognormal_rates(usual_rate / 4, 1.5 * _RATE_SPREAD),
        )
        rates = (1 - _DORMANT - _SLOW) * usual + _SLOW * slow + _DORMANT * (RATES == 0)
        first = self.first_depths.reshape(self.shape)
        density = np.exp(-first / _USUAL_DEPTH)
        density[1:] *= np.where(first[1:] > 0, 1, 1e-6)  # a late starter was there all along
        return self._product(rates, density)

    def wide_tail(self, usual_rate: float) -> Array:
        """Any great depth, at a usual rate or deep because it is fast. A little of this is added after every fit, so
        that none can rule such a feature out."""
        depths, spread = special.expit((DEPTHS - _TAIL_FROM) / 4), 1.5 * _RATE_SPREAD
        usual = self._product(lognormal_rates(usual_rate, spread), depths)
        if self.shape[1] == 1:
            return usual
        fast = self._product(
            np.ones(len(RATES)), depths * lognormal_rates((DEPTHS + 1) / _TAIL_YEARS, spread), False
        )
        return np.asarray((1 - _TAIL_FAST) * usual + _TAIL_FAST * fast)

    def from_mill(self, any_depth: bool = False) -> Array:
        return self._product(RATES == 0, np.exp(-DEPTHS / (np.inf if any_depth else _USUAL_DEPTH)))

    def _product(self, rates: Array, density: Array, at_each_rate: bool = True) -> Array:
        starts, count, _ = self.shape
        depths = density * DEPTH_WIDTHS / ((density @ DEPTH_WIDTHS)[..., None] if at_each_rate else 1)
        weights = np.array([1 - _LATE, _LATE])[:starts, None, None] * rates[:count, None] * depths
        return np.asarray(weights.ravel() / weights.sum())

    def shapes(self) -> Array:
        return _shapes(self)

    def weights(self, expected: Array, coefficients: Array) -> Array:
        return np.asarray(special.softmax(np.log(expected + 1e-30) + self.shapes() @ coefficients))


def _bumps(values: Array, first: float, last: float, count: int) -> Array:
    centres, step = np.linspace(first, last, count, retstep=True)
    return np.asarray(np.exp(-(((values[:, None] - centres) / step) ** 2) / 2))


@lru_cache(maxsize=8)
def _shapes(paths: Paths) -> Array:
    """Smooth functions of a path, by which a line may differ from what was expected, in the log of its probability.

    Each is scaled so that its coefficient is standard normal before the readings. Those of depth and rate together
    let deep features be deep because they are fast.
    """
    late, place, cell = (axis.ravel() for axis in np.indices(paths.shape))
    depth, speed = paths.first_depths, place / (len(RATES) - 1)
    found = [1.5 * _bumps(np.sqrt(depth), 0, 10, 11), (depth - _USUAL_DEPTH)[:, None] / 10]
    if paths.shape[1] > 1:
        both = _bumps(np.sqrt(depth), 0, 8, 5)[:, :, None] * _bumps(speed, 0, 0.6, 5)[:, None]
        found += [
            1.2 * _bumps(speed, 0, 1, 13),
            5 * (speed[:, None] - 0.3),
            8 * np.maximum(speed[:, None] - 0.4, 0),
        ]
        found += [both.reshape(len(depth), -1), 1.5 * (place == 0)[:, None]]
        found.append(2 * _bumps(np.sqrt(DEPTHS[cell]), 1, 4, 5))
    if paths.shape[0] > 1:
        found += [1.5 * late[:, None], 3 * (late * (speed - 0.3))[:, None]]
    return np.hstack(found).astype(np.float32)
