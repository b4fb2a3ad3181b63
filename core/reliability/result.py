"""What a solver returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from ..arrays import Array, Values

Z95 = 1.959963984540054
NONE_SEEN = 3.689
"""The mean count at which seeing none has a chance of 2.5%: the top of a 95% interval."""


@dataclass(frozen=True)
class Result:
    pf: float
    method: str
    cov: float = math.nan
    """Of the estimate. NaN for FOSM, FORM and SORM, which cannot tell their own error."""
    interval: tuple[float, float] = (0.0, 1.0)
    """95%; all of 0 to 1 where the error is unknown."""
    warnings: tuple[str, ...] = ()
    is_upper_bound: bool = False
    """No sample failed, and `pf` is the most that it can be."""
    design_point: Mapping[str, float] = field(default_factory=dict)
    importance: Mapping[str, float] = field(default_factory=dict)
    """α² by variable, at the design point."""
    evaluations: int = 0
    index: float | None = None
    """β where a method finds it directly; far from 0, `pf` would round it away."""

    @property
    def beta(self) -> float:
        return float(-special.ndtri(self.pf)) if self.index is None else self.index


def upper_bound(bound: float, method: str) -> Result:
    return Result(
        pf=bound,
        method=method,
        cov=math.inf,
        interval=(0.0, bound),
        is_upper_bound=True,
        warnings=(f"No sample failed. Pf is below {bound:.1e}: this is an upper bound, not an estimate.",),
    )


def logit_interval(pf: Values, sd: Values, z: float = Z95) -> tuple[Array, Array]:
    """An interval that stays inside 0 to 1 and is skewed as the estimate of a small probability is."""
    reach = z * sd / np.maximum(pf * (1 - pf), 1e-300)
    with np.errstate(divide="ignore", invalid="ignore"):
        centre = special.logit(pf)
        return special.expit(centre - reach), special.expit(np.where(pf > 0, centre + reach, centre))


@dataclass(frozen=True)
class Curve:
    """Failure probability over time. Every array has one value for each of `years`."""

    years: Array
    pf: Array
    """Cumulative: having failed by that year. NaN where a design point search did not converge."""
    annual: Array
    """Failing during that year, having survived the one before; NaN at year 0."""
    method: str
    cov: Array
    lower: Array
    upper: Array
    annual_cov: Array
    is_upper_bound: Array
    """Years in which `pf` is a bound because no sample had failed."""
    annual_is_upper_bound: Array
    outcomes: Mapping[str, Array] = field(default_factory=dict)
    """Cumulative probability of each way of failing first; they add up to `pf`."""
    warnings: tuple[str, ...] = ()
    evaluations: int = 0
    alone: "Curve | None" = field(default=None, repr=False)
    """The usual way of failing as if no other could come first, if asked for and if the same sample tells it."""

    @property
    def beta(self) -> Array:
        return np.asarray(-special.ndtri(self.pf))

    @property
    def worst_cov(self) -> float:
        """The greatest CoV among the years that have one; NaN if none has."""
        known = self.cov[np.isfinite(self.cov)]
        return float(known.max()) if known.size else math.nan

    def first_year_over(self, target: float) -> int | None:
        """The first year whose annual probability is found to be above `target`."""
        over = (self.annual > target) & ~self.annual_is_upper_bound
        return int(self.years[over][0]) if over.any() else None


def annual_probability(cumulative: Array) -> Array:
    """(F(T) − F(T−1)) / (1 − F(T−1)) along the last axis: NaN at the first year, 1 once failure is certain.

    >>> annual_probability(np.array([0.0, 0.5, 0.75, 1.0, 1.0])).tolist()
    [nan, 0.5, 0.5, 1.0, 1.0]
    """
    before, after = cumulative[..., :-1], cumulative[..., 1:]
    annual = np.divide(after - before, 1 - before, out=np.ones(after.shape), where=before != 1)
    return np.concatenate([np.full((*cumulative.shape[:-1], 1), np.nan), annual], axis=-1)
