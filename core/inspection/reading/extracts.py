"""Of a workbook's several listings: which is the run's whole tally, and what the others add to it."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import pyarrow as pa

from ...errors import InputError
from ...files import Workbook
from ...files.tables.grid import Grid, Indices, Mask
from ...files.tables.table import Table, read_table
from .column_units import find_units, with_dent_depth
from .columns import choose_columns, is_listing
from .descriptions import UNKNOWN, Labels, describe, is_kind, kind_codes, labels, side_codes
from .joints import row_kinds
from .kinds import classify
from .languages import english_words
from .mapping import DEFECTS, KINDS, METAL_LOSS, Mapping, missing_columns
from .measures import has_depth, measured, numbers_in
from .positions import last_where, pick
from .run_dates import title_year
from .runs import year_in
from .vocabulary import header_score

_WHOLE = re.compile(r"tally|pipeline listing|pipe ?book|all features|full|complete")
_PART = re.compile(
    r"anomal|cluster|metal loss|corrosion|defect|dent|significant|severe|deepest|erf|repair|dig|verif"
)
_SAME_PLACE_M, _SAME_FEATURE_M, _SAME_CLOCK_DEG = 0.02, 1.0, 45.0
_FAMILIES: WeakKeyDictionary[Workbook, dict[tuple[str, ...], "Family | None"]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    table: Table
    mapping: Mapping

    @classmethod
    def of(cls, grid: Grid, name: str, like: Mapping | None = None) -> "Sheet":
        """What the user has said of another sheet, `like`, holds for the same headers and texts here."""
        like, table = like or Mapping(), read_table(grid, name, header_score)
        shared = {field: header for field, header in like.columns.items() if header in table.headers}
        own = {field: h for field, h in choose_columns(table).columns.items() if h not in shared.values()}
        mapping = replace(
            like, columns=own | shared, units={f: u for f, u in like.units.items() if f in shared}
        )
        units = find_units(table, mapping, kind_codes(describe(table, mapping), mapping.kinds))
        needed = ("distance", "depth", "length", "wall")
        usable = {f: h for f, h in mapping.columns.items() if f not in units.problems or f in needed}
        sheet = cls(name, table, replace(mapping, columns=usable, units=units.found))
        return replace(
            sheet, mapping=with_dent_depth(table, sheet.mapping, is_kind(sheet.kinds, "dent"), True)[0]
        )

    @property
    def words(self) -> str:
        return " ".join(english_words(self.name))

    @property
    def is_placed(self) -> bool:
        return "distance" in self.mapping.columns or {"joint", "offset"} <= self.mapping.columns.keys()

    @cached_property
    def described(self) -> Labels:
        return describe(self.table, self.mapping)

    @cached_property
    def kinds(self) -> Indices:
        """With no column for the kind, a sized row is what the sheet's name says, or else corrosion."""
        sized = has_depth(self.table, self.mapping)
        kinds = row_kinds(self.table, self.mapping, self.described, sized)
        named = classify(self.name)
        if "kind" in self.mapping.columns:
            return kinds
        if named in ("dent", "crack"):
            return np.full(len(kinds), KINDS.index(named))
        return np.where(
            sized & ~is_kind(kinds, *DEFECTS), KINDS.index(named if named in DEFECTS else "corrosion"), kinds
        )

    @cached_property
    def sides(self) -> Indices:
        """Also by the sheet's name, such as "Internal metal loss"."""
        name = Labels(np.zeros(len(self.table), np.int32), pa.array([self.words]))
        own, header = labels(self.table, self.mapping, "side"), self.mapping.columns.get("side", "")
        return side_codes(own, header, (self.described.in_english(), name), self.kinds)

    @cached_property
    def anomalies(self) -> pd.DataFrame:
        """By place in the table. Without an odometer, each joint has a kilometre to itself."""
        table, mapping = self.table, self.mapping
        if "distance" in mapping.columns:
            at = measured(table, mapping, "distance").values
        else:
            at = 1000 * numbers_in(table, mapping.columns["joint"]) + np.abs(
                measured(table, mapping, "offset").values
            )
        name = "depth" if "depth" in mapping.columns else "remaining_wall"
        depth, wall = measured(table, mapping, name), measured(table, mapping, "wall").values
        percent = depth.percent_of(pick(wall, last_where(~np.isnan(wall))))
        rows = pd.DataFrame({
            "at": at, "depth": (percent if name == "depth" else 100 - percent).round(),
            "length": measured(table, mapping, "length").values.round(),
            "clock": measured(table, mapping, "clock").values,
            "is_loss": is_kind(self.kinds, *METAL_LOSS) | (self.kinds == UNKNOWN),
        })  # fmt: skip
        wanted = is_kind(self.kinds, *DEFECTS) | ((self.kinds == UNKNOWN) & ~np.isnan(depth.values))
        rows = (
            rows[wanted & ~np.isnan(at)].sort_values(["at", "clock"]).fillna({"depth": -1.0, "length": -1.0})
        )
        return rows.assign(nth=rows.groupby(["at", "depth", "length"]).cumcount())

    def partners(self, other: "Sheet") -> Indices:
        """For each of the other sheet's `anomalies`, the place of the same one in this table, or -1."""
        if ("distance" in other.mapping.columns) != ("distance" in self.mapping.columns):
            raise InputError("It gives no position in the listing's own terms.")
        own, theirs = self.anomalies.assign(partner=self.anomalies.index), other.anomalies
        partners = np.full(len(theirs), -1)
        for by, reach, applies in (
            (["depth", "length", "nth"], _SAME_PLACE_M, True),
            (["depth"], _SAME_PLACE_M, theirs["depth"] >= 0),  # one sheet may give the effective length
            (["is_loss"], _SAME_PLACE_M, (theirs["depth"] < 0) | ~theirs["is_loss"]),
            (["depth", "length"], _SAME_FEATURE_M, True),  # or the middle, where the other gives the start
        ):
            free = own[~own["partner"].isin(partners)]
            pairs = pd.merge_asof(theirs, free, on="at", by=by, tolerance=reach, direction="nearest")
            is_apart = np.abs((pairs["clock_x"] - pairs["clock_y"] + 180) % 360 - 180) > _SAME_CLOCK_DEG
            found = pairs["partner"].where(np.asarray(applies) & ~is_apart & (partners < 0))
            partners = np.where(found.notna() & ~found.duplicated(), found.fillna(-1), partners).astype(int)
        return partners


@dataclass(frozen=True)
class Family:
    whole: str
    of_the_run: list[str]
    """The other listings whose rows show them to be of the same run. The rest are extracts by their names alone."""


def listing_sheets(workbook: Workbook) -> list[str]:
    return [name for name in workbook.sheet_names if is_listing(workbook, name)]


def whole_listing(workbook: Workbook, sheets: list[str]) -> str | None:
    """Of several listings, the pipe tally that the others are extracts of, as in a POF report."""
    found = family(workbook, sheets)
    return found.whole if found else None


def family(workbook: Workbook, sheets: list[str]) -> Family | None:
    """None if the listings may be of different runs."""
    known = _FAMILIES.setdefault(workbook, {})
    if (key := tuple(sheets)) not in known:
        known[key] = (
            _family(workbook, sheets) if sheets and len(set(map(year_in, sheets)) - {None}) < 2 else None
        )
    return known[key]


def _family(workbook: Workbook, sheets: list[str]) -> Family | None:
    if len(sheets) == 1:
        return Family(sheets[0], [])
    heads = [Sheet.of(workbook.head(name), name) for name in sheets]
    if len({title_year(head.table.titles) for head in heads} - {None}) > 1:
        return None
    # A tally may begin with hundreds of welds, so its first rows need show no metal loss.
    heads.sort(
        key=lambda head: (
            bool(missing_columns(head.mapping.columns)), not is_kind(head.kinds, "weld").any(),
            -workbook.height(head.name),
        )
    )  # fmt: skip
    wholes = (Sheet.of(workbook.grid(head.name), head.name) for head in heads)
    whole = next((sheet for sheet in wholes if is_kind(sheet.kinds, *METAL_LOSS).any()), heads[0])
    others = [head for head in heads if head.name != whole.name]
    of_the_run = [other.name for other in others if _is_of_the_run(other, whole)]
    by_name = _WHOLE.search(whole.words)
    if all(other.name in of_the_run or (by_name and _PART.search(other.words)) for other in others):
        return Family(whole.name, of_the_run)
    return None


def _is_of_the_run(other: Sheet, whole: Sheet) -> bool:
    """So if it has no metal loss, shares half of it with the tally, or lists other pipe, the other side of the wall
    or the clusters of the tally's pits, or the pits of its clusters."""
    if not len(other.table):
        return True
    try:
        theirs, ours = (sheet.anomalies[sheet.anomalies["is_loss"]] for sheet in (other, whole))
        found = (whole.partners(other) >= 0)[other.anomalies["is_loss"]]
    except InputError:
        return False
    if (
        theirs.empty
        or _sides(other, theirs) + _sides(whole, ours) in ([1, 2], [2, 1])
        or goes_on(other, whole)
    ):
        return True
    beside = ours["at"].between(theirs["at"].min(), theirs["at"].max()).sum()
    if 2 * found.sum() >= max(min(len(theirs), beside), min(len(theirs), len(ours), 4)):
        return True
    return bool((found | _in_clusters(theirs, ours, whole) | _around_pits(theirs, ours)).mean() >= 0.9)


def _in_clusters(pits: pd.DataFrame, rows: pd.DataFrame, sheet: Sheet) -> Mask:
    clusters = rows[sheet.described.in_english().matching("clus|group")[rows.index]]
    pairs = pd.merge_asof(pits, clusters.assign(start=clusters["at"]), on="at", direction="nearest")
    inside = (pairs["at"] - pairs["start"]).abs() <= pairs["length_y"] / 1000
    return np.asarray(inside & (pairs["depth_x"] <= pairs["depth_y"]))


def _around_pits(clusters: pd.DataFrame, pits: pd.DataFrame) -> Mask:
    """A cluster is as deep as the deepest pit in it."""
    pairs = pd.merge_asof(clusters, pits.assign(start=pits["at"]), on="at", by="depth", direction="nearest")
    return np.asarray((pairs["at"] - pairs["start"]).abs() <= (pairs["length_x"] + pairs["length_y"]) / 1000)


def _sides(sheet: Sheet, rows: pd.DataFrame) -> list[int]:
    return list(np.unique(sheet.sides[rows.index]))


def goes_on(other: Sheet, whole: Sheet) -> bool:
    """Whether it is the same table for another stretch, with welds to show that it is. Runs would share theirs."""
    if other.table.headers != whole.table.headers or "distance" not in whole.mapping.columns:
        return False
    theirs, ours = (
        measured(s.table, s.mapping, "distance").values[is_kind(s.kinds, "weld")] for s in (other, whole)
    )
    return bool(len(theirs) and len(ours) and (theirs.min() >= ours.max() or theirs.max() <= ours.min()))
