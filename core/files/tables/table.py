"""A sheet as named columns of data rows."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from ...errors import InputError, unknown
from .grid import Cells, Grid, Indices, Mask
from .headers import parse_header
from .layout import (
    Score,
    find_header,
    footer_size,
    header_block,
    holds_data,
    join_header,
    refuse_late_header,
    repeated_headers,
)
from .numbers import Numbers, ambiguous, is_punctuated, own_decimal_mark, parse_numbers, punctuated

REPEATED_HEADER = "repeats the header"
FOOTER = "is a footer"
OVERFULL = "has more cells than the header, so its values may be in the wrong columns"


@dataclass(frozen=True)
class Table:
    """`rows` are the data rows' numbers as the user sees them; `skipped` gives those left out, and why."""

    grid: Grid
    header_row: int
    headers: list[str]
    titles: list[str]
    rows: Indices
    skipped: dict[int, str]
    _places: dict[str, int] = field(repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, header: str) -> str:
        """The table's own spelling of `header`."""
        if header in self._places:
            return header
        alike = [own for own in self.headers if parse_header(own.lower()) == parse_header(header.lower())]
        if len(alike) != 1:
            raise unknown("column", header, self.headers)
        return alike[0]

    def cells(self, header: str) -> Cells:
        return self.whole(header).take(self.rows - 1)

    def select(self, keep: Mask | Indices | slice) -> "Table":
        return replace(self, rows=self.rows[keep])

    def numbers(self, header: str, decimal: str | None = None) -> Numbers:
        """A column's numbers. `decimal` settles the mark where the column's own cells do not."""
        return parse_numbers(self.cells(header), self.decimal_mark(header, decimal))

    def decimal_mark(self, header: str, decimal: str | None = None) -> str:
        mark = self._own_mark(header)
        if mark or decimal or mark == "":
            return mark or decimal or "."
        candidates = punctuated(self.cells(header).typed_text())
        doubtful = candidates.filter(ambiguous(candidates)).to_pylist()
        if not doubtful:
            return "."
        if len(self._proven_marks) == 1:
            return next(iter(self._proven_marks))
        # Semicolons are the sign of a locale in which a point groups thousands.
        points_are_safe = self.grid.separator != ";" and not self._proven_marks
        example = next((text for text in doubtful if "," in text), None if points_are_safe else doubtful[0])
        if example is None:
            return "."
        row = self.rows[pc.index(self.cells(header).text, example).as_py()]
        raise InputError(
            f"Row {row}, column '{header}': '{example}' could have a decimal mark or a thousands separator, "
            "and nothing else in the file tells which. Set the decimal mark.",
            "decimal",
        )

    def has_data_above(self) -> bool:
        return holds_data(self.grid.rows(0, min(self.header_row - 1, 100)))

    def overfull(self) -> Mask:
        """Rows of a text file that run past the header, as when a separator in a cell is not quoted."""
        found = np.zeros(len(self), bool)
        if self.grid.field_counts is not None:
            for cells in self.grid.columns[self.grid.field_counts[self.header_row - 1] :]:
                found |= cells.take(self.rows - 1).filled()
        return found

    @cached_property
    def _proven_marks(self) -> set[str]:
        return {mark for header in self.headers if (mark := self._own_mark(header))}

    def whole(self, header: str) -> Cells:
        return self.grid.columns[self._places[self.find(header)]]

    def _own_mark(self, header: str) -> str | None:
        """None if the column's points or commas prove nothing, and "" if it has none."""
        key = self._places[self.find(header)], self.header_row
        if key not in self.grid.decimal_marks:
            cells = self.whole(header).take(np.arange(self.header_row, self.grid.height))
            self.grid.decimal_marks[key] = own_decimal_mark(cells) if is_punctuated(cells) else ""
        return self.grid.decimal_marks[key]


def read_table(grid: Grid, name: str, score: Score, header_row: int | None = None) -> Table:
    """The table under `header_row` (from 1), or under the row whose headers get the best `score`."""
    if header_row is not None and not 1 <= header_row <= grid.height:
        raise InputError(f"'{name}' has no row {header_row}: it ends at row {grid.height}.", "header_row")
    top = find_header(grid, score) if header_row is None else header_row - 1
    if header_row is None:
        refuse_late_header(grid, score, top, name)
    if top is None:
        raise InputError(f"'{name}' is empty, or has no header in its first 100 rows.")
    block = header_block(grid.rows(top, 30))
    start = top + len(block)
    names = join_header(block)

    filled = np.zeros(grid.height, bool)
    places: dict[str, int] = {}
    seen: Counter[str] = Counter()
    for index, cells in enumerate(grid.columns):
        in_column = cells.filled()
        filled |= in_column
        if names[index] or in_column[start:].any():
            header = names[index] or f"Column {index + 1}"
            seen[header] += 1
            places[header if seen[header] == 1 else f"{header} ({seen[header]})"] = index
    filled[:start] = False
    filled[start : start + 1] &= not _is_rule(grid, start)

    skipped = {index + 1: REPEATED_HEADER for index in repeated_headers(grid, block, start) if filled[index]}
    filled[[row - 1 for row in skipped]] = False
    body = np.flatnonzero(filled)
    size = len(body) - footer_size(grid, body)
    skipped |= dict.fromkeys((body[size:] + 1).tolist(), FOOTER)
    titles = [" ".join(cell for cell in row if cell) for row in grid.rows(0, min(top, 100)) if any(row)]
    return Table(grid, top + 1, list(places), titles, body[:size] + 1, skipped, places)


def _is_rule(grid: Grid, index: int) -> bool:
    """A line of dashes, which database exports draw under the header."""
    return not "".join(cell for row in grid.rows(index, 1) for cell in row).strip("-=_+: ")
