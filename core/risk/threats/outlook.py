"""What drives the forecast of an inspected line: its features, its assumptions, and the doubt in those."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Case
from ...inspection.assessment.line_model import BY_DIGS, LineModel, Measured
from ...inspection.assessment.survival import survival_warning
from ..segments.network import Segment
from .inspected import Inspected, StretchHazard, Trial
from .threat_curves import this_year

YEARS_SHOWN = 10
_MOST_DRIVERS = 200
_NINETY_TO_EIGHTY = 1.2816 / 1.645
"""A normal variable's 80% interval, as a share of its 90% one."""
# Assumed: the factor within which each assumption is right, four times in five.
_ASSUMED_GROWTH, _FUTURE_GROWTH = 2.0, 1.25
_DEPTH, _DEPTH_WITH_DIGS, _SIZING, _PRESSURE, _RECOAT = 1.08, 1.04, 1.3, 1.05, 5.0


class Doubt(NamedTuple):
    """One field of `Trial`, at the two ends of its 80% interval."""

    name: str
    low: float
    high: float


@dataclass(frozen=True)
class Forecast:
    """Failures expected a year with no further repair, by way of failing and year."""

    listed: Array
    hidden: Array
    drivers: pd.DataFrame
    """The features likeliest to fail over all the years, with their `leaks` and `ruptures` in that time."""

    @property
    def total(self) -> Array:
        return np.asarray(self.listed + self.hidden)


class Outlook:
    """Of the metal loss of one pipeline. `rate_interval` is a measured mean rate's upper 90% bound, over it."""

    def __init__(
        self, parts: Sequence[Inspected], chain: Sequence[Segment], settings: Case, rate_interval: float = 1.0
    ) -> None:
        self.years, self.chain = np.arange(this_year(), this_year() + YEARS_SHOWN + 1), chain
        longest = max(chain, key=lambda segment: segment.length_km)
        whole = replace(longest, start_m=chain[0].start_m, end_m=chain[-1].end_m)
        self.stretches = [StretchHazard(part, whole, settings, self.years, chain) for part in parts]
        self.latest = max(self.stretches, key=lambda stretch: stretch.part.run.time)
        self._rate_interval = rate_interval

    @property
    def model(self) -> LineModel:
        return self.latest.model

    @cached_property
    def base(self) -> Forecast:
        return self._forecast(None)

    def prepare(self) -> None:
        """Do now all that every trial needs, so that this can be shared between threads."""
        _ = self.base, self.swings, self.survival

    @property
    def nbytes(self) -> int:
        """Roughly: each feature is held as listed, as assessed, and as a shape."""
        return sum(3 * int(stretch.features.memory_usage().sum()) for stretch in self.stretches)

    def tried(self, trial: Trial) -> Forecast:
        return self.base if trial == Trial() else self._forecast(trial)

    def _forecast(self, trial: Trial | None) -> Forecast:
        listed, hidden, drivers = np.zeros((2, len(self.years))), np.zeros((2, len(self.years))), []
        for stretch in self.stretches:
            own = np.zeros((len(stretch.features), 2))

            def note(rows: Array, yearly: Array, own: Array = own) -> None:
                own[rows] = yearly.sum(axis=-1)

            found = stretch.expected(note, trial)
            listed, hidden = listed + found.listed.sum(axis=0), hidden + found.hidden.sum(axis=0)
            worst = np.argsort(-own.sum(axis=1), kind="stable")[: min(_MOST_DRIVERS, stretch.at_risk.sum())]
            rates = stretch.rates[worst] * (trial.growth if trial else 1.0)
            table = stretch.features.iloc[worst].assign(leaks=own[worst, 0], ruptures=own[worst, 1])
            drivers.append(
                table.assign(rate_mm=rates / 100 * table["wall_mm"], run_year=stretch.part.run.year)
            )
        table = pd.concat(drivers, ignore_index=True)
        return Forecast(
            listed, hidden, table.iloc[np.argsort(-(table["leaks"] + table["ruptures"]), kind="stable")]
        )

    @cached_property
    def doubts(self) -> list[Doubt]:
        growth = _ASSUMED_GROWTH
        if isinstance(self.model, Measured):
            doubt = np.hypot(_NINETY_TO_EIGHTY * np.log(self._rate_interval), np.log(_FUTURE_GROWTH))
            growth = min(float(np.exp(doubt)), growth)
        factors = {
            "growth": growth,
            "depth": _DEPTH_WITH_DIGS if self.model.evidence == BY_DIGS else _DEPTH,
            "sizing": _SIZING,
            "pressure": _PRESSURE,
        }
        if any(stretch.features.get("recoated", pd.Series()).any() for stretch in self.stretches):
            factors["recoat"] = _RECOAT
        return [
            *(Doubt(name, 1 / factor, factor) for name, factor in factors.items()),
            Doubt("missed", 0.0, 2.0),
        ]

    @cached_property
    def swings(self) -> Array:
        """`Forecast.total` by doubt and by its end."""
        return np.array(
            [[self._forecast(Trial(**{d.name: end})).total for end in d[1:]] for d in self.doubts]
        )

    def interval(self, weights: Array) -> tuple[Array, Array]:
        """The factors down and up that hold a sum of failures, four times in five. The doubts are independent.

        `weights` are by sum, way of failing and year.
        """
        swung, base = (
            np.tensordot(values, weights, ((-2, -1), (1, 2))) for values in (self.swings, self.base.total)
        )
        logs = np.log((swung + 1e-300) / (base + 1e-300))
        down, up = (np.sqrt((np.maximum(sign * logs, 0).max(axis=1) ** 2).sum(axis=0)) for sign in (-1, 1))
        return np.exp(-down), np.exp(up)

    @cached_property
    def survival(self) -> tuple[float, list[str]]:
        """The chance that the pipe was whole when it was inspected, and a warning if that is small."""
        _ = self.base  # which finds each feature's chance
        features = pd.concat([stretch.features for stretch in self.stretches], ignore_index=True)
        at_once = np.concatenate([stretch.at_once * stretch.at_risk for stretch in self.stretches])
        return float(np.prod(1 - at_once)), survival_warning(
            features, at_once, self.latest.settings, self.model
        )
