"""Distributions as maps from a standard normal variable, exact far into both tails.

They are written out, not wrapped from `scipy.stats`, because solvers call them hundreds of times on
small arrays, where a frozen distribution spends most of its time checking arguments.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from ..arrays import Array, Values
from ..errors import InputError

FARTHEST_U = 37.0
"""Beyond this many standard deviations a tail probability underflows."""
_FEW, _STEPS_IN_ONE = 1000, 256


class Distribution(ABC):
    @abstractmethod
    def from_normal(self, u: Array) -> Array:
        """The value that has the same cumulative probability as the standard normal value `u`."""

    @abstractmethod
    def moments(self) -> tuple[float, float]:
        """Mean and standard deviation."""

    @property
    def mean(self) -> float:
        return self.moments()[0]

    @property
    def sd(self) -> float:
        return self.moments()[1]

    def quantile(self, probability: float) -> float:
        return float(self.from_normal(special.ndtri(np.array([probability])))[0])

    def to_normal(self, x: Values) -> Array:
        """The inverse of `from_normal`, by interpolation; good to about 1e-5 in u."""
        u = np.linspace(-12.0, 12.0, 4801)
        return np.asarray(np.interp(x, self.from_normal(u), u, left=-FARTHEST_U, right=FARTHEST_U))


def _gumbel(u: Array) -> Array:
    """−ln(−ln Φ(u)), the standard Gumbel variable. It would be a fifth of a whole solve, so long arrays look it up."""
    if np.size(u) < _FEW or not -FARTHEST_U < u.min() <= u.max() < FARTHEST_U:
        return -np.log(-special.log_ndtr(np.minimum(u, FARTHEST_U)))
    steps = u * _STEPS_IN_ONE
    below = np.floor(steps)
    along, place = steps - below, below.astype(np.intp) + round(FARTHEST_U * _STEPS_IN_ONE)
    a, b, c, d = (row.take(place) for row in _gumbel_cubics())
    return np.asarray(a + along * (b + along * (c + along * d)))


@cache
def _gumbel_cubics() -> Array:
    """Hermite's cubic for each step, good to 1e-12."""
    u = np.arange(-FARTHEST_U * _STEPS_IN_ONE, FARTHEST_U * _STEPS_IN_ONE + 1) / _STEPS_IN_ONE
    log_cdf = special.log_ndtr(u)
    value = -np.log(-log_cdf)
    slope = np.exp(value - log_cdf - u**2 / 2) / math.sqrt(2 * math.pi) / _STEPS_IN_ONE
    rise, left, right = np.diff(value), slope[:-1], slope[1:]
    return np.array([value[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise])


def _tail(u: Array) -> Array:
    return special.ndtr(-np.minimum(np.abs(u), FARTHEST_U))


@dataclass(frozen=True)
class Constant(Distribution):
    value: float

    def from_normal(self, u: Array) -> Array:
        return np.full(np.shape(u), self.value)

    def moments(self) -> tuple[float, float]:
        return self.value, 0.0


@dataclass(frozen=True, kw_only=True)
class Normal(Distribution):
    location: float
    scale: float

    def from_normal(self, u: Array) -> Array:
        return self.location + self.scale * u

    def moments(self) -> tuple[float, float]:
        return self.location, self.scale


@dataclass(frozen=True, kw_only=True)
class TruncatedNormal(Distribution):
    """A normal variable with mean `location` and sd `scale` before it was cut off."""

    location: float
    scale: float
    lower: float = -math.inf
    upper: float = math.inf

    def _ends(self) -> tuple[float, float]:
        return (self.lower - self.location) / self.scale, (self.upper - self.location) / self.scale

    def from_normal(self, u: Array) -> Array:
        a, b = self._ends()
        below, above = special.ndtr(u), special.ndtr(-u)
        cdf = above * special.ndtr(a) + below * special.ndtr(b)
        survival = above * special.ndtr(-a) + below * special.ndtr(-b)
        z = special.ndtri(np.maximum(np.minimum(cdf, survival), 1e-300)) * np.where(cdf < 0.5, 1.0, -1.0)
        return np.clip(self.location + self.scale * z, self.lower, self.upper)

    def moments(self) -> tuple[float, float]:
        ends = np.clip(self._ends(), -FARTHEST_U, FARTHEST_U)
        if (mass := np.diff(special.ndtr(ends))[0]) > 0.1:  # the usual case spares half a second of importing
            density = np.exp(-(ends**2) / 2) / math.sqrt(2 * math.pi) / mass
            shift, narrowing = float(density[0] - density[1]), float(np.diff(ends * density)[0])
            return self.location + self.scale * shift, self.scale * math.sqrt(1 - narrowing - shift**2)
        from scipy import stats

        mean, variance = stats.truncnorm.stats(*self._ends(), self.location, self.scale)
        return float(mean), math.sqrt(max(variance, 0.0))


@dataclass(frozen=True, kw_only=True)
class Lognormal(Distribution):
    median: float
    log_sd: float

    def from_normal(self, u: Array) -> Array:
        return self.median * np.exp(self.log_sd * u)

    def moments(self) -> tuple[float, float]:
        mean = self.median * math.exp(self.log_sd**2 / 2)
        return mean, mean * math.sqrt(math.expm1(self.log_sd**2))


@dataclass(frozen=True, kw_only=True)
class Gumbel(Distribution):
    """Of largest values."""

    location: float
    scale: float

    def from_normal(self, u: Array) -> Array:
        return self.location + self.scale * _gumbel(u)

    def moments(self) -> tuple[float, float]:
        return self.location + np.euler_gamma * self.scale, self.scale * math.pi / math.sqrt(6)


@dataclass(frozen=True, kw_only=True)
class Weibull(Distribution):
    shape: float
    scale: float

    def from_normal(self, u: Array) -> Array:
        return self.scale * np.exp(_gumbel(-u) / -self.shape)

    def moments(self) -> tuple[float, float]:
        first, second = math.lgamma(1 + 1 / self.shape), math.lgamma(1 + 2 / self.shape)
        mean = self.scale * math.exp(first)
        return mean, mean * math.sqrt(max(math.expm1(second - 2 * first), 0.0))


@dataclass(frozen=True, kw_only=True)
class Uniform(Distribution):
    lower: float
    upper: float

    def from_normal(self, u: Array) -> Array:
        inward = (self.upper - self.lower) * _tail(u)
        return np.where(u < 0, self.lower + inward, self.upper - inward)

    def moments(self) -> tuple[float, float]:
        return (self.lower + self.upper) / 2, (self.upper - self.lower) / math.sqrt(12)


@dataclass(frozen=True, kw_only=True)
class Logistic(Distribution):
    location: float
    scale: float

    def from_normal(self, u: Array) -> Array:
        return self.location + self.scale * (special.log_ndtr(u) - special.log_ndtr(-u))

    def moments(self) -> tuple[float, float]:
        return self.location, self.scale * math.pi / math.sqrt(3)


@dataclass(frozen=True, kw_only=True)
class StudentT(Distribution):
    location: float
    scale: float
    dof: float

    def from_normal(self, u: Array) -> Array:
        # stdtrit overflows long before the normal tail does.
        tail = np.maximum(_tail(u), 1e-100)
        return self.location - self.scale * np.sign(u) * special.stdtrit(self.dof, tail)

    def moments(self) -> tuple[float, float]:
        return self.location, self.scale * math.sqrt(self.dof / (self.dof - 2)) if self.dof > 2 else math.inf


@dataclass(frozen=True, kw_only=True)
class Rice(Distribution):
    """The distance from the origin of a round normal cloud with sd `scale`, centred `offset` away."""

    offset: float
    scale: float

    def from_normal(self, u: Array) -> Array:
        from scipy import stats

        # The square is non-central chi-squared, whose upper tail SciPy inverts exactly; Rice's it does not.
        squared = ScipyDistribution(stats.ncx2(2, (self.offset / self.scale) ** 2))
        return self.scale * np.sqrt(squared.from_normal(np.clip(u, -12, 12)))

    def moments(self) -> tuple[float, float]:
        k = (self.offset / self.scale) ** 2 / 4
        mean = math.sqrt(math.pi / 2) * ((1 + 2 * k) * special.i0e(k) + 2 * k * special.i1e(k))
        return self.scale * mean, self.scale * math.sqrt(2 + 4 * k - mean**2)


@dataclass(frozen=True, kw_only=True)
class GeneralisedExtreme(Distribution):
    """`shape` is ξ, positive for a heavy upper tail. SciPy's `c` is −ξ."""

    location: float
    scale: float
    shape: float

    def from_normal(self, u: Array) -> Array:
        reduced = _gumbel(u)
        return self.location + self.scale * reduced * special.exprel(self.shape * reduced)

    def moments(self) -> tuple[float, float]:
        if abs(self.shape) < 1e-5:
            return Gumbel(location=self.location, scale=self.scale).moments()
        if self.shape >= 1:
            return math.inf, math.inf
        first = math.gamma(1 - self.shape)
        variance = math.gamma(1 - 2 * self.shape) - first**2 if self.shape < 0.5 else math.inf
        mean = self.location + self.scale * (first - 1) / self.shape
        return mean, self.scale * math.sqrt(variance) / abs(self.shape)


@dataclass(frozen=True)
class ScipyDistribution(Distribution):
    """A frozen `scipy.stats` distribution."""

    frozen: Any

    def from_normal(self, u: Array) -> Array:
        u = np.asarray(u)
        x, upper, tail = np.empty(u.shape), u > 0, _tail(u)
        # Each half from its own tail: 1 − Φ(8) cannot be told from 0 in floating point.
        x[upper] = self.frozen.isf(tail[upper])
        x[~upper] = self.frozen.ppf(tail[~upper])
        # Some families find the upper tail from 1 − p all the same, and give NaN once that rounds to 1.
        if (lost := upper & np.isnan(x)).any():
            x[lost] = self.frozen.isf(np.finfo(float).eps)
        return x

    def moments(self) -> tuple[float, float]:
        return float(self.frozen.mean()), float(self.frozen.std())


def as_distribution(variable: Any, name: str = "variable") -> Distribution:
    """One of our distributions, from itself, a frozen `scipy.stats` one, or a number."""
    if isinstance(variable, Distribution):
        return variable
    if isinstance(variable, int | float | np.number) and math.isfinite(variable):
        return Constant(float(variable))
    if hasattr(variable, "dist") and hasattr(variable, "isf"):
        median = variable.median()
        if np.ndim(median) or not math.isfinite(median):
            raise InputError(f"{name}: the SciPy distribution's parameters are not valid.", name)
        if variable.dist.name == "norm":
            return Normal(location=float(median), scale=float(variable.std()))
        return ScipyDistribution(variable)
    raise InputError(f"{name} must be a distribution, a frozen SciPy distribution or a finite number.", name)
