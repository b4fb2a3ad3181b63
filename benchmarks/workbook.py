"""`piperisk report` to an Excel workbook, as a whole process."""

import io
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import xlsxwriter

from core.files.formats.xlsx_writing import to_xlsx

from .screening import write_listing
from .timing import Measurement, process, seconds

FEATURES = 200_000


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        listing, report = Path(folder) / "listing.csv", Path(folder) / "report.xlsx"
        stored = ("--pipeline", "Line", "--db", Path(folder) / "line.duckdb")
        write_listing(listing, FEATURES)
        pipe = ("--diameter", "24 in", "--grade", "X65", "--maop", "1025 psi", "--year", "2022")
        process("-m", "core.cli", "import", listing, *pipe, *stored)
        whole, peak = process("-m", "core.cli", "report", "-o", report, *stored)
        table = pd.read_excel(report, "Features 2022", engine="calamine")
    ours, peer = seconds(lambda: to_xlsx([("Features", table)]), 1), seconds(lambda: _cell_by_cell(table), 1)
    yield Measurement(
        f"A workbook report of {FEATURES:,} features, whole process; and its writing alone",
        f"{whole:.1f} s, {peak:,.0f} MB; {ours:.1f} s",
        f"writing is {peer / ours:.1f}× faster than by XlsxWriter alone",
    )


def _cell_by_cell(table: pd.DataFrame) -> None:
    """XlsxWriter at its best: row by row in constant memory, with no look at a cell's type."""
    with xlsxwriter.Workbook(io.BytesIO(), {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        writers = [sheet.write_number if kind.kind in "iuf" else sheet.write_string for kind in table.dtypes]
        for row, cells in enumerate(table.astype(object).where(table.notna(), None).to_numpy().tolist()):
            for column, (write, cell) in enumerate(zip(writers, cells, strict=True)):
                if cell is not None:
                    write(row, column, cell)
