"""What is settled before any money is shared out, and the options that are left for each segment."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Array
from ..targets import summed_by
from .effects import MONEY, Effects
from .measures import DIG, GUARD, MEASURES, PROTECT_CATHODICALLY, RECOAT, REINSPECT, REPLACE, RESTRICT

EVERY_SEGMENT = 0
_COATINGS = (PROTECT_CATHODICALLY, RECOAT)


class Wish(NamedTuple):
    """An action to pin or to forbid. A dig is named by the row of its main anomaly; with none, it means every dig."""

    segment_id: int
    action: str
    row: int | None = None


class Choice(NamedTuple):
    """The year, from 0, of each measure on each segment and of each dig. The number of years means never."""

    starts: Array
    dug_in: Array


def required(effects: Effects, digs: pd.DataFrame) -> Choice:
    """The digs and assessments that the rules date within these years. What is overdue is due in the first."""
    first, years, segments = effects.risk.curves.years[0], effects.years, effects.risk.curves.segments

    def when(due: pd.Series) -> Array:
        return np.asarray((due.astype(float) - first).fillna(years).clip(0, years).to_numpy(int))

    starts = np.full((len(segments), len(MEASURES)), years)
    starts[:, MEASURES.index(REINSPECT)] = when(segments["reassess_by"])
    return Choice(starts, when(digs["rule_due"].dt.year))


def matching(wishes: Collection[Wish], effects: Effects, digs: pd.DataFrame) -> tuple[Array, Array]:
    """Which measures, by segment, and which digs the wishes name."""
    ids = effects.risk.curves.segments["id"].to_numpy()
    measures, named = np.zeros((len(ids), len(MEASURES)), bool), np.zeros(len(digs), bool)
    for wish in wishes:
        own = (ids == wish.segment_id) | (wish.segment_id == EVERY_SEGMENT)
        if wish.action == DIG:
            named |= own[effects.segment_of] & ((digs["row"] == wish.row).to_numpy() | (wish.row is None))
        else:
            measures[:, MEASURES.index(wish.action)] |= own
    return measures, named


def spending(effects: Effects, choice: Choice) -> Array:
    """By year."""
    measures = sum(
        effects.spending(name, own).sum(axis=0) for name, own in zip(MEASURES, choice.starts.T, strict=True)
    )
    return np.asarray(measures + np.bincount(choice.dug_in, effects.dig_cost, effects.years + 1)[:-1])


def _packages(years: int) -> Array:
    """By package and measure, the year that it starts. The first is to do nothing more."""
    mixes = [
        [name for name in mix if name]
        for mix in product(("", RESTRICT), ("", *_COATINGS), ("", GUARD), ("", REINSPECT))
    ]
    chosen = np.array([np.isin(MEASURES, mix) for mix in [*mixes[1:], [REPLACE]]])
    return np.vstack(
        [np.full(len(MEASURES), years), *(np.where(chosen, year, years) for year in range(years))]
    )


@dataclass(frozen=True)
class Options:
    """Each segment takes one package: measures that start together. Each free dig takes a year, or none.

    Packages that leave the same risk on a segment's digs are of one class. Risks are in money.
    """

    settled: Choice
    packages: Array
    class_of: Array
    costs: Array
    """By package, segment and year, besides what is settled."""
    risks: Array
    """By package, segment and year, without the free digs. Infinite where the package is not open to it."""
    free: Array
    """The digs that are left to decide."""
    dig_risks: Array
    """By class, free dig and year."""
    dig_costs: Array
    segment_of: Array
    committed: Array
    """By year: the cost of what is settled."""

    @classmethod
    def of(cls, effects: Effects, settled: Choice, forbidden: tuple[Array, Array]) -> "Options":
        years, count, packages = effects.years, len(settled.starts), _packages(effects.years)
        on_digs = [name not in (REINSPECT, GUARD) for name in MEASURES]
        _, first, class_of = np.unique(packages[:, on_digs], axis=0, return_index=True, return_inverse=True)
        is_worth_it = (
            effects.digs[MONEY].sum(axis=(1, 2)) > effects.settings["least_return"] * effects.dig_cost
        )
        is_free = (settled.dug_in == years) & ~forbidden[1] & is_worth_it
        free, others = np.flatnonzero(is_free), np.flatnonzero(~is_free)
        undug = np.arange(years) < settled.dug_in[others, None]
        dig_risks, fixed = (
            np.empty((len(first), len(free), years), np.float32),
            np.empty((len(first), count, years)),
        )
        for index, package in enumerate(packages[first]):
            own = effects.of_digs(np.minimum(settled.starts, package))
            dig_risks[index], fixed[index] = (
                own[free],
                summed_by(effects.segment_of[others], own[others] * undug, count),
            )

        closed = forbidden[0] | (settled.starts < years)
        coatings = [MEASURES.index(name) for name in _COATINGS]
        closed[:, coatings] |= (settled.starts[:, coatings] < years).any(axis=1, keepdims=True)
        prices = [
            [effects.spending(name, np.full(count, year)) for year in range(years + 1)] for name in MEASURES
        ]
        costs, risks = np.empty((2, len(packages), count, years))
        for index, package in enumerate(packages):
            costs[index] = sum(price[year] for price, year in zip(prices, package, strict=True))
            risks[index] = effects.beyond_digs(np.minimum(settled.starts, package)) + fixed[class_of[index]]
            risks[index, closed[:, package < years].any(axis=1)] = np.inf
        return cls(
            settled, packages, class_of, costs, risks, free, dig_risks, effects.dig_cost[free],
            effects.segment_of[free], spending(effects, settled),
        )  # fmt: skip

    def choice(self, package: Array, dug_in: Array) -> Choice:
        """From each segment's package, and the year of each free dig."""
        every = self.settled.dug_in.copy()
        every[self.free] = dug_in
        return Choice(np.minimum(self.settled.starts, self.packages[package]), every)
