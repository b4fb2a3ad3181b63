"""Of a workbook's several listings: which is the run's whole tally, and what the others add to it."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files import Workbook
from ...files.grid import Grid, Indices, Mask
from ...files.table import Table, read_table
from .column_units import find_units
from .columns import choose_columns, is_listing
from .descriptions import UNKNOWN, Labels, describe, is_kind, kind_codes
from .joints import row_kinds
from .kinds import classify
from .languages import english_words
from .mapping import DEFECTS, KINDS, METAL_LOSS, Mapping
from .measures import has_depth, measured, numbers_in
from .run_dates import title_year
from .runs import year_in
from .vocabulary import header_score

_WHOLE = re.compile(r"tally|pipeline listing|pipe ?book|all features|full|complete")
_PART = re.compile(r"anomal|cluster|metal loss|corrosion|defect|dent|significant|severe|deepest|erf|repair")
_SAME_PLACE_M, _SAME_FEATURE_M = 0.02, 1.0
_FAMILIES: WeakKeyDictionary[Workbook, dict[tuple[str, ...], "Family | None"]] = WeakKeyDictionary()


@dataclass(frozen=True)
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
        return cls(name, table, replace(mapping, columns=usable, units=units.found))

    @property
    def words(self) -> str:
        return " ".join(english_words(self.name))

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
    def anomalies(self) -> pd.DataFrame:
        """By place in the table. Without an odometer, each joint has a kilometre to itself."""
        table, mapping = self.table, self.mapping
        if "distance" in mapping.columns:
            at = measured(table, mapping, "distance").values
        else:
            at = 1000 * numbers_in(table, mapping.columns["joint"]) + np.abs(
                measured(table, mapping, "offset").values
            )
        depth = measured(table, mapping, "depth" if "depth" in mapping.columns else "remaining_wall")
        rows = pd.DataFrame({
            "at": at, "depth": np.where(depth.of_wall, depth.values, 10 * depth.values).round(),
            "length": measured(table, mapping, "length").values.round(),
            "is_loss": is_kind(self.kinds, *METAL_LOSS) | (self.kinds == UNKNOWN),
        })  # fmt: skip
        wanted = is_kind(self.kinds, *DEFECTS) | ((self.kinds == UNKNOWN) & ~np.isnan(depth.values))
        return rows[wanted & ~np.isnan(at)].fillna(-1.0).sort_values("at")

    def holds(self, others: pd.DataFrame) -> Mask:
        """Which of another sheet's `anomalies` are here too: at the same place, or nearby with the same size."""
        own, found = self.anomalies.assign(found=True), np.zeros(len(others), bool)
        for rows, by, reach in (
            (own, ["depth"], _SAME_PLACE_M),
            (own[~own["is_loss"]], None, _SAME_PLACE_M),
            (own, ["depth", "length"], _SAME_FEATURE_M),
        ):
            pairs = pd.merge_asof(others, rows, on="at", by=by, tolerance=reach, direction="nearest")
            found |= pairs["found"].notna().to_numpy()
        return found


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
        key=lambda head: (bool(is_kind(head.kinds, "weld").any()), workbook.height(head.name)), reverse=True
    )
    wholes = (Sheet.of(workbook.grid(head.name), head.name) for head in heads)
    whole = next((sheet for sheet in wholes if is_kind(sheet.kinds, *METAL_LOSS).any()), heads[0])
    others = [head for head in heads if head.name != whole.name]
    of_the_run = [other.name for other in others if _is_of_the_run(other, whole)]
    by_name = _WHOLE.search(whole.words)
    if all(other.name in of_the_run or (by_name and _PART.search(other.words)) for other in others):
        return Family(whole.name, of_the_run)
    return None


def _is_of_the_run(other: Sheet, whole: Sheet) -> bool:
    """So if it shares half its metal loss with the tally, lists the pits of its clusters, or has no metal loss."""
    if not len(other.table):
        return True
    try:
        theirs, ours = (sheet.anomalies[sheet.anomalies["is_loss"]] for sheet in (other, whole))
    except (InputError, KeyError):
        return False
    if ("distance" in other.mapping.columns) != ("distance" in whole.mapping.columns):
        return False
    if theirs.empty:
        return True
    found, beside = whole.holds(theirs), ours["at"].between(theirs["at"].min(), theirs["at"].max()).sum()
    if 2 * found.sum() >= max(min(len(theirs), beside), min(len(theirs), len(ours), 4)):
        return True
    is_cluster = whole.described.in_english().matching("clus|group")[ours.index]
    boxes = pd.merge_asof(
        theirs, ours[is_cluster].assign(start=lambda rows: rows["at"]), on="at", direction="nearest"
    )
    inside = (boxes["at"] - boxes["start"]).abs() <= boxes["length_y"] / 1000
    return bool((found | (inside & (boxes["depth_x"] <= boxes["depth_y"]))).mean() >= 0.9)
