"""What an inspection tool lists of a feature of known depth. Depths are in % of wall."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...arrays import Array, Values

NOT_LISTED = -0.5
"""In place of a reading. Any negative −x says that the run lists nothing there as deep as x; NaN says nothing."""
FINEST_SCATTER = 1.1
"""The grid of depths cannot hold a narrower error. A depth measured in the ditch has this one."""
_WILD_SCATTER = 3.0
_FALSE_CALLS = 1e-3
_NO_CEILING = 100.0
_TINY = 1e-300


@dataclass(frozen=True)
class Tool:
    """It reads gain × depth + bias as often too deep as too shallow. Near a reading r, its error has a standard
    deviation of √(scatter² + (relative × r)²), so that over-calls reach farther than under-calls."""

    scatter: float
    relative: float = 0.0
    ceiling: float = _NO_CEILING
    """The most that the standard deviation can be. With one, the error is normal, as a stated tolerance is."""
    bias: float = 0.0
    gain: float = 1.0
    wild: float = 0.0
    """The share of readings with three times the error."""
    stray: float = 0.0
    """The share that say nothing of the feature: of a neighbour, or of a box drawn differently."""
    strays_overcall: bool = False
    """They are all deeper than the truth."""
    usual: tuple[float, ...] = ()
    """The share of the run's readings at each whole depth, which is where strays come from."""
    threshold: float = -100.0
    """The least reading that it lists."""
    heaped: bool = False
    """Shallower features are listed too, all with the one reading just under the threshold."""
    finds: float = 1.0
    """The share of deep features that it detects."""
    half_found_at: float = -100.0
    detection_width: float = 3.0

    def sd(self, depth: Values, ceiling: Values | None = None) -> Array:
        own = np.hypot(self.scatter, self.relative * (self.gain * depth + self.bias))
        return np.asarray(np.minimum(own, self.ceiling if ceiling is None else ceiling))

    def _error(self, reading: Values, depth: Array, ceiling: Values | None = None) -> tuple[Array, Array]:
        """In standard deviations, and the standard deviation there."""
        usual = self.gain * depth + self.bias
        if ceiling is not None or self.ceiling < _NO_CEILING or not self.relative:
            sd = self.sd(depth, ceiling)
            return (reading - usual) / sd, sd
        far, near = (np.arcsinh(self.relative * value / self.scatter) for value in (reading, usual))
        return (far - near) / self.relative, np.hypot(self.scatter, self.relative * reading)

    def usual_from(self, at_least: Values) -> Array:
        """The share of the run's readings that are this deep or more."""
        beyond = np.append(np.cumsum(self.usual[::-1])[::-1], 0.0)
        return np.asarray(np.interp(at_least, np.arange(len(beyond)), beyond))

    def _shallowest_stray(self, depth: Array) -> Array:
        return depth * self.strays_overcall

    def detects(self, depth: Values) -> Array:
        found = self.finds * special.expit((depth - self.half_found_at) / self.detection_width)
        return np.asarray(np.maximum(found, _FALSE_CALLS))

    def lists(self, depth: Array, at_least: Values = 0.0) -> Array:
        """The chance that a feature is listed, with a reading of `at_least` or more."""
        edge = np.maximum(at_least, self.threshold) - 0.5
        z = -self._error(edge, depth)[0]
        over = (1 - self.wild) * special.ndtr(z) + self.wild * special.ndtr(z / _WILD_SCATTER)
        if self.heaped:
            over = np.where(at_least < self.threshold, 1.0, over)
        if self.stray:
            least = self._shallowest_stray(depth)
            over = over + self.stray * (
                self.usual_from(np.maximum(at_least, least)) - self.usual_from(least) * over
            )
        return np.asarray(self.detects(depth) * over)

    def log_chance(self, depth: Array, readings: Array, ceiling: Values | None = None) -> Array:
        """By true depth (rows) and reading (columns): the log of the chance of that reading, to a whole %."""
        depth, known = depth[:, None], np.nan_to_num(readings)
        z, sd = self._error(known, depth, ceiling)
        chance = (1 - self.wild) * np.exp(-(z**2) / 2)
        if self.wild:
            chance += self.wild / _WILD_SCATTER * np.exp(-((z / _WILD_SCATTER) ** 2) / 2)
        chance /= sd * np.sqrt(2 * np.pi)
        if self.heaped and (on_heap := (known >= 0) & (known < self.threshold - 0.5)).any():
            under = self._error(self.threshold - 0.5, depth)[0]
            chance[:, on_heap] = (1 - self.wild) * special.ndtr(under)
            chance[:, on_heap] += self.wild * special.ndtr(under / _WILD_SCATTER)
        if self.stray:
            usual = np.array(self.usual)[known.round().clip(0, 100).astype(np.intp)]
            least = self._shallowest_stray(depth)
            chance += self.stray * (usual * (known + 1 - least).clip(0, 1) - self.usual_from(least) * chance)
        chance *= self.detects(depth)
        chance[:, known < 0] = 1 - self.lists(depth, np.floor(-known[known < 0]))
        chance[:, np.isnan(readings)] = 1
        return np.asarray(np.log(chance + _TINY))

    def at_each(self, depth: Array, readings: Array) -> Array:
        """`log_chance` for many readings of which few differ."""
        distinct, which = np.unique(readings, return_inverse=True)
        return np.asarray(self.log_chance(depth, distinct).astype(np.float32)[:, which])


IN_THE_DITCH = Tool(FINEST_SCATTER)


def threshold_of(depths_pct: Array) -> tuple[int, bool]:
    """The least depth that a run lists, and whether shallower features are heaped just under it.

    >>> threshold_of(np.arange(10.0, 40)), threshold_of(np.append(np.ones(90), np.arange(2.0, 40)))
    ((10, False), (2, True))
    """
    if not len(depths_pct):
        return 0, False
    cells = np.round(depths_pct).clip(0, 100).astype(np.intp)
    least, counts = int(np.quantile(cells, 0.005, method="lower")), np.bincount(cells, minlength=102)
    heaped = bool(counts[least] > 20 + 2 * counts[least + 1] and counts[least + 1] > 0)
    return least + heaped, heaped


def unlisted_so_far(readings: Array) -> Array:
    """By feature and run: that no run up to this one lists it."""
    return np.asarray(~np.logical_or.accumulate(readings >= 0, axis=1))
