"""Where in a sheet the header stands, and which rows below it are not data."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow.compute as pc

from ...errors import InputError
from .grid import NO_VALUE, Grid, Indices, to_numpy
from .headers import parse_header, unit_name
from .numbers import looks_numeric

Score = Callable[[Sequence[str]], float]

_SEARCHED_ROWS, _ROWS_BEYOND = 100, 2000
_LOOK_AHEAD = 30
_FOOTER_ROWS = 30
_TOTAL = re.compile(
    r"(?i)(grand |sub)?totals?\b(\W*$|:| (rows|records|features|number|count|of)\b)|"
    r"(sum|count|average|mean)\W*$"
)
_CLOSING = re.compile(
    r"(?i)end of (report|list|file|data|table)|page \d|(notes?|source|legend):|\(?\d+ (rows?|records?)\b|"
    r"(generated|exported|printed|prepared|created)( (on|by|at|with)\b|:| \d|$)|©|copyright|confidential"
)


def find_header(grid: Grid, score: Score) -> int | None:
    """The index of the row that `score` likes best, or else of the first one with the most words."""
    rows = grid.rows(0, _SEARCHED_ROWS + _LOOK_AHEAD)
    best, best_rank = None, (-np.inf, -np.inf)
    for index, row in enumerate(rows[:_SEARCHED_ROWS]):
        filled = [cell for cell in row if cell]
        words = len(filled) - 2 * sum(map(looks_numeric, filled))
        if not filled or (words <= 0 and best is not None):
            continue
        rank = (score(join_header(header_block(rows[index : index + _LOOK_AHEAD]))), words)
        if rank > best_rank:
            best, best_rank = index, rank
    return best


def refuse_late_header(grid: Grid, score: Score, top: int | None, name: str) -> None:
    """Where the search found nothing much, say so if a likelier header stands just beyond its reach."""
    block = [] if top is None else header_block(grid.rows(top, _LOOK_AHEAD))
    found = score(join_header(block))
    if found >= 2 and (top or 0) + len(block) <= _SEARCHED_ROWS:
        return
    for number, row in enumerate(grid.rows(_SEARCHED_ROWS, _ROWS_BEYOND), _SEARCHED_ROWS + 1):
        if not any(map(looks_numeric, row)) and score(row) >= max(found, 2):
            raise InputError(
                f"The header of '{name}' seems to be in row {number}, and only the first {_SEARCHED_ROWS} rows are "
                "searched for it. Delete some of the rows above it.",
                "header_row",
            )


def header_block(rows: list[list[str]]) -> list[list[str]]:
    """The first row, with the rows after it that carry on the header: more words, or units."""
    size = 1
    while size < min(3, len(rows)) and _continues_header(rows[size], rows[size + 1 :]):
        size += 1
    return rows[:size]


def _continues_header(row: list[str], below: list[list[str]]) -> bool:
    filled = {index: cell for index, cell in enumerate(row) if cell.lower() not in NO_VALUE}
    if not filled or any(
        (cell[0].isdigit() and not unit_name(cell)) or looks_numeric(cell) for cell in filled.values()
    ):
        return False
    if 2 * sum(unit_name(cell) is not None or cell[0] in "[(" for cell in filled.values()) > len(filled):
        return True
    over_numbers = sum(any(looks_numeric(other[index]) for other in below) for index in filled)
    return over_numbers >= 2 and 2 * over_numbers >= len(filled)


def join_header(block: list[list[str]]) -> list[str]:
    """One text for each column. A unit with nothing above it belongs to the merged cell on its left."""
    headers, last_name = [], ""
    for top, *lower in zip(*block, strict=True):
        parts = [cell for cell in lower if cell.lower() not in NO_VALUE]
        name = top or (last_name if parts and unit_name(parts[0]) else "")
        last_name = name
        parts = [f"[{part}]" if unit_name(part) and part[0] not in "[(" else part for part in parts]
        headers.append(" ".join(" ".join([name, *parts]).split()))
    return headers


def repeated_headers(grid: Grid, block: list[list[str]], start: int) -> list[int]:
    """Rows from `start` on that repeat the header. One that changes it would change what the numbers mean."""
    probes = [(index, cell[:2]) for index, cell in enumerate(block[0]) if cell and not looks_numeric(cell)][
        :8
    ]
    hits = np.zeros(grid.height - start, np.int8)
    for index, beginning in probes:
        hits += to_numpy(pc.starts_with(grid.columns[index].text.slice(start), beginning))
    expected = [parse_header(text) for text in join_header(block)]
    names = {parse_header(cell).words for cell in block[0] if cell}
    repeats: list[int] = []
    for index in (start + np.flatnonzero(hits >= max(min(2, len(probes)), 1))).tolist():
        rows = grid.rows(index, len(block))
        if rows == block or [parse_header(text) for text in join_header(rows)] == expected:
            repeats += range(index, index + len(rows))
        elif rows[0] == block[0] and not _continues_header(rows[-1], []):
            repeats.append(index)
        elif 2 * sum(parse_header(cell).words in names for cell in rows[0] if cell) > len(names) and not any(
            map(looks_numeric, rows[0])
        ):
            raise InputError(
                f"Row {index + 1} starts a second table with other columns or units. "
                "Put each table in a sheet or file of its own."
            )
    return repeats


def holds_data(rows: list[list[str]]) -> bool:
    """True if rows taken for titles look more like a table of numbers."""
    return sum(sum(map(looks_numeric, row)) >= 3 for row in rows) >= 2


def footer_size(grid: Grid, body: Indices) -> int:
    """How many of the last rows of `body` are totals or closing remarks."""
    sample = [grid.rows(int(index), 1)[0] for index in body[:5]]
    size = 0
    for place in range(len(body) - 1, max(len(body) - 1 - _FOOTER_ROWS, 0), -1):
        filled = {i: cell for i, cell in enumerate(grid.rows(int(body[place]), 1)[0]) if cell}
        column, first = next(iter(filled.items()))
        lone_words = len(filled) == 1 and len(grid.columns) > 1 and not looks_numeric(first)
        set_apart = body[place] - body[place - 1] > 1 or any(looks_numeric(row[column]) for row in sample)
        closing = _CLOSING.match(first) and sum(map(looks_numeric, filled.values())) < 2
        if _TOTAL.match(first) or closing or (lone_words and (set_apart or first[0] in "#*`-=")):
            size = len(body) - place
        elif not lone_words:
            break
    return size
