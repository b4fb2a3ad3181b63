"""The life of a weld flaw under a case's cycles and its schedule of pressures."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ...arrays import Array
from ...cases import Case
from ...cases.mechanism import at_means
from ...probability import Sample
from ...strength.crack_growth import GROWTH_LAWS
from ...strength.crack_life import Spectrum, critical_depth, depth_after
from ...strength.stress_intensity import EDGE_RANGE
from ..pipe_inputs import physical_pipe
from .loading import loading

FOR_EVER = 1e12
"""Years. A crack that does not grow lives at least this long."""
GROWTH_VARIABLES = ("growth_scatter", "stage_a_factor", "stage_b_factor")
FINE = 1000
"""Cells of depth for a single crack. Samples take `_COARSE`."""
_COARSE = 48
_CELLS_AT_ONCE = 50_000
"""Few enough to stay in the processor's cache."""
_TINY = 1e-6


@dataclass(frozen=True)
class Period:
    """The growth from year `start` if that period's pressure were kept: one row for each sample."""

    start: float
    end: float
    depths: Array
    years: Array
    remaining: Array


@lru_cache(maxsize=64)
def spectrum(case: Case) -> Spectrum:
    cycles = loading(case)
    return Spectrum(cycles.ranges, cycles.counts, GROWTH_LAWS[case["environment"]])


def mean_stress(case: Case, x: Sample) -> Array:
    """The stress across the weld at the mean pressure: p D/(4t) for a girth weld, p D/(2t) for a seam."""
    nominal = x["pressure"] * x["diameter"] / ((4 if case["weld"] == "girth" else 2) * x["wall"])
    return np.asarray(np.maximum(nominal * x["stress_factor"], _TINY))


def growth_constants(case: Case, x: Sample) -> tuple[Array, Array]:
    law = GROWTH_LAWS[case["environment"]]
    if case["scatter"] == "standard":
        sds = np.clip(x["growth_scatter"], -50, 50)
        return law.stage_a.at(sds), law.stage_b.at(sds)
    first, second = (np.clip(x[name], 1e-20, 1e20) for name in ("stage_a_factor", "stage_b_factor"))
    return law.stage_a.constant * first, law.stage_b.constant * second


def final_depth(case: Case, x: Sample, scale: float = 1.0) -> Array:
    """The least of 0.7 t, the case's own limit, and the depth that fractures at the highest pressure."""
    depth = np.minimum(EDGE_RANGE * x["wall"], case["final_depth"] or np.inf)
    if "toughness" in x:
        peak = mean_stress(case, x) * max(scale, _TINY) * loading(case).peak
        depth = np.minimum(depth, critical_depth(x["wall"], peak, x["toughness"]))
    return np.asarray(np.maximum(depth, _TINY))


def schedule(case: Case) -> list[tuple[float, float, float]]:
    """Start, end and factor on the whole record, for each period."""
    scales = {0.0: 1.0} | {
        year: pressure / case.mean("pressure") for year, pressure in case["derating"] or ()
    }
    return [(start, end, scales[start]) for start, end in pairwise([*scales, np.inf])]


def _compact(values: Array) -> Array:
    """One value where all are alike, so that what is not random is worked out only once."""
    return values[:1] if (values == values[0]).all() else values


def periods(case: Case, x: Sample, speed: float = 1.0, cells: int = _COARSE) -> Iterator[Period]:
    """Growth `speed` times as fast as the law's. Each period starts at the depth that the last one left.

    Life cannot be shared out between pressures in proportion: the knee and the threshold do not scale.
    """
    x = {name: _compact(values) for name, values in physical_pipe(x).items()}
    cycles, wall = spectrum(case), x["wall"]
    depth = np.clip(x["initial_depth"], _TINY, wall)
    first, second = growth_constants(case, x)
    for start, end, scale in schedule(case):
        stress, last = mean_stress(case, x) * max(scale, _TINY), final_depth(case, x, scale)
        if len(cycles.ranges):
            depths, years = cycles.growth(stress, wall, depth, last, (first * speed, second * speed), cells)
            idle = cycles.threshold_ratio(stress, depth, wall)
        else:
            depths, years, idle = np.stack([depth, depth], axis=1), np.zeros((len(depth), 2)), np.array([2.0])
        # The further under the threshold, the longer: a search then knows which way failure lies.
        remaining = np.where(idle > 1, FOR_EVER * idle**5, np.fmin(years[:, -1], FOR_EVER))
        yield Period(start, end, depths, years, np.where(depth >= last, 0.0, remaining))
        if end < np.inf:
            depth = np.where(idle > 1, depth, depth_after(depths, years, end - start))


def life(case: Case, x: Sample, speed: float = 1.0, cells: int = _COARSE) -> Array:
    """Years to failure for each sample."""
    found = np.full(len(x["wall"]), np.nan)
    size = _CELLS_AT_ONCE // cells
    for first in range(0, len(found), size):
        block = slice(first, first + size)
        for period in periods(case, {name: values[block] for name, values in x.items()}, speed, cells):
            ends = period.start + period.remaining
            found[block] = np.where(np.isnan(found[block]) & (ends <= period.end), ends, found[block])
    return found


def central_life(case: Case) -> float:
    """With every variable at its mean and no design factor; infinite if the crack does not grow."""
    years = float(life(case, at_means(case), cells=FINE)[0])
    return years if years < FOR_EVER else np.inf


def depth_history(case: Case, x: Sample, horizon: float) -> tuple[Array, Array]:
    """Years and depths of one crack, until it fails or reaches `horizon`."""
    times, depths = [], []
    for period in periods(case, x, cells=FINE):
        failure = period.start + float(period.remaining[0])
        stop = min(period.end, failure, horizon)
        elapsed = np.linspace(0.0, stop - period.start, 200)
        growing = period.remaining[0] < FOR_EVER
        times.append(period.start + elapsed)
        depths.append(np.interp(elapsed * growing, period.years[0], period.depths[0]))
        if not elapsed[-1] * growing:
            depths[-1][:] = period.depths[0, 0]
        if stop < period.end:
            break
    return np.concatenate(times), np.concatenate(depths)
