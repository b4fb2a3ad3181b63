"""Opening a file by what it holds, whatever its name ends in."""

import hashlib
import re
from functools import cached_property
from pathlib import PureWindowsPath

from ...errors import InputError, unknown
from .. import limits
from ..formats.decoding import to_utf8
from ..formats.delimited import read_delimited
from ..formats.spreadsheet import OLE_MARK, ZIP_MARK, Spreadsheet
from .grid import Grid

_NOT_TABLES = (
    (rb"\s*%PDF", "a PDF document"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP|BM....\x00\x00", "an image"),
    (rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|PK\x05\x06", "a compressed archive"),
    (rb"PAR1\x15", "a Parquet file"),
    (rb"SQLite format|....Standard (Jet|ACE) DB|........DUCK\W", "a database"),
    (rb"\{\\rtf", "a text document"),
)
_NOT_TABLE_TEXTS = (
    (rb"(?i)\s*<(!doctype|html|table|head|meta)\b", "a web page"),
    (rb"\s*<\?xml", "an XML document"),
    (rb'\s*(\[\s*)?\{\s*"', "a JSON document"),
)
_HEAD_ROWS, _BEGINNING = 300, 30_000


class Workbook:
    """A file's sheets, each read when first asked for. A text file has one, named after the file."""

    def __init__(self, data: bytes, filename: str, encoding: str | None = None) -> None:
        self.filename = filename
        self.asked_encoding = encoding
        self.encoding: str | None = None
        self._data = data
        self._grids: dict[str, Grid] = {}
        self._spreadsheet: Spreadsheet | None = None
        self._recoded: Workbook | None = None
        limits.check_file_size(filename, len(data))
        _refuse(data, filename, _NOT_TABLES)
        if data.startswith((ZIP_MARK, OLE_MARK)):
            self._spreadsheet = Spreadsheet(data, filename)
            self.sheet_names = self._spreadsheet.sheet_names
        else:
            text, self.encoding = to_utf8(data, filename, encoding)
            _refuse(text, filename, _NOT_TABLE_TEXTS)
            self.sheet_names = (
                [PureWindowsPath(filename).stem or "table"] if text and not text.isspace() else []
            )
            self._grids = {name: read_delimited(text, filename) for name in self.sheet_names}
        if not self.sheet_names:
            raise InputError(f"'{filename}' is empty.")

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the file's bytes."""
        return hashlib.sha256(self._data).hexdigest()

    @property
    def notes(self) -> list[str]:
        if self.encoding != "cp1252" or self.asked_encoding:
            return []
        return ["The file is not UTF-8 and is read as cp1252. If letters look wrong, name its encoding."]

    @property
    def is_text(self) -> bool:
        return self._spreadsheet is None

    def sheet_name(self, sheet: str | None) -> str:
        """The sheet meant by `sheet`. Any name fits a text file, so a saved mapping outlives a renaming."""
        if self.is_text or (sheet is None and len(self.sheet_names) == 1):
            return self.sheet_names[0]
        if sheet is None:
            raise self.several_sheets(self.sheet_names)
        loose = [name for name in self.sheet_names if name.strip().lower() == sheet.strip().lower()]
        if sheet not in self.sheet_names and len(loose) != 1:
            raise unknown("sheet", sheet, self.sheet_names)
        return sheet if sheet in self.sheet_names else loose[0]

    def several_sheets(self, names: list[str]) -> InputError:
        return InputError(
            f"'{self.filename}' has several sheets. Choose one of: {', '.join(names)}.", "sheet"
        )

    def grid(self, sheet: str | None = None) -> Grid:
        name = self.sheet_name(sheet)
        if name not in self._grids and self._spreadsheet:
            self._grids[name] = self._spreadsheet.grid(name)
        return self._grids[name]

    def head(self, sheet: str) -> Grid:
        """At least the first rows of a sheet, cheaply."""
        name = self.sheet_name(sheet)
        if name in self._grids or not self._spreadsheet:
            return self._grids[name]
        return self._spreadsheet.head(name, _HEAD_ROWS)

    def height(self, sheet: str) -> int:
        name = self.sheet_name(sheet)
        return (
            self._spreadsheet.height(name)
            if name not in self._grids and self._spreadsheet
            else self._grids[name].height
        )

    def with_encoding(self, encoding: str | None) -> "Workbook":
        if not self.is_text or encoding in (None, self.encoding, self.asked_encoding):
            return self
        if not self._recoded or self._recoded.asked_encoding != encoding:
            self._recoded = Workbook(self._data, self.filename, encoding)
        return self._recoded

    def beginning(self, encoding: str) -> "Workbook":
        """The first lines of a text file, to see how they read in another encoding."""
        return Workbook(self._data[: self._data.find(b"\n", _BEGINNING) + 1 or None], self.filename, encoding)


def open_workbook(data: bytes, filename: str, *, encoding: str | None = None) -> Workbook:
    """Open a workbook or a delimited text file. `encoding` applies to text with no byte-order mark."""
    return Workbook(data, filename, encoding)


def _refuse(data: bytes, filename: str, signatures: tuple[tuple[bytes, str], ...]) -> None:
    for pattern, what in signatures:
        if re.match(pattern, data[:512], re.DOTALL):
            raise InputError(f"'{filename}' is {what}, not a table. Use xlsx, xls, ods, CSV or TSV.")
