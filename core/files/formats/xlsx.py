"""What calamine does not tell of an xlsx file: a sheet's size before it is loaded, and percent formats."""

import html
import re
from collections.abc import Iterator
from zipfile import ZipFile

from .. import limits

_CHUNK = 4 << 20
BUILT_IN_PERCENT = {"9", "10"}
_DIMENSION = re.compile(rb'dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</)')
_UNPLACED_CELL = re.compile(rb'<(?:\w+:)?c(?=[\s>/])(?! r=")')
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)(?=[\s>/])([^>]*)>(</)?")
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Z]*)(\d+)""")
_STYLE = re.compile(rb"""\ss\s*=\s*["'](\d+)""")


def sheet_path(archive: ZipFile, sheet: str) -> str | None:
    names = set(archive.namelist())
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= names:
        return None
    sheets = {tag.get("name"): tag.get("id") for tag in _tags(archive.read("xl/workbook.xml"), "sheet")}
    for link in _tags(archive.read("xl/_rels/workbook.xml.rels"), "Relationship"):
        if link.get("Id") == sheets.get(sheet):
            target = link.get("Target", "")
            path = target[1:] if target.startswith("/") else f"xl/{target}"
            return path if path in names else None
    return None


def check_extent(archive: ZipFile, path: str, sheet: str) -> None:
    """Calamine allocates the whole rectangle, so one stray cell in a far corner would exhaust memory."""
    with archive.open(path) as part:
        stated = _DIMENSION.search(part.read(4096))
    if stated and 1 < int(stated[2]) * _column_number(stated[1]) <= limits.MAX_CELLS:
        return
    # The stated size also counts cells that are only formatted.
    rows = columns = 0
    for chunk in _chunks(archive, path):
        if _UNPLACED_CELL.search(chunk):
            for row, column, _ in _walk(archive, path):
                if row > rows or column > columns:
                    rows, columns = max(rows, row), max(columns, column)
                    limits.check_shape(sheet, rows, columns)
            return
        if cells := _FILLED_CELL.findall(chunk):
            rows = max(rows, int(cells[-1][1]))
            columns = max(columns, *map(_column_number, {letters for letters, _ in cells}))
            limits.check_shape(sheet, rows, columns)


def percent_cells(archive: ZipFile, path: str) -> dict[int, list[int]]:
    """Column index to row indices of the cells that store 0.35 and show 35%."""
    styles = _percent_styles(archive)
    found: dict[int, list[int]] = {}
    if styles:
        cell = re.compile(
            rf'<(?:\w+:)?c (?=[^>]*?\bs="(?:{"|".join(styles)})")[^>]*?\br="([A-Z]+)(\d+)"'.encode()
        )
        for chunk in _chunks(archive, path):
            if _UNPLACED_CELL.search(chunk):
                return _walked_percent_cells(archive, path, {style.encode() for style in styles})
            for letters, row in cell.findall(chunk):
                found.setdefault(_column_number(letters) - 1, []).append(int(row) - 1)
    return found


def _walked_percent_cells(archive: ZipFile, path: str, styles: set[bytes]) -> dict[int, list[int]]:
    found: dict[int, list[int]] = {}
    for row, column, attributes in _walk(archive, path):
        if (style := _STYLE.search(attributes)) and style[1] in styles:
            found.setdefault(column - 1, []).append(row - 1)
    return found


def _walk(archive: ZipFile, path: str) -> Iterator[tuple[int, int, bytes]]:
    """Row, column and attributes of each filled cell. A row or cell that names no place follows the one before."""
    row = column = 0
    for chunk in _chunks(archive, path):
        for tag, attributes, closes in _ROW_OR_CELL.findall(chunk):
            place = _PLACE.search(attributes)
            if tag == b"row":
                row, column = int(place[2]) if place else row + 1, 0
                continue
            row, column = (int(place[2]), _column_number(place[1])) if place else (row, column + 1)
            if not closes and not attributes.endswith(b"/"):
                yield row, column, attributes


def scales_to_percent(number_format: str) -> bool:
    """A quoted or escaped sign is only printed, and does not scale the value."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def _percent_styles(archive: ZipFile) -> list[str]:
    xml = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    formats = BUILT_IN_PERCENT | {
        tag.get("numFmtId", "")
        for tag in _tags(xml, "numFmt")
        if scales_to_percent(tag.get("formatCode", ""))
    }
    cell_styles = re.search(rb"cellXfs\b.*cellXfs>", xml, re.DOTALL)
    styles = _tags(cell_styles[0], "xf") if cell_styles else []
    return [str(index) for index, style in enumerate(styles) if style.get("numFmtId") in formats]


def _tags(xml: bytes, name: str) -> list[dict[str, str]]:
    """The attributes of each element, without namespaces. Scanned, so that no entity is ever expanded."""
    elements = re.findall(rf'<(?:\w+:)?{name}\b((?:[^>"]|"[^"]*")*+)>', xml.decode(errors="replace"))
    return [
        {key: html.unescape(value) for key, value in re.findall(r'\b(\w+)="([^"]*)"', e)} for e in elements
    ]


def _chunks(archive: ZipFile, path: str) -> Iterator[bytes]:
    """The part in pieces that end between tags."""
    rest = b""
    with archive.open(path) as part:
        while block := part.read(_CHUNK):
            whole, mark, tail = (rest + block).rpartition(b"<")
            rest = (mark + tail)[:_CHUNK]
            yield whole


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
