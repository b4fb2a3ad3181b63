"""Tables as an Excel workbook. XlsxWriter lays it out; cell by cell it would take ten times as long to fill."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from ..tables.grid import Texts

ROWS_PER_SHEET = 1_048_575
"""Excel's limit, less the header."""
_ROWS_AT_ONCE, _LONGEST_TEXT = 20_000, 32_767
_DAY_ZERO = datetime.date(1899, 12, 30)
_COLUMN_STYLE = re.compile(r'<col min="(\d+)" max="(\d+)"[^>]*? style="(\d+)"')


def to_xlsx(tables: Iterable[tuple[str, pd.DataFrame]], rows_per_sheet: int = ROWS_PER_SHEET) -> bytes:
    """Text is never a formula or a link. A table that is too long for a sheet goes on in the next."""
    empty, filled, parts = io.BytesIO(), io.BytesIO(), dict[str, pd.DataFrame]()
    with xlsxwriter.Workbook(empty, {"in_memory": True}) as book:
        for name, table in tables:
            for start in range(0, max(len(table), 1), rows_per_sheet):
                earlier = sum(sheet.name.startswith(name) for sheet in book.worksheets())
                rows = parts[f"xl/worksheets/sheet{len(parts) + 1}.xml"] = table.iloc[
                    start : start + rows_per_sheet
                ]
                _lay_out(book, book.add_worksheet(f"{name} ({earlier + 1})" if earlier else name), rows)
    with (
        zipfile.ZipFile(empty) as source,
        zipfile.ZipFile(filled, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as target,
    ):
        for path in source.namelist():
            with target.open(path, "w") as part:
                for piece in (
                    _with_rows(source.read(path).decode(), parts[path])
                    if path in parts
                    else [source.read(path)]
                ):
                    part.write(piece)
    return filled.getvalue()


def _lay_out(book: Any, sheet: Any, table: pd.DataFrame) -> None:
    header = book.add_format({"bold": True, "text_wrap": True, "bottom": 1, "valign": "top"})
    for column, title in enumerate(table.columns):
        cells = table[title].dropna().head(200).tolist()
        width = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
        style: dict[str, object] = {"text_wrap": True} if width > 90 else {}
        if title.startswith("Pf"):
            style = {"num_format": "0.0E+00"}
        elif any(isinstance(cell, datetime.date) for cell in cells):
            style = {"num_format": "yyyy-mm-dd"}
        sheet.set_column(
            column, column, min(max(width + 2, 14), 90), book.add_format(style) if style else None
        )
        # XlsxWriter copies text between <r> and </r> into the file as markup.
        sheet.write_string(0, column, title + " " * title.endswith("</r>"), header)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)


def _with_rows(xml: str, table: pd.DataFrame) -> Iterable[bytes]:
    styles = {
        column: f' s="{style}"'
        for first, last, style in _COLUMN_STYLE.findall(xml)
        for column in range(int(first) - 1, int(last))
    }
    extent = f'<dimension ref="A1:{xl_col_to_name(table.shape[1] - 1)}{len(table) + 1}"/>'
    head, end, tail = re.sub(r"<dimension [^>]*/>", extent, xml).partition("</sheetData>")
    yield head.encode()
    for start in range(0, len(table), _ROWS_AT_ONCE):
        batch = table.iloc[start : start + _ROWS_AT_ONCE]
        numbers = pa.array(np.arange(len(batch)) + start + 2).cast(pa.string())
        cells = [
            _joined(
                f'<c r="{xl_col_to_name(column)}', numbers, f'"{styles.get(column, "")}', _contents(values)
            ).fill_null("")
            for column, (_, values) in enumerate(batch.items())
        ]
        yield "".join(_joined('<row r="', numbers, '">', *cells, "</row>").to_pylist()).encode()
    yield (end + tail).encode()


def _joined(*parts: Texts | str) -> Texts:
    return pc.binary_join_element_wise(*parts, "")


def _contents(values: pd.Series) -> Texts:
    """Each cell from the end of its attributes on, or null if it is blank."""
    if values.dtype.kind in "iuf" and not np.isinf(numbers := values.to_numpy(float, na_value=np.nan)).any():
        return _joined("><v>", pa.array(numbers, from_pandas=True).cast(pa.string()), "</v></c>")
    codes, cells = pd.factorize(values)
    return pa.array([*map(_content, cells), None], pa.string()).take(codes % (len(cells) + 1))


def _content(cell: object) -> str | None:
    if isinstance(cell, datetime.date):
        cell = cell.toordinal() - _DAY_ZERO.toordinal()
    if isinstance(cell, int | float | np.number) and np.isfinite(cell):
        return f"><v>{float(cell)!r}</v></c>"
    text = str(cell)[:_LONGEST_TEXT].replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    # Excel spells a character that XML forbids as _x0001_, and so the underscore of a text that looks like that.
    text = re.sub(
        r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)",
        lambda c: f"_x{ord(c[0]):04X}_",
        text,
    )
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>' if text else None
