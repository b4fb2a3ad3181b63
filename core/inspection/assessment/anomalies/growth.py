"""How listed cracks grow and dents tire, by the cases saved to their segment."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from ....arrays import Array
from ....cases import Case
from ....mechanisms.fatigue.life import FINE, growth_constants, spectrum
from ....mechanisms.fatigue.loading import loading
from ....strength import dents
from ....strength.crack_life import intensity_per_stress
from ....strength.pipe import typical_smts
from .types import AROUND_THE_PIPE, SCC

DEPTHS = np.arange(0.0, 100.01, 0.5)
"""In % of wall."""
DENT_LIVES = ("eprg_1995_years", "eprg_2000_years", "screening_years")
_SDS = np.linspace(-4, 4, 33)
_SHARES = np.diff(special.ndtr(np.concatenate([[-np.inf], _SDS[:-1] + 0.125, [np.inf]])))
_NEVER = 1e9
_LOW_MEAN = 0.2


@dataclass(frozen=True)
class Growth:
    """A segment's fatigue case holds its pressure record, and its SCC case the rate of such cracks."""

    fatigue: Case | None = None
    scc: Case | None = None

    def grows(self, rows: pd.DataFrame) -> Array:
        """Whether it is known how each crack or dent grows. A colony needs its own rate; a record then adds to it."""
        return np.where(rows["type"] == SCC, self.scc is not None, self.fatigue is not None)

    def _fatigue_years(self, diameter: float, wall: float, around: bool, sds: Array) -> Array:
        """By scatter and each of `DEPTHS`: a clock that reads the years of growth up to that depth."""
        case, depths = self.fatigue, DEPTHS / 100 * wall
        never = np.broadcast_to(_NEVER * DEPTHS, (len(sds), len(DEPTHS)))
        if case is None or not len((cycles := spectrum(case)).ranges):
            return never
        stress = case.mean("pressure") * case.mean("stress_factor") * diameter / ((4 if around else 2) * wall)
        acts = (
            stress * cycles.ranges[-1] * intensity_per_stress(depths, wall) > cycles.law.threshold_mpa_root_mm
        )
        if not acts.any():
            return never
        first, one = int(acts.argmax()), np.ones(1)
        names = ("growth_scatter",) if case["scatter"] == "standard" else ("stage_a_factor", "stage_b_factor")
        constants = growth_constants(case, {name: case.distribution(name).from_normal(sds) for name in names})
        reached, years = cycles.growth(
            stress * one, wall * one, depths[first] * one, wall * one, constants, FINE
        )
        idle = _NEVER * np.minimum(DEPTHS - DEPTHS[first], 0.0)
        return np.asarray(
            idle + np.array([np.interp(depths, *pair) for pair in zip(reached, years, strict=True)])
        )

    def _scc_years(self, wall: float, sds: Array) -> Array:
        assert self.scc is not None
        rate = self.scc.mean("aspect_ratio") * self.scc.distribution("length_rate").from_normal(sds)
        return np.asarray(DEPTHS / 100 * wall / np.maximum(rate, 1 / _NEVER)[:, None])

    def clocks(self, diameter: float, wall: float, around: bool, is_scc: bool, sds: Array) -> Array:
        """As `_fatigue_years`. A colony's two rates add up, and are fast or slow together."""
        years = self._fatigue_years(diameter, wall, around, sds)
        if not is_scc:
            return years
        steps = 1 / (1 / np.maximum(np.diff(years), 1e-12) + 1 / np.diff(self._scc_years(wall, sds)))
        return np.hstack([np.zeros((len(sds), 1)), np.cumsum(steps, axis=1)])

    def moves(self, diameter: float, wall: float, around: bool, is_scc: bool, ages: Array) -> Array:
        """By age, depth now and depth then, both of `DEPTHS`: the chance of growing from one to the other."""
        size = len(DEPTHS)
        cells, found = size * np.arange(len(ages) * size), np.zeros(len(ages) * size * size)
        for share, clock in zip(_SHARES, self.clocks(diameter, wall, around, is_scc, _SDS), strict=True):
            place = np.interp((clock + ages[:, None]).ravel(), clock + 1e-9 * DEPTHS, np.arange(size))
            place = np.maximum(place, np.tile(np.arange(size), len(ages)))
            low = np.minimum(place.astype(np.intp), size - 2)
            found[cells + low] += share * (low + 1 - place)
            found[cells + low + 1] += share * (place - low)
        return found.reshape(len(ages), size, size)

    def crack_years(self, rows: pd.DataFrame, *ends: str) -> Array:
        """From the run until each crack reaches the depths in the columns `ends`, at the median rate."""
        found = np.full((len(ends), len(rows)), np.nan)
        for pipe, own in crack_classes(rows):
            clock = self.clocks(*pipe, np.zeros(1))[0]
            start, *later = (
                np.interp(rows[name].to_numpy()[own], DEPTHS, clock) for name in ("assessed_depth_pct", *ends)
            )
            found[:, own] = np.maximum(np.array(later) - start, 0.0)
        return np.where(found > _NEVER / 1000, np.inf, found)

    def dent_lives(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Whole lives in years. Only the 2000 model has a term for a gouge or a crack."""
        assert self.fatigue is not None
        cycles, mean = loading(self.fatigue), self.fatigue.mean("pressure")
        diameter, wall, smys = (rows[name].to_numpy() for name in ("diameter_mm", "wall_mm", "smys_mpa"))
        pipes, which = np.unique(
            np.column_stack([mean * diameter / (2 * wall.round(2)), smys]), axis=0, return_inverse=True
        )
        hoop, tensile = pipes[:, :1], typical_smts(pipes[:, 1:])
        # A record keeps only its ranges, so each cycle is taken to hang from the peak, where it does most harm.
        ranges, means = hoop * cycles.ranges, hoop * np.maximum(cycles.peak - cycles.ranges / 2, 0.0)
        depth, gouge = (
            dents.REROUNDING * rows["dent_mm"].to_numpy(),
            rows["crack_pct"].to_numpy() / 100 * wall,
        )
        is_gouged, low_mean = (
            rows["is_gouged"].to_numpy(),
            (means <= _LOW_MEAN * pipes[:, 1:]).all(axis=1)[which],
        )

        def eprg(model: dents.CycleModel, concentration: Array, exponent: float) -> Array:
            with np.errstate(divide="ignore"):
                return np.asarray(
                    1 / ((1 / model(ranges, means, tensile)) @ cycles.counts)[which] / concentration**exponent
                )

        first = eprg(
            dents.eprg_1995_cycles,
            dents.eprg_1995_concentration(diameter, wall, depth),
            dents.EPRG_1995_SLOPE,
        )
        second = dents.eprg_2000_concentration(diameter, wall, depth, np.where(is_gouged, gouge, 0.0))
        severity = dents.spectrum_severity(ranges, cycles.counts)[which]
        screened = dents.screening_life(severity, dents.screening_concentration(diameter, wall, low_mean))
        lives = (
            np.where(is_gouged, np.nan, first),
            eprg(dents.eprg_2000_cycles, second, dents.EPRG_2000_SLOPE),
            np.where(is_gouged, np.nan, screened),
        )
        divisor = dents.life_divisor(
            (rows["on_seam"] | rows["at_girth_weld"]).to_numpy(),
            np.nan_to_num(rows["loss_pct"].to_numpy()) / 100,
        )
        return pd.DataFrame(
            {name: life / divisor for name, life in zip(DENT_LIVES, lives, strict=True)}, rows.index
        )


def crack_classes(rows: pd.DataFrame) -> Iterator[tuple[tuple[float, float, bool, bool], Array]]:
    """The first arguments of `Growth.clocks`, each with the positions of its rows."""
    keys = [
        rows["diameter_mm"],
        rows["wall_mm"].round(2),
        rows["type"].isin(AROUND_THE_PIPE),
        rows["type"] == SCC,
    ]
    yield from rows.groupby(keys, sort=False).indices.items()
