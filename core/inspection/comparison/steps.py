"""From one run to the next: aligning them, and what became of each feature."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Array
from ...errors import InputError
from ..assessment.tools import threshold_of
from ..covers import lies_under
from . import matching, welds
from .matching import Boxes, Registration
from .pairs import Pairs
from .summary import (
    DEEP_PCT,
    MATCHED,
    MERGED,
    NEW,
    NOT_COVERED,
    NOT_SEEN,
    REPAIRED,
    SHRUNK_PCT,
    SPLIT,
    Bias,
    Interval,
)

USUAL_DIAMETER_MM = 600.0
"""Where none is known. It only turns a feature's width into an angle."""
_CLEARLY = 3.0
_COVER_SLACK_M = 0.05


class Overrule(NamedTuple):
    """The engineer's word on two rows, of run number `interval` and the one after it."""

    interval: int
    earlier_row: int
    later_row: int
    same: bool


def boxes_of(features: pd.DataFrame, aligned: welds.Alignment | None = None) -> Boxes:
    along, length = features["distance_m"].to_numpy(), features["length_mm"].to_numpy()
    width = features["width_mm"].fillna(features["length_mm"].clip(upper=100))
    arc = 360 * width / (np.pi * features["diameter_mm"].fillna(USUAL_DIAMETER_MM))
    side = (features["side"] == "external").to_numpy(np.int8) - (features["side"] == "internal").to_numpy(
        np.int8
    )
    along = aligned.to_later(along) if aligned else along
    return Boxes(along, length / 1000, features["clock_deg"].to_numpy(), arc.to_numpy().clip(0, 360), side)


def align(
    tallies: Sequence[welds.Tally], earlier: pd.DataFrame, later: pd.DataFrame, names: tuple[str, str]
) -> tuple[welds.Alignment, Registration]:
    """Where the joints are too alike to prove an alignment, the features choose among those allowed."""
    tried, problem = [], "their joint lengths do not agree in either direction"
    for aligned in welds.alignments(*tallies):
        boxes = boxes_of(earlier, aligned), boxes_of(later)
        found = matching.register(*boxes, aligned.opposite)
        if aligned.confirmed:
            return aligned, found
        tried.append((matching.beyond_chance(*boxes, found), aligned, found))
        problem = "their joints are too alike to tell by, and their features agree no better than by chance"
    if tried:
        score, aligned, found = max(tried, key=lambda entry: entry[0])
        if score > _CLEARLY or min(len(earlier), len(later)) < 30:
            return aligned, found
    raise InputError(f"'{names[0]}' and '{names[1]}' do not seem to be of the same line: {problem}.", "runs")


class Step:
    """Two successive runs, matched. Linked features form a group, whose depth in each run is its deepest."""

    def __init__(
        self,
        earlier: pd.DataFrame,
        later: pd.DataFrame,
        years: float,
        aligned: welds.Alignment,
        found: Registration,
        overrules: Sequence[Overrule],
        covers: pd.DataFrame | None = None,
    ) -> None:
        """`covers` are the later run's sleeves and recoats."""
        self.earlier, self.later, self.years, self.aligned, self.found = earlier, later, years, aligned, found
        self.depths = earlier["depth_pct"].to_numpy(), later["depth_pct"].to_numpy()
        self.thresholds = threshold_of(self.depths[0])[0], threshold_of(self.depths[1])[0]
        self.overruled = len(overrules)
        a, b = boxes_of(earlier, aligned), boxes_of(later)
        links = matching.match(a, b, found, self._places(overrules, True), self._places(overrules, False))
        groups = matching.groups(links["i"].to_numpy(), links["j"].to_numpy(), len(a), len(b))
        sizes = [np.bincount(group, minlength=len(a) + len(b)) for group in groups]
        deepest = np.full((2, len(a) + len(b)), -1)
        for side, (group, depth) in enumerate(zip(groups, self.depths, strict=True)):
            order = np.argsort(depth, kind="stable")
            deepest[side, group[order]] = order
        self.before, self.after = deepest[0, groups[1]], deepest[1, groups[0]]
        self.paired = (self.before >= 0) & (deepest[1, groups[1]] == np.arange(len(b)))
        self.forward, self.backward = (
            np.select(
                [(count == 0) & ~self._covered(own), count == 0, sizes[0][group] > 1, sizes[1][group] > 1],
                [0, 1, 2, 3],
                4,
            )
            for own, group, count in (
                (a, groups[0], sizes[1][groups[0]]),
                (b, groups[1], sizes[0][groups[1]]),
            )
        )
        if covers is not None:
            middle = found.centred(a, b)[0].along
            self.forward[(self.forward == 1) & lies_under(covers, middle, middle, _COVER_SLACK_M)] = 5

    def onward(self, distance_m: Array) -> Array:
        """From the earlier run's odometer to the later one's."""
        return np.asarray(self.aligned.to_later(distance_m) + self.found.shift_m)

    def _places(self, overrules: Sequence[Overrule], same: bool) -> Array:
        rows = np.array([o[1:3] for o in overrules if o.same == same], np.intp).reshape(-1, 2)
        places = np.column_stack(
            [pd.Index(run["row"]).get_indexer(rows[:, k]) for k, run in enumerate((self.earlier, self.later))]
        )
        if (places < 0).any():
            raise InputError(f"Row {rows[places < 0][0]} of an overrule is not metal loss of its run.")
        return places

    def _covered(self, boxes: Boxes) -> Array:
        start, end = self.aligned.overlap()
        return np.asarray((boxes.along >= start) & (boxes.along <= end))

    def statuses(self, forward: bool) -> pd.Categorical:
        names = [NOT_COVERED, NOT_SEEN if forward else NEW, MERGED, SPLIT, MATCHED, REPAIRED]
        return pd.Categorical.from_codes(self.forward if forward else self.backward, names)

    def pairs(self, kind: str) -> Pairs:
        """Those that both runs call this kind. What lies under a repair says nothing of the line."""
        j = np.flatnonzero(self.paired)
        i = self.before[j]
        usable = np.ones(len(j), bool)
        for run, rows, least in zip((self.earlier, self.later), (i, j), self.thresholds, strict=True):
            usable &= (
                (run["kind"] == kind) & ~run["repaired"] & (run["depth_pct"].round() >= least)
            ).to_numpy()[rows]
        i, j = i[usable], j[usable]
        walls = self.later["wall_mm"].to_numpy()[j]
        return Pairs(self.depths[0][i], self.depths[1][j], walls, self.years, self.thresholds)

    def deep_and_lost(self) -> Array:
        """Of the earlier features."""
        after = np.append(self.depths[1], np.nan)[self.after]
        repaired = self.earlier["repaired"].to_numpy() | np.append(self.later["repaired"], False)[self.after]
        lost = np.asarray(self.statuses(True) == NOT_SEEN) | (after <= self.depths[0] - SHRUNK_PCT)
        return np.asarray(lost & ~repaired & (self.depths[0] >= DEEP_PCT))

    def interval(self, bias: Bias) -> Interval:
        aligned, counts = self.aligned, self.statuses(False).value_counts()
        (i, j), gone = aligned.pairs[[0, -1]].T, self.statuses(True).value_counts()
        has_clock = all(run["clock_deg"].notna().any() for run in (self.earlier, self.later))
        return Interval(
            welds=[len(aligned.earlier.starts), len(aligned.later.starts)],
            welds_paired=len(aligned.pairs),
            aligned_by=aligned.method,
            confirmed=aligned.confirmed,
            opposite=aligned.opposite,
            drift_m=float(np.diff(aligned.later.starts[j] - aligned.earlier.starts[i])[0]),
            clock_offset_deg=self.found.clock_offset if has_clock else None,
            thresholds_pct=list(self.thresholds),
            matched=int(counts[MATCHED]),
            merged=int(counts[MERGED]),
            split=int(counts[SPLIT]),
            new=int(counts[NEW]),
            not_covered=int(counts[NOT_COVERED]),
            not_seen_again=int(gone[NOT_SEEN]),
            deep_and_lost=int(self.deep_and_lost().sum()),
            overruled=self.overruled,
            bias=bias,
            repaired=int(gone[REPAIRED]),
        )
