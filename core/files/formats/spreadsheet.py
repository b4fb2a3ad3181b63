"""Workbooks: xlsx, xlsm, xlsb, xls and ods."""

import datetime
import io
import shutil
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

from ...errors import InputError
from .. import limits
from ..tables.grid import Cells, Grid, trim
from . import xls, xlsx

ZIP_MARK = b"PK\x03\x04"
OLE_MARK = b"\xd0\xcf\x11\xe0"
_BATCH_ROWS = 20_000


class Spreadsheet:
    def __init__(self, data: bytes, filename: str) -> None:
        self._filename = filename
        self._data = data
        self._archive: zipfile.ZipFile | None = None
        if data.startswith(OLE_MARK) and "EncryptedPackage".encode("utf-16-le") in data:
            raise self._protected()
        with self._reading():
            if data.startswith(ZIP_MARK):
                self._archive = zipfile.ZipFile(io.BytesIO(data))
                self._check_archive(self._archive)
            try:
                self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            except CalamineError:
                if not self._archive:
                    raise
                self._book = CalamineWorkbook.from_filelike(_repacked(self._archive))
        self.sheet_names = [s.name for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self._loaded: dict[str, Any] = {}

    def head(self, name: str, rows: int) -> Grid:
        """The first rows only, which is enough to see what a sheet holds."""
        with self._reading():
            top = self._sheet(name).to_python(skip_empty_area=False, nrows=rows)
        return Grid([_cells(column) for column in zip(*top, strict=True)])

    def height(self, name: str) -> int:
        with self._reading():
            return int((self._sheet(name).end or (-1,))[0]) + 1

    def grid(self, name: str) -> Grid:
        with self._reading():
            sheet = self._sheet(name)
            batches = [[_cells(column) for column in zip(*rows, strict=True)] for rows in _batches(sheet)]
            del self._loaded[name]
            path = self._archive and xlsx.sheet_path(self._archive, name)
            percents = xlsx.percent_cells(self._archive, path) if self._archive and path else {}
            percents = percents if self._archive else xls.percent_cells(self._data, name)
        columns = [_joined(parts) for parts in zip(*batches, strict=True)]
        return Grid([_as_percent(cells, percents.get(index)) for index, cells in enumerate(columns)])

    def _sheet(self, name: str) -> Any:
        if name not in self._loaded:
            if self._archive and (path := xlsx.sheet_path(self._archive, name)):
                xlsx.check_extent(self._archive, path, name)
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            limits.check_shape(name, last_row + 1, last_column + 1)
            self._loaded[name] = sheet
        return self._loaded[name]

    def _check_archive(self, archive: zipfile.ZipFile) -> None:
        limits.check_unpacked_size(self._filename, sum(part.file_size for part in archive.infolist()))
        names = archive.namelist()
        if any(name.startswith("word/") for name in names):
            raise InputError(f"'{self._filename}' is a Word document. Copy its table into a workbook.")
        if not any(name.lower().startswith(("xl/", "xl\\")) or name == "content.xml" for name in names):
            raise InputError(f"'{self._filename}' is a zip archive, not a workbook. Unpack it first.")

    def _protected(self) -> InputError:
        return InputError(f"'{self._filename}' is protected by a password. Save a copy without it.")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        damaged = InputError(
            f"'{self._filename}' is damaged, cut short or not a workbook. Open it in Excel and save it again."
        )
        try:
            yield
        except InputError:
            raise
        except PasswordError:
            raise self._protected() from None
        except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
            raise damaged from None
        except BaseException as error:
            if type(error).__name__ == "PanicException":  # raised by Rust, and not importable
                raise damaged from None
            raise


def _repacked(archive: zipfile.ZipFile) -> io.BytesIO:
    """Calamine refuses a zip whose two headers for a part differ, if only in their time."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as fresh:
        for name in dict.fromkeys(archive.namelist()):
            with archive.open(name) as source, fresh.open(name, "w") as target:
                shutil.copyfileobj(source, target)
    packed.seek(0)
    return packed


def _batches(sheet: Any) -> Iterator[list[list[Any]]]:
    """Rows from the top of the sheet, a few at a time, because Python objects are large."""
    if sheet.end is None:
        return
    rows = sheet.iter_rows()
    width = sheet.end[1] + 1
    while batch := list(islice(rows, _BATCH_ROWS)):
        yield [row if len(row) == width else [""] * (width - len(row)) + row for row in batch]


def _cells(values: Sequence[Any]) -> Cells:
    stored = np.array([value if type(value) in (float, int) else np.nan for value in values], float)
    words = [
        "" if type(value) is float else value if type(value) is str else _text(value) for value in values
    ]
    text = pc.if_else(
        np.isnan(stored), trim(pa.array(words, pa.string())), pa.array(stored).cast(pa.string())
    )
    return Cells(text, stored)


def _text(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def _joined(parts: Sequence[Cells]) -> Cells:
    stored = np.concatenate([part.stored for part in parts if part.stored is not None])
    return Cells(pa.concat_arrays([part.text for part in parts]), stored)


def _as_percent(cells: Cells, rows: list[int] | None) -> Cells:
    """Read percent-formatted cells as the user sees them: 35%, not 0.35."""
    if not rows or cells.stored is None:
        return cells
    shown = np.isin(np.arange(len(cells)), rows) & ~np.isnan(cells.stored)
    stored = np.where(shown, np.round(cells.stored * 100, 10), cells.stored)
    signed = pc.binary_join_element_wise(pa.array(stored).cast(pa.string()), "%", "")
    return Cells(pc.if_else(shown, signed, cells.text), stored)
