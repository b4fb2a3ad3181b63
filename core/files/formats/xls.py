"""What calamine does not tell of an xls file: which cells store 0.35 and show 35%."""

import io

import xlrd

from .xlsx import scales_to_percent


def percent_cells(data: bytes, sheet: str) -> dict[int, list[int]]:
    """Column index to row indices. A file that xlrd cannot read has none, and its unit is asked for."""
    try:
        with xlrd.open_workbook(
            file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        ) as book:
            return _percent_cells(book, sheet)
    except Exception:  # on a damaged file xlrd raises whatever its parsing happens to meet
        return {}


def _percent_cells(book: xlrd.Book, name: str) -> dict[int, list[int]]:
    formats = {key for key, each in book.format_map.items() if scales_to_percent(each.format_str or "")}
    styles = {
        index
        for index, style in enumerate(book.xf_list)
        if style.format_key in formats and not style.is_style
    }
    found: dict[int, list[int]] = {}
    if styles:
        sheet = book.sheet_by_name(name)
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_NUMBER and sheet.cell_xf_index(row, column) in styles:
                    found.setdefault(column, []).append(row)
    return found
