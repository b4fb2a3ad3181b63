"""The account of an import: the rows set aside, and what the user should know."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...files.tables.grid import Indices, Mask, name_rows
from ...files.tables.table import Table

WARNING, PASSED = "Warning: ", "Checked: "


class Ledger:
    """Masks are over the table's rows, in the file's order."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.kept = np.ones(len(table), bool)
        self._notes: list[str] = []
        self._aside = [
            _entries(list(table.skipped), "", [f"The row {why}." for why in table.skipped.values()])
        ]

    def set_aside(self, rows: Mask, header: str | None, reason: str, *, quote: bool = False) -> None:
        """A row is set aside once, for the first reason found. With `quote`, the cell's text opens it."""
        places = np.flatnonzero(rows & self.kept)
        if not len(places):
            return
        self.kept[places] = False
        reasons: object = reason
        if quote and header:
            cells = pc.utf8_slice_codeunits(self._table.cells(header).text.take(places), 0, 60)
            reasons = pd.array(pc.binary_join_element_wise("'", cells, f"' {reason}", ""), dtype="str")
        self._aside.append(_entries(self._table.rows[places], header or "", reasons))

    def note(self, text: str) -> None:
        self._notes.append(text)

    def passed(self, check: str) -> None:
        self.note(PASSED + check)

    def note_rows(self, rows: Mask, text: str) -> None:
        """Note `text` with the rows that it is about, if there are any."""
        if rows.any():
            self.note(f"{text} ({name_rows(self._table.rows[rows])}).")

    def notes(self) -> list[str]:
        return sorted(self._notes, key=lambda note: (not note.startswith(WARNING), note.startswith(PASSED)))

    def rows_set_aside(self) -> pd.DataFrame:
        return pd.concat(self._aside).sort_values("row", ignore_index=True)


def _entries(rows: Indices | list[int], header: str, reasons: object) -> pd.DataFrame:
    frame = pd.DataFrame({"row": rows, "column": header, "reason": reasons})
    return frame.astype({"row": "int64", "column": "str", "reason": "str"})
