"""One run spread over a workbook: what its other sheets add to the listing, and which of them are left unread."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...files import Workbook
from ...files.tables.grid import Mask, matches, name_rows
from ...files.tables.layout import holds_data
from ...files.tables.table import Table
from .descriptions import is_kind
from .extracts import Sheet, family, goes_on, listing_sheets, whole_listing
from .kinds import is_marker
from .ledger import PASSED, WARNING
from .mapping import MARKER, Mapping
from .remarks import not_yet_made
from .runs import run_labels, run_names, year_in
from .sheet_rows import with_cells, with_rows

__all__ = ["join_sheets", "listing_sheets", "whole_listing"]

_PLANNED = re.compile(r"recommend|plan|propos|requir|schedul|dig|priorit")
_OF_ANOMALIES = re.compile(r"\bdents?\b|deformation|crack")
_NAMES = {
    "weld": re.compile(r"weld(?!.*anomal)|joint|tally|pipe ?book|\bgw"),
    "wall": re.compile(r"wall|\bn?wt\b|pipe prop"),
    "repair": re.compile(r"repair|sleeve"),
    MARKER: re.compile(r"marker|\bagms?\b|reference point|benchmark"),
}


def join_sheets(workbook: Workbook, table: Table, mapping: Mapping) -> tuple[Table, Mapping, list[str]]:
    """The listing with the anomalies, welds, walls, repairs and markers that only its run's other sheets have."""
    is_alone = len(workbook.sheet_names) == 1 or mapping.join_sheets is False
    if is_alone or len(run_names(run_labels(table, mapping))) > 1:
        return table, mapping, []
    joining = _Joining(workbook, Sheet(workbook.sheet_name(mapping.sheet), table, mapping))
    joining.add_anomalies()
    for kind in _NAMES:
        joining.add(kind)
    joining.warn_of_unread()
    return joining.own.table, joining.own.mapping, joining.notes


class _Joining:
    def __init__(self, workbook: Workbook, own: Sheet) -> None:
        self.own, self.notes = own, list[str]()
        self._workbook, self._mapping, self._listings = workbook, own.mapping, listing_sheets(workbook)
        self._run = family(workbook, self._listings)
        self._is_whole = bool(self._run and self._run.whole == own.name)
        self._of_the_run = self._run.of_the_run if self._run and self._is_whole else []
        self._heads: list[Sheet] = []
        for name in workbook.sheet_names:
            if name != own.name and (name not in self._listings or self._is_whole):
                with suppress(InputError):  # it is empty, or has several tables
                    self._heads.append(Sheet.of(workbook.head(name), name, own.mapping))

    def _whole(self, head: Sheet) -> Sheet:
        return Sheet.of(self._workbook.grid(head.name), head.name, self._mapping)

    def _is_this_runs(self, head: Sheet) -> bool:
        if head.name in self._listings:
            return head.name in self._of_the_run
        ours, theirs = year_in(self.own.name), year_in(head.name)
        return ours == theirs if ours and theirs else self._run is not None

    def add_anomalies(self) -> None:
        extracts = []
        for head in self._heads if self._is_whole else ():
            is_wanted = head.name in self._listings or (
                head.is_placed and (_OF_ANOMALIES.search(head.words) or _is_tally(head))
            )
            if (
                not is_wanted
                or not len(head.table)
                or (head.name not in self._listings and not self._is_this_runs(head))
            ):
                continue
            try:
                extracts += [f"'{head.name}'"] * (
                    self._add_anomalies(self._whole(head)) and head.name in self._listings
                )
            except InputError as problem:
                self.notes.append(f"{WARNING}sheet '{head.name}' is not read. {problem}")
        if extracts:
            self.notes.append(
                f"{PASSED}Sheet '{self.own.name}' holds every anomaly of its extracts: {', '.join(extracts)}."
            )

    def _add_anomalies(self, other: Sheet) -> bool:
        """True if the listing had them all."""
        if goes_on(other, self.own):
            self.own = with_rows(self.own, other, "further", self.notes)
            return False
        partners, theirs = self.own.partners(other), other.anomalies.index.to_numpy()
        partners, theirs = partners[np.argsort(theirs)], np.sort(theirs)
        found, lacking = theirs[partners >= 0], theirs[partners < 0]
        if len(lacking) and not self._is_this_runs(other):
            raise InputError(
                f"{len(lacking):,} of its anomalies are not in '{self.own.name}', and may be of another run."
            )
        self.own = with_cells(
            self.own, replace(other, table=other.table.select(found)), partners[partners >= 0], self.notes
        )
        if other.name not in self._listings:  # its metal loss has no size, so it is the listing's that counts
            lacking = np.intersect1d(lacking, other.anomalies.index[~other.anomalies["is_loss"]])
        if len(lacking):
            self.own = with_rows(
                self.own, replace(other, table=other.table.select(lacking)), "anomaly", self.notes
            )
        return not len(lacking)

    def add(self, kind: str) -> None:
        """Rows of a kind that the listing has none of, from a sheet that is named for them or is a tally."""
        if "wall" in self.own.mapping.columns if kind == "wall" else _rows_of(self.own, kind).any():
            return
        heads = [head for head in self._heads if not (kind == "repair" and _PLANNED.search(head.words))]
        named = [
            head for head in heads if _NAMES[kind].search(head.words) and head.name not in self._listings
        ]
        tallies = [
            head
            for head in heads
            if (_is_tally(head) or head.name in self._listings) and self._is_this_runs(head)
        ]
        for head in sorted([*named, *tallies], key=lambda head: not self._is_this_runs(head)):
            try:
                if sheet := _listed(self._whole(head), kind, head in named):
                    if not self._is_this_runs(head):
                        raise InputError("It is not clear that it is of this run.")
                    self._add_rows(sheet, kind)
                    return
            except InputError as problem:
                weight = "T" if kind == MARKER else f"{WARNING}t"
                self.notes.append(f"{weight}he {kind}s of sheet '{head.name}' are not read. {problem}")
                return

    def _add_rows(self, sheet: Sheet, kind: str) -> None:
        if kind == "repair" and (planned := not_yet_made(sheet.table, sheet.mapping)).any():
            self.notes.append(
                f"{WARNING}repairs in sheet '{sheet.name}' that are marked as planned, or dated in the future, "
                f"repair nothing ({name_rows(sheet.table.rows[planned])})."
            )
            sheet = replace(sheet, table=sheet.table.select(~planned))
        if len(sheet.table):
            self.own = with_rows(self.own, sheet, kind, self.notes)

    def warn_of_unread(self) -> None:
        """A listing that goes on in another sheet may do so with no header."""
        width = len(self._workbook.grid(self.own.name).columns)
        for head in self._heads:
            grid = head.table.grid
            is_bare = not head.is_placed and holds_data(grid.rows(0, 3)) and len(head.mapping.columns) <= 1
            if is_bare and 0.6 * width <= len(grid.columns) <= width:
                self.notes.append(
                    f"{WARNING}sheet '{head.name}' has rows of numbers under no known header, and is not read. If the "
                    "listing goes on there, copy the header above them."
                )


def _is_tally(head: Sheet) -> bool:
    return head.is_placed and is_kind(head.kinds, "weld").sum() >= 2


def _rows_of(sheet: Sheet, kind: str) -> Mask:
    if kind == MARKER:
        return is_kind(sheet.kinds, "other") & sheet.described.passing(is_marker)
    return is_kind(sheet.kinds, kind)


def _listed(sheet: Sheet, kind: str, is_named_so: bool) -> Sheet | None:
    """The sheet's rows of this kind: in one that is named for them, all of them unless some say so."""
    table = sheet.table
    if not len(table) or (kind == "wall" and "wall" not in sheet.mapping.columns):
        return None
    if (rows := _rows_of(sheet, kind)).any():
        return replace(sheet, table=table.select(rows))
    has_numbers = any(matches(table.cells(header).text, r"^-?\d").any() for header in table.headers)
    return sheet if is_named_so and has_numbers else None
