"""The true depths and growth rates that a feature is weighed over. Both are in % of nominal wall."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...arrays import Array, Values

DEPTHS = np.append(np.arange(0.0, 10), np.arange(10.0, 105, 2))
"""They run past 100, since a reading near it may be of a feature that is already through the wall."""
DEPTH_WIDTHS = np.gradient(DEPTHS) * np.where(DEPTHS == 0, 0.5, 1)
RATE_STEP = 0.18
RATES = 0.8 * np.sinh(RATE_STEP * np.arange(25))
"""A year's growth, from 0 to 30: evenly spaced where it is slow, and by a constant ratio where it is fast."""


@dataclass(frozen=True)
class Pace:
    """Growth as a power of time, which an `exponent` under 1 slows. Rates are means over the runs' `span`."""

    exponent: float = 1.0
    span: float = 10.0

    def _power(self, since_run: Values, exponent: Values) -> Values:
        """Growth is taken to have begun twice the span before the latest run."""
        return 2 * self.span * ((1 + since_run / (2 * self.span)) ** exponent - 1) / exponent

    def years(self, since_run: Values) -> Array:
        """The growth from the latest run to a time after it, or before it, in years at the mean rate.

        Growth that has sped up keeps the rate that it has reached.

        >>> Pace(0.5, 10).years(np.array([-10.0, -5.0, 10.0])).round(1).tolist()
        [-10.0, -4.6, 7.7]
        """
        if self.exponent == 1:
            return np.asarray(since_run, float)
        exponent = np.where(np.less(since_run, 0), self.exponent, min(self.exponent, 1.0))
        return np.asarray(
            self._power(since_run, exponent) * -self.span / self._power(-self.span, self.exponent)
        )


def locate(values: Array, grid: Array) -> tuple[Array, Array]:
    """The grid point below each value, and how far the value lies towards the next."""
    position = np.interp(values, grid, np.arange(len(grid)))
    below = np.minimum(position.astype(np.intp), len(grid) - 2)
    return below, position - below


def lognormal_rates(median: Values, spread: float) -> Array:
    """The probability of each of `RATES`, on the first axis. What is slower than the grid can tell is dormant."""

    edges = np.log((RATES[1:] + RATES[:-1]) / 2).reshape(-1, *np.ones(np.ndim(median), int))
    beyond = special.ndtr((np.log(median) - edges) / spread)
    return np.asarray(-np.diff(beyond, axis=0, prepend=1, append=0))
