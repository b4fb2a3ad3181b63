"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ...errors import InputError
from .. import limits
from ..tables.grid import Cells, Grid, Texts, column_threads, to_numpy, trim
from ..tables.numbers import looks_numeric

_DECLARED = re.compile(rb'"?sep=([^\r\n"])"?[,;\t ]*(\r\n|\r|\n)', re.IGNORECASE)
# Commas also stand in numbers and prose, so any other separator that fits about as well wins.
_SEPARATOR_WEIGHTS = {"\t": 1.7, ";": 1.6, "|": 1.5, ",": 1.0, "~": 0.9, "^": 0.9}
_NO_SEPARATOR = "\x1f"
_SAMPLE_BYTES = 120_000  # under the csv module's limit for one field
_SAMPLE_ROWS = 300
_LARGE_BYTES = 8 << 20
"""A larger file is first tried on several threads, which works if no row is ragged."""


def read_delimited(text: bytes, filename: str) -> Grid:
    """The cells of UTF-8 `text`. Rows are numbered as a spreadsheet would show them."""
    declared = _DECLARED.match(text)
    if declared:
        text = text[declared.end() :]
    if not text.endswith((b"\n", b"\r")):
        text += b"\n"
    lines = int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))  # quicker than `count`
    limits.check_shape(filename, max(lines, text.count(b"\r") if b"\r" in text else 0), 1)
    separator = declared[1].decode() if declared else _find_separator(text)
    if separator == " ":
        text = re.sub(rb"(?m)^ +| +(?=\r?$)|(?<= ) +", b"", text)
    if f'{separator} "'.encode() in text[:_SAMPLE_BYTES]:
        text = _close_up_quotes(text, separator)
    width = _usual_width(_sample(text, separator)) or 1
    limits.check_shape(filename, lines, width)
    try:
        columns, counts = _parse(text, separator, width, filename)
    except (pa.ArrowInvalid, csv.Error):
        raise InputError(
            f"'{filename}' cannot be split into rows and columns. Look for a quotation mark "
            "that is not closed."
        ) from None
    if b'"' in text:
        _refuse_swallowed_rows(columns, separator, width, filename)
    with column_threads() as pool:
        columns = list(pool.map(trim, columns))
    if separator == " " and len(set(counts[counts > 1][-_SAMPLE_ROWS:].tolist()) - {width}):
        raise InputError(
            f"'{filename}' is separated by spaces and its rows differ in length. Save it as CSV."
        )
    return Grid([Cells(column) for column in columns], separator, counts)


def _close_up_quotes(text: bytes, separator: str) -> bytes:
    """A quotation mark opens a field only straight after the separator, and people type a space there."""
    mark = re.escape(separator).encode()
    quoted = rb'"(?:[^"]|"")*+"'
    pattern = rb"(?m)(^|" + mark + rb") *(" + quoted + rb") *(?=" + mark + rb"|\r|$)"
    return re.sub(pattern, rb"\1\2", text)


def _sample(text: bytes, separator: str) -> list[list[str]]:
    head = io.StringIO(text[:_SAMPLE_BYTES].decode(errors="ignore"), newline="")
    rows = csv.reader(head, delimiter=separator, skipinitialspace=True)
    return list(islice((row for row in rows if any(row)), _SAMPLE_ROWS))


def _usual_width(rows: list[list[str]]) -> int:
    counts = Counter(len(row) for row in rows if len(row) > 1)
    return max(counts, key=lambda width: (counts[width] * width, width), default=0)


def _find_separator(text: bytes) -> str:
    """The separator that splits the most rows, a row of headers among them."""
    scores = {}
    for separator, weight in _SEPARATOR_WEIGHTS.items():
        rows = _sample(text, separator)
        width = _usual_width(rows)
        split = [row for row in rows if len(row) > 1]
        headed = any(len(row) >= width - 1 and 2 * sum(map(looks_numeric, row)) < len(row) for row in split)
        # A scanned grid is headed by a corner cell and then positions.
        headed |= any(
            len(row) > 2 and not looks_numeric(row[0]) and all(map(looks_numeric, row[1:])) for row in split
        )
        if (headed or width > 2) and (len(split) > 1 or len(rows) == 1):
            scores[separator] = weight * len(split) * min(width, 4) * (1 if headed else 0.3)
    if scores:
        return max(scores, key=scores.__getitem__)
    rows = [[cell for cell in row if cell] for row in _sample(text, " ")]
    spaced = len(rows) > 1 and len(rows[0]) > 1 and all(len(row) == len(rows[0]) for row in rows)
    return " " if spaced and sum(map(looks_numeric, rows[-1])) > 1 else _NO_SEPARATOR


def _parse(text: bytes, separator: str, width: int, filename: str) -> tuple[list[Texts], Any]:
    """Arrow reads the rows of the usual width; titles, footers and other ragged rows are merged in."""
    ragged: dict[int, str] = {}

    def keep(row: Any) -> str:
        ragged[row.number - 1] = row.text
        return "skip"

    def read(on_ragged: Callable[[Any], str] | None) -> list[Any]:
        names = [str(index) for index in range(width)]
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text),
            # Arrow numbers the rows only when it runs on one thread.
            pyarrow.csv.ReadOptions(column_names=names, use_threads=on_ragged is None, block_size=4 << 20),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=on_ragged
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )  # fmt: skip
        return list(table.columns)

    try:
        columns = read(None if len(text) > _LARGE_BYTES else keep)
    except pa.ArrowInvalid:
        columns = read(keep)
    regular = len(columns[0])
    height = regular + len(ragged)
    counts = np.full(height, width, np.int32)
    for index in range(width):
        columns[index] = columns[index].combine_chunks()
    if not ragged:
        return columns, counts

    rows = [next(csv.reader([line], delimiter=separator), []) for line in ragged.values()]
    places = np.fromiter(ragged, np.int64)
    counts[places] = [len(row) for row in rows]
    limits.check_shape(filename, height, int(counts.max()))
    is_regular = np.ones(height, bool)
    is_regular[places] = False
    order = np.cumsum(is_regular) - 1
    order[places] = regular + np.arange(len(rows))
    columns += [pa.repeat("", regular)] * (int(counts.max()) - width)
    for index, column in enumerate(columns):
        rest = pa.array([row[index] if index < len(row) else "" for row in rows], pa.string())
        columns[index] = pa.concat_arrays([column, rest]).take(order)
    return columns, counts


def _refuse_swallowed_rows(columns: list[Texts], separator: str, width: int, filename: str) -> None:
    """A stray quotation mark turns the rows after it into one cell, and they would be lost unseen."""
    whole_row = rf"[\r\n]([^\r\n]*?\x{{{ord(separator):x}}}){{{max(width - 1, 1)}}}"
    for column in columns:
        long = np.flatnonzero(to_numpy(pc.binary_length(column)) >= width)
        cells = column.take(long)
        broken = to_numpy(pc.or_(pc.match_substring(cells, "\n"), pc.match_substring(cells, "\r")))
        swallowed = long[broken][to_numpy(pc.match_substring_regex(cells.filter(broken), whole_row))]
        if len(swallowed):
            raise InputError(
                f"Row {swallowed[0] + 1} of '{filename}' opens a quotation mark that it does not close, "
                "which hides the rows after it. Remove the mark."
            )
