"""The flaws of the line, the scan that removes some, and the probability that one left in fails."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ...arrays import Array, Values
from ...cases import Case
from ...probability.densities import masses
from ...reliability import repeated
from ..cracking.crack_parts import first_failing
from .sampling import Weighted

_CELLS = 4000


def flaw_probability(case: Case) -> float:
    if case["flaw_source"] == "given":
        return float(case["flaw_probability"])
    return float(case["welds_flawed"] / case["welds_scanned"] * case["outer_flaws"] / case["flaws_found"])


def allowed_per_weld(case: Case, target: str = "target") -> float:
    """1 − (1 − target)^(1/N)."""
    return float(repeated(case[target], 1 / case["welds"]))


def left_in(case: Case, depth: Array, criterion: float) -> Array:
    """The probability that a flaw of this true depth is missed, or is reported as within the criterion."""
    passes = _reported_within(case, depth, criterion, 1e-9)
    return np.asarray(passes + (1 - passes) * _missed(case, depth))


def _reported_within(case: Case, depth: Array, criterion: float, resolution: float) -> Array:
    room = criterion - depth - (case["sizing_bias"] or 0.0)
    if (case["sizing_sd"] or 0.0) > resolution:
        return np.asarray(special.ndtr(room / case["sizing_sd"]))
    return np.asarray(np.clip(room / resolution + 0.5, 0.0, 1.0))


def _missed(case: Case, depth: Array) -> Array:
    if not case["detection_depth"]:
        return np.zeros(depth.shape)
    return np.asarray(10 ** (-np.maximum(depth, 0.0) / case["detection_depth"]))


@dataclass(frozen=True, eq=False)
class Flaws:
    """Flaw depths in narrow cells through the wall. One more cell holds all that are deeper still."""

    case: Case

    @cached_property
    def _width(self) -> float:
        return self.case.mean("wall") / _CELLS

    @cached_property
    def depths(self) -> Array:
        return (np.arange(_CELLS + 1) + 0.5) * self._width

    @cached_property
    def per_weld(self) -> Array:
        edges = self.depths - self._width / 2
        return flaw_probability(self.case) * masses(self.case.distribution("flaw_depth"), edges)

    @cached_property
    def _missed(self) -> Array:
        return _missed(self.case, self.depths)

    def kept(self, criterion: float) -> Array:
        passes = _reported_within(self.case, self.depths, criterion, self._width)
        return np.asarray(self.per_weld * (passes + (1 - passes) * self._missed))

    def cell(self, depth: Values) -> Array:
        """The first cell that is deeper."""
        return np.asarray(np.minimum(np.searchsorted(self.depths, depth, "right"), _CELLS))

    def kept_beyond(self, criterion: float) -> Array:
        """For each cell, the probability that a weld keeps a flaw at least that deep."""
        return np.cumsum(self.kept(criterion)[::-1])[::-1]

    def repairs(self, criterion: float) -> float:
        """How many outer surface flaws in the line are expected to be cut out."""
        return float(self.case["welds"] * (self.per_weld - self.kept(criterion)).sum())


@dataclass(frozen=True, eq=False)
class WeldFailure:
    """P(weld fails | criterion k) = P(flaw) ∫ P(MAIF < a) P(left in | a, k) f(a) da."""

    flaws: Flaws
    failing: Array
    """P(MAIF < a) at each of the flaws' depths."""
    sample: Weighted | None = None

    @classmethod
    def sampled(cls, flaws: Flaws, sample: Weighted) -> "WeldFailure":
        below = np.cumsum(np.bincount(flaws.cell(sample.values[0]), sample.weights, len(flaws.depths)))
        return cls(flaws, below, sample)

    def pf(self, criterion: float) -> float:
        return min(float(self.failing @ self.flaws.kept(criterion)), 1.0)

    @cached_property
    def _squares(self) -> tuple[Array, float]:
        if self.sample is None:
            return np.zeros(len(self.failing)), math.inf
        cells, weights = self.flaws.cell(self.sample.values[0]), self.sample.weights
        return np.bincount(cells, weights**2, len(self.failing)), len(weights)

    def sd(self, criterion: float) -> float:
        """The sampling error of `pf`."""
        return self._sd(self.flaws.kept(criterion))

    def _sd(self, kept: Array) -> float:
        squares, count = self._squares
        variance = squares @ np.cumsum(kept[::-1])[::-1] ** 2 - (self.failing @ kept) ** 2 / count
        return math.sqrt(max(variance, 0.0)) if count > 1 else 0.0

    def largest(self, allowed: float, sds: float = 0.0) -> float:
        """The largest criterion that meets `allowed`: 0 if none does, and infinite if every one does."""

        def meets(criterion: Array) -> Array:
            kept = self.flaws.kept(float(criterion))
            return np.asarray(self.failing @ kept + (sds and sds * self._sd(kept)) <= allowed)

        if meets(np.array(math.inf)):
            return math.inf
        return float(first_failing(meets, 2 * self.flaws.depths[-1]))
