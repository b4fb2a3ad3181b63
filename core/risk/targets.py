"""How often a segment may fail: one probability for all of it, or a rate per km for leaks and for ruptures apart."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..cases import Case
from .criteria import annual_target
from .segments.network import PER_KM_TARGETS, Segment

WINDOW_M, _STEPS = 1600.0, 8
"""A rate per km is judged on the worst stretch of this length, slid along the segment in this many steps."""


def annex_o_rate(people_per_hectare: float, pressure: float, diameter: float) -> float:
    """The ruptures allowed per km and year on an onshore gas line, by CSA Z662 Annex O (unconfirmed). MPa and mm.

    >>> f"{annex_o_rate(0.04, 7.067, 609.6):.3e}"
    '7.761e-04'
    """
    size = pressure * diameter**3
    exposure, unpeopled = people_per_hectare * size, 1650 / size**0.66
    if exposure > 7.1e9:
        return float(4.05e10 / exposure**1.6)
    return float(
        min(49_700 / exposure if exposure > 1.16e7 else 197 / max(exposure, 1e-9) ** 0.66, unpeopled)
    )


@dataclass(frozen=True)
class Targets:
    """`leaks` and `ruptures` are per km and year. Without them, `total` is the segment's annual probability."""

    total: float
    leaks: float | None = None
    ruptures: float | None = None
    source: str = ""

    @property
    def per_km(self) -> bool:
        return self.ruptures is not None


def targets_for(criteria: Case, kind: str, segment: Segment) -> Targets:
    """`kind` is the pipeline's choice. Annex O is for sweet gas alone."""
    total, by_class = (
        annual_target(criteria, segment.safety_class),
        f"the {segment.safety_class} safety class",
    )
    if kind != PER_KM_TARGETS:
        return Targets(total, source=by_class)
    density = criteria[f"people_in_class_{segment.location_class}"]
    ruptures = criteria["annex_o_factor"] * annex_o_rate(density, segment.maop, segment.diameter)
    if segment.fluid == "gas":
        source = f"CSA Z662 Annex O for location class {segment.location_class} (unconfirmed)"
        return Targets(total, criteria["gas_leak_target"], ruptures, source)
    # Sour gas is never allowed more than sweet gas would be.
    ruptures = min(total, ruptures) if segment.fluid == "sour-gas" else total
    return Targets(total, total, ruptures, f"{by_class}, applied to each km, or 0.62 mi (assumed)")


@dataclass(frozen=True)
class Windows:
    """A segment cut into equal steps, of which any `span` in a row make one window."""

    start_m: float
    step_m: float
    steps: int
    span: int

    @classmethod
    def along(cls, segment: Segment, whole: bool = False) -> "Windows":
        """A segment shorter than a window is one, so that cutting a line up hides nothing."""
        length = segment.end_m - segment.start_m
        steps = 1 if whole or length <= WINDOW_M else round(_STEPS * length / WINDOW_M)
        return cls(segment.start_m, length / steps, steps, min(steps, _STEPS))

    @property
    def km(self) -> float:
        return self.span * self.step_m / 1000

    @property
    def count(self) -> int:
        return self.steps - self.span + 1

    def step_of(self, distance_m: Array) -> Array:
        return np.asarray(
            ((distance_m - self.start_m) // self.step_m).clip(0, self.steps - 1).astype(np.intp)
        )

    def sums(self, by_step: Array) -> Array:
        """Over each window, along the first axis."""
        return np.asarray(sum(by_step[first : first + self.count] for first in range(self.span)))


def summed_by(keys: Array, values: Array, count: int, rows: Array | None = None) -> Array:
    """The rows of `values` added up for each key from 0 to `count`. With `rows`, those that the keys go with."""
    rows = np.arange(len(keys)) if rows is None else rows
    chooser = sparse.csr_array((np.ones(len(keys)), (keys, rows)), (count, len(values)))
    return np.asarray(chooser @ values.reshape(len(values), int(np.prod(values.shape[1:])))).reshape(
        count, *values.shape[1:]
    )
