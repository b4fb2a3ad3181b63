"""A limit state seen from standard normal space, which is all that the solvers know of it."""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from numbers import Real
from typing import TypeAlias

import numpy as np
from scipy import special

from ..arrays import Array, Values
from ..errors import InputError, SolverError
from ..probability import JointDistribution, Sample

Margins: TypeAlias = Values | Mapping[str, Values]
"""g, or one g for each way of failing. Failure is any g ≤ 0."""
TimedLimitState: TypeAlias = Callable[[Sample, Array], Margins]

_LARGEST_MARGIN = 1e100


class UndefinedMarginError(SolverError):
    """The limit state returned NaN."""


def guarded(limit_state: TimedLimitState) -> TimedLimitState:
    """An outside program's limit state, made safe from two slips that would give wrong numbers.

    It gets copies, since `x["r"] -= wear` would spoil a sample that serves many years. And it may return a
    single number only if that holds for every point: `np.max([a, b])` without an axis does not.
    """

    def evaluate(x: Sample, time: Array, points: slice = slice(None)) -> Margins:
        return limit_state({name: values[points].copy() for name, values in x.items()}, time[points].copy())

    def checked(x: Sample, time: Array) -> Margins:
        margins = evaluate(x, time)
        for index, mode in enumerate(_modes(margins)):
            if len(time) > 1 and isinstance(mode, Real) and not math.isnan(mode):
                alone = (_modes(evaluate(x, time, point))[index] for point in (slice(1), slice(-1, None)))
                if any(np.any(value != mode) for value in alone):
                    raise InputError(
                        f"The limit state must return one real number for each of the {len(time)} points, not one "
                        "for them all. Look for a sum, max or min that lacks axis=0."
                    )
        return margins

    return checked


def _modes(margins: Margins) -> list[Values]:
    return list(margins.values()) if isinstance(margins, Mapping) else [margins]


def tiled(x: Sample, times: int) -> Sample:
    return {name: np.concatenate([values] * times) for name, values in x.items()}


def chosen(x: Sample, points: Array) -> Sample:
    """By their positions, which is several times quicker than by a mask."""
    return {name: values.take(points, axis=0) for name, values in x.items()}


class Problem:
    def __init__(
        self,
        limit_state: TimedLimitState,
        inputs: JointDistribution,
        prepare: Callable[[Sample], Sample] | None = None,
    ) -> None:
        """`prepare` adds what does not depend on time to a sample, once for all years."""
        self.limit_state = limit_state
        self.inputs = inputs
        self.prepare = prepare
        self.evaluations = 0
        self._nearest_nan: tuple[float, SolverError] | None = None

    @property
    def dimension(self) -> int:
        return self.inputs.dimension

    def prepared(self, x: Sample) -> Sample:
        with np.errstate(all="ignore"):
            return self.prepare(x) if self.prepare else x

    def realise(self, u: Array) -> Sample:
        with np.errstate(over="ignore"):
            return self.prepared(self.inputs.from_normal(u))

    def margins(self, x: Sample, time: Values, count: int) -> Array:
        """g by way of failing (rows) and point (columns). NaN is an error."""
        margins = self._evaluate(x, time, count)
        if np.isnan(margins.sum()):
            raise self._nan_error(x, int(np.isnan(margins).any(axis=0).argmax()))
        return margins

    def failed(self, x: Sample, time: Values, count: int) -> Array:
        lowest = reduce(np.minimum, self._ways(x, time, count))
        if np.isnan(lowest.min(initial=0.0)):
            raise self._nan_error(x, int(np.isnan(lowest).argmax()))
        return np.asarray(lowest <= 0)

    def probe(self, u: Array, time: Values, repeats: int = 1) -> Array:
        """`margins` for searches, which stray to points too unlikely to matter; of `u`, `repeats` times over.

        There NaN counts as failed, and `refuse_nan_near` decides afterwards whether it did matter.
        """
        x = self.realise(u) if repeats == 1 else tiled(self.realise(u), repeats)
        margins = self._evaluate(x, time, u.shape[1] * repeats)
        undefined = np.isnan(margins)
        if undefined.any():
            radius = np.where(undefined.any(axis=0), np.tile(np.linalg.norm(u, axis=0), repeats), np.inf)
            if self._nearest_nan is None or radius.min() < self._nearest_nan[0]:
                self._nearest_nan = float(radius.min()), self._nan_error(x, int(radius.argmin()))
            margins[undefined] = -_LARGEST_MARGIN
        return margins

    def refuse_nan_near(self, pf: float) -> None:
        """Raise if a search met NaN at a point likely enough to change `pf`."""
        if self._nearest_nan and special.ndtr(-self._nearest_nan[0]) > 1e-3 * pf:
            raise self._nearest_nan[1]

    def _ways(self, x: Sample, time: Values, count: int) -> list[Array]:
        """g for each way of failing, as the limit state gave it."""
        with np.errstate(all="ignore"):
            margins = self.limit_state(x, np.broadcast_to(np.asarray(time, dtype=float), count))
        ways = [np.asarray(mode) for mode in _modes(margins)]
        for way in ways:
            if way.dtype.kind not in "fiu" or way.shape not in ((), (count,)):
                raise InputError(
                    f"The limit state must return one real number for each of the {count} points, "
                    f"not {way.dtype} values of shape {way.shape}."
                )
        self.evaluations += count
        return [way if way.shape else np.full(count, way) for way in ways]

    def _evaluate(self, x: Sample, time: Values, count: int) -> Array:
        margins = np.array(self._ways(x, time, count), dtype=float)
        return margins.clip(-_LARGEST_MARGIN, _LARGEST_MARGIN, out=margins)

    def _nan_error(self, x: Sample, column: int) -> SolverError:
        where = ", ".join(f"{name} = {x[name][column]:.4g}" for name in list(self.inputs.marginals)[:12])
        return UndefinedMarginError(
            f"The limit state is NaN at {where}. It must return a number everywhere: "
            "0 or less where the state is beyond its physical range."
        )

    def opposite(self) -> "Problem":
        """The problem whose failure is this one's survival."""

        def survival(x: Sample, time: Array) -> Array:
            lowest = self._evaluate(x, time, len(time)).min(axis=0)
            return np.where(lowest == 0, math.ulp(0.0), -lowest)

        return Problem(survival, self.inputs, self.prepare)

    def alone(self, way: str) -> "Problem":
        """The problem in which only this of the named ways of failing counts."""

        def margin(x: Sample, time: Array) -> Values:
            margins = self.limit_state(x, time)
            assert isinstance(margins, Mapping)
            return margins[way]

        return Problem(margin, self.inputs, self.prepare)

    def chunk_size(self) -> int:
        """Points to evaluate at once: enough to hide Python's overhead, few enough to stay in cache."""
        return int(np.clip(2**19 // max(self.dimension, 1), 1024, 8192))
