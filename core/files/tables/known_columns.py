"""Simple uploads: a table with known columns, read whole or not at all."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...errors import InputError
from ...units import Quantity, measure
from .grid import Floats, Mask
from .headers import CURRENCY_SIGNS, parse_header, split_words, unit_name
from .layout import Score
from .table import OVERFULL, Table, read_table
from .workbook import Workbook, open_workbook


@dataclass(frozen=True)
class Column:
    """A column to look for, by its name and then by its synonyms, in any case and punctuation.

    With a `quantity`, values are converted to its internal unit from the cell's unit, the header's or
    `default_unit`; without one they are taken as written. A `required` column must be there, and must
    have a value in every row unless it allows `gaps`. The values of a `money` column may carry one currency sign.
    """

    name: str
    synonyms: Sequence[str] = ()
    quantity: Quantity | None = None
    default_unit: str | None = None
    text: bool = False
    required: bool = True
    gaps: bool = False
    money: bool = False


@dataclass(frozen=True)
class _Match:
    rank: int
    header: str
    unit: str | None


def read_records(
    data: bytes,
    filename: str,
    columns: Sequence[Column],
    *,
    sheet: str | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """One frame column for each of `columns`, NaN where there is no value, indexed by the user's row number.

    `attrs["notes"]` lists the rows and columns that were not used, and `attrs["headers"]` gives the
    file's header for each column found.

    >>> from ...units import SIZE
    >>> read_records(b"Wall (in)\\n0.5\\n", "pipes.csv", [Column("wall", quantity=SIZE)])["wall"].to_dict()
    {2: 12.7}
    """
    if decimal not in (None, ".", ","):
        raise InputError("The decimal mark must be '.' or ','.", "decimal")

    def score(headers: Sequence[str]) -> float:
        return sum(any(_match(column, header) for header in headers) for column in columns)

    workbook = open_workbook(data, filename, encoding=encoding)
    sheet = _best_sheet(workbook, score) if sheet is None else sheet
    table = read_table(workbook.grid(sheet), filename, score, header_row)
    found = _find_columns(table, columns, filename)
    if not len(table):
        raise InputError(f"'{filename}' has a header but no rows.")
    if (overfull := table.overfull()).any():
        raise InputError(f"Row {table.rows[overfull][0]} {OVERFULL}. Put quotation marks around its text.")

    frame = pd.DataFrame(index=pd.Index(table.rows, name="row"))
    for column in columns:
        match = found.get(column.name)
        if match is None:
            frame[column.name] = pd.Series(np.nan, frame.index, "str" if column.text else float)
            continue
        if column.text:
            cells = table.cells(match.header)
            frame[column.name] = pd.array(pc.if_else(cells.valued(), cells.text, None), dtype="str")
        else:
            frame[column.name] = _numbers(table, column, match, decimal)
        if column.required and not column.gaps:
            _refuse(table, match.header, frame[column.name].isna().to_numpy(), "a value is needed")
    frame.attrs["headers"] = {name: match.header for name, match in found.items()}
    frame.attrs["notes"] = workbook.notes + _notes(table, set(frame.attrs["headers"].values()))
    return frame


def _best_sheet(workbook: Workbook, score: Score) -> str:
    if len(workbook.sheet_names) == 1:
        return workbook.sheet_names[0]
    scores = {
        name: max(map(score, workbook.head(name).rows(0, 100)), default=-1) for name in workbook.sheet_names
    }
    best = [name for name in scores if scores[name] == max(scores.values())]
    if len(best) > 1 and scores[best[0]] > 0:
        raise workbook.several_sheets(best)
    return best[0]


def _match(column: Column, header: str) -> _Match | None:
    parsed = parse_header(header)
    whole = split_words(header)
    for rank, name in enumerate((column.name, *column.synonyms)):
        wanted = "".join(parse_header(name).words)
        if "".join(split_words(name)) == "".join(whole):
            return _Match(rank, header, parsed.unit)
        if wanted and wanted == "".join(parsed.words):
            # An unknown word in brackets may be a unit, which a default must not override.
            return _Match(rank, header, parsed.unit or next(iter(parsed.remarks), None))
        for size in range(1, len(whole) if column.quantity else 0):  # age_years, rate_per_km
            if "".join(whole[:size]) == wanted:
                unit = "/".join(word for word in whole[size:] if word != "per")
                unit = f"1/{unit}" if whole[size] == "per" else unit
                if column.quantity and _scale(unit, column.quantity):
                    return _Match(rank, header, unit)
    return None


def _find_columns(table: Table, columns: Sequence[Column], filename: str) -> dict[str, _Match]:
    pairs = [(match, column) for column in columns for h in table.headers if (match := _match(column, h))]
    found: dict[str, _Match] = {}
    for match, column in sorted(pairs, key=lambda pair: pair[0].rank):
        if match.header in (taken.header for taken in found.values()):
            continue
        first = found.setdefault(column.name, match)
        if first is not match and first.rank == match.rank:
            raise InputError(
                f"Columns '{first.header}' and '{match.header}' both give '{column.name}'. Remove one.",
                column.name,
            )
    if missing := [column.name for column in columns if column.required and column.name not in found]:
        raise InputError(
            f"'{filename}' has no column for {', '.join(map(repr, missing))}. "
            f"Row {table.header_row} has: {', '.join(header[:40] for header in table.headers[:30])}.",
            missing[0],
        )
    return found


def _scale(unit: str, quantity: Quantity) -> tuple[float, float] | None:
    """Size and zero of `unit` in the internal unit, or None if it does not measure `quantity`."""
    unit = unit_name(unit) or unit
    unit = "dimensionless" if unit == "fraction" else unit
    try:
        zero = measure(f"0 {unit}", quantity)
        return measure(f"1 {unit}", quantity) - zero, zero
    except InputError:
        return None


def _numbers(table: Table, column: Column, match: _Match, decimal: str | None) -> Floats:
    header, quantity = match.header, column.quantity
    numbers = table.numbers(header, decimal)
    _refuse(table, header, numbers.unreadable | numbers.below, "{} is not a number")
    if quantity is None:
        signs = [own for own in numbers.units if own and own in CURRENCY_SIGNS and column.money]
        allowed = match.unit if match.unit in (*CURRENCY_SIGNS,) or not signs else signs[0]
        foreign = numbers.having(lambda own: bool(own) and (unit_name(own) or own) != allowed)
        _refuse(table, header, foreign, f"{{}} is not in {allowed}" if signs else "{} is not a plain number")
        return numbers.values

    column_unit = match.unit or column.default_unit
    if column_unit is None and quantity.internal == "dimensionless":
        column_unit = "fraction"
    bare = numbers.having(lambda own: not own)
    if bare.any() and not (column_unit and _scale(column_unit, quantity)):
        fault = f"'{column_unit}' is not a unit of {quantity.name}" if column_unit else "the unit is missing"
        example = quantity.si.title(column.name)
        raise InputError(
            f"Row {table.rows[bare][0]}, column '{header}': {fault}. Write the header as '{example}', "
            "with the unit that the values are in.",
            column.name,
        )
    scales = {own: _scale(own or column_unit or "?", quantity) for own in numbers.units[:100]}
    foreign = numbers.having(lambda own: scales.get(own) is None)
    _refuse(table, header, foreign, f"{{}} is not in a unit of {quantity.name}")
    size = numbers.per_cell(lambda own: (scales.get(own) or (np.nan, 0.0))[0])
    return numbers.values * size + numbers.per_cell(lambda own: (scales.get(own) or (np.nan, 0.0))[1])


def _refuse(table: Table, header: str, faulty: Mask, fault: str) -> None:
    places = np.flatnonzero(faulty)
    if len(places):
        cell = f"'{table.cells(header)[places[0]][:40]}'"
        more = f" The column has {len(places):,} such rows." if len(places) > 1 else ""
        raise InputError(f"Row {table.rows[places[0]]}, column '{header}': {fault.format(cell)}.{more}")


def _notes(table: Table, used: set[str]) -> list[str]:
    notes = [f"Row {row} {reason} and is left out." for row, reason in list(table.skipped.items())[:20]]
    if len(table.skipped) > len(notes):
        notes.append(f"In all, {len(table.skipped):,} repeated headers and footers are left out.")
    if table.has_data_above():
        notes.append(f"Rows of numbers above the header in row {table.header_row} are not read.")
    if unused := [header for header in table.headers if header not in used]:
        notes.append(f"Columns not used: {', '.join(unused)}.")
    return notes
