"""Pressure records: a historian's times and pressures, or a table of cycles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from ...errors import InputError
from ...units import PRESSURE, measure
from ..tables.grid import Floats, Mask, matches, name_rows, to_numpy
from ..tables.headers import parse_header, split_words
from ..tables.numbers import looks_numeric
from ..tables.table import OVERFULL, Table, read_table
from ..tables.workbook import open_workbook
from .faults import Readings, impossible
from .options import PRESSURE_UNITS, YEAR, Question, RecordOptions, pressure_scale, span_years
from .time_columns import read_times
from .timestamps import time_unit

TEMPLATE = (
    "Time,Pressure (bar)\n2025-01-31 00:00,61.2\n2025-01-31 06:00,48.9\n2025-01-31 12:00,66.0\n"
    "2025-01-31 18:00,52.4\n2025-02-01 00:00,60.7\n"
)
CYCLES_TEMPLATE = "Min (bar),Max (bar),Cycles per year\n55,65,2000\n40,68,150\n10,70,6\n"
_NO_COUNTS = "none"
_ROLES = {
    "count": r"^(n|.*\bcycles\b.*|.*\bcounts?\b.*|occurrences|frequency|repeats|repetitions)$",
    "time": r"time|date|\b(zeit\w*|uhrzeit|datum|fecha|hora|heure|tid|epoch|unix|elapsed|utc)\b|^(t|ts)\b",
    "low": r"\b(p?min|minimum|low|valley|trough|from)\b",
    "high": r"\b(p?max|maximum|high|peak|to)\b",
    "range": r"\b(range|swing|delta|dp|δp|δ)\b",
    "mean": r"\b(mean|average|avg)\b",
    "quality": r"\b(quality|status)\b",
    "tag": r"^(name|(tag|point|sensor|signal|station|asset|location|site|meter|transmitter|instrument|device|"
    r"channel)( ?(name|id|no|number))?)$",
    "pressure": r"press|druck|presion|trykk|\bdruk\b|^(p|pt|pi|pit)\b",
    "value": r"\b(value|val|reading|pv)\b",
}


@dataclass(frozen=True, eq=False)
class PressureRecord:
    """In MPa. It has either `readings`, with NaN at each gap, or `cycles`: ranges and their counts."""

    name: str
    years: float
    mean: float
    peak: float
    notes: list[str]
    readings: Floats = field(default_factory=lambda: np.zeros(0))
    cycles: tuple[Floats, Floats] | None = None

    def __post_init__(self) -> None:
        if not self.mean > 1e-4:
            raise InputError(
                f"The mean pressure is {self.mean:.3g} MPa. Check the column and its unit.", "unit"
            )
        if self.mean < 0.2:
            self.notes.append(f"Warning: the mean pressure is only {self.mean:.3g} MPa. Check the unit.")


def read_pressure_record(data: bytes, filename: str, options: RecordOptions | None = None) -> PressureRecord:
    """
    >>> record = read_pressure_record(TEMPLATE.encode(), "line.csv")
    >>> round(record.years * 365.25, 6), round(record.peak, 6)
    (1.0, 6.6)
    """
    options = options or RecordOptions()
    workbook = open_workbook(data, filename, encoding=options.encoding)
    sheet = options.sheet
    if sheet is None and len(workbook.sheet_names) > 1:
        fitting = [
            n for n in workbook.sheet_names if max(map(_score, workbook.head(n).rows(0, 100)), default=0) > 1
        ]
        if len(fitting) != 1:
            raise Question(f"'{filename}' has several sheets.", "sheet", fitting or workbook.sheet_names)
        sheet = fitting[0]
    table = read_table(workbook.grid(sheet), filename, _score)
    if not len(table):
        raise InputError(f"'{filename}' has a header but no rows.")
    if any(map(looks_numeric, table.headers)):
        raise InputError(
            f"'{filename}' has no header. Put one above the readings, such as: Time,Pressure (bar)"
        )
    if (overfull := table.overfull()).any():
        raise InputError(f"Row {table.rows[overfull][0]} {OVERFULL}.")
    roles = {role: [header for header in table.headers if _role(header) == role] for role in _ROLES}
    notes = list(workbook.notes)
    if table.skipped:
        notes.append(
            f"A repeated header or a footer in {name_rows(np.array(list(table.skipped)))}: left out."
        )
    has_cycles = (roles["low"] and roles["high"]) or roles["range"]
    numbered = any("cycle" in header.lower() for header in table.headers)
    is_series = options.column or (roles["time"] and not roles["count"] and not numbered)
    read = _cycle_table if has_cycles and not is_series else _series
    return read(table, roles, options, filename[-80:], notes)


def _role(header: str) -> str | None:
    words = split_words(header)
    if words and all(map(time_unit, words)) and words != ["min"]:
        return "time"
    text = " ".join(words)
    return next((role for role, pattern in _ROLES.items() if re.search(pattern, text)), None)


def _score(headers: Sequence[str]) -> float:
    return len({_role(header) or (_unit_in(header) and "pressure") for header in headers if header} - {None})


def _unit_in(header: str) -> str | None:
    spelt = re.search(r"(?i)(?<![a-z])((psi|bar|[km]pa)[ (]*a(bs)?|pa|mbar|atm)(?![a-z])", header)
    if spelt:
        return spelt[0]
    unit = parse_header(header).unit
    return unit if unit in PRESSURE_UNITS else None


def _duration(options: RecordOptions, why: str) -> float:
    if not options.duration:
        raise InputError(
            f'{why} Give the duration that it covers, such as "1 year" or "30 days".', "duration"
        )
    return span_years(options.duration, "Duration", "duration")


def _pressures(
    table: Table, header: str, options: RecordOptions, notes: list[str], is_range: bool = False
) -> tuple[Floats, Mask, str]:
    """MPa, NaN where there is none; the cells that have a unit of something else; and the column's unit."""
    numbers, stated = table.numbers(header, options.decimal), _unit_in(header)
    unit = options.unit or stated
    if stated and unit and pressure_scale(stated) != pressure_scale(unit):
        notes.append(
            f"Column '{header[:60]}' is read in {unit}, as asked, although its header says {stated}."
        )
    own_units: dict[str, Mask] = {}
    beside = next((h for h in table.headers if re.fullmatch(r"(?i)(eng\w*\.? ?)?units?|uom|eu", h)), None)
    if beside and not options.unit:
        texts = table.cells(beside).text
        own_units = {own: to_numpy(pc.equal(texts, own)) for own in pc.unique(texts).to_pylist()[:30] if own}
    own_units |= {own: numbers.having(own.__eq__) for own in numbers.units[:30] if own}
    bare = numbers.having(lambda own: not own) & ~np.any(
        [*own_units.values(), np.zeros(len(table), bool)], axis=0
    )
    if bare.any() and not unit:
        parsed = parse_header(header)
        other = parsed.unit or next(iter(parsed.remarks), None)
        fault = f"is in '{other}', which is no unit of pressure" if other else "does not say its unit"
        raise Question(f"Column '{header}' ({name_rows(table.rows[bare])}) {fault}.", "unit", PRESSURE_UNITS)
    values = np.full(len(table), np.nan)
    for own, where in [(unit or "", bare), *own_units.items()]:
        size, zero = pressure_scale(own) or (np.nan, 0.0)
        values[where] = numbers.values[where] * size + (0.0 if is_range else zero)
    values[numbers.below] = np.nan
    foreign = np.isnan(values) & ~np.isnan(numbers.values) & ~numbers.below
    return values, foreign, unit or "the units given"


def _cycle_table(
    table: Table, roles: dict[str, list[str]], options: RecordOptions, name: str, notes: list[str]
) -> PressureRecord:
    def refuse(where: Mask, header: str, fault: str) -> None:
        # A row of a cycle table may carry most of the damage, so none is ever left out.
        if where.any():
            raise InputError(f"Column '{header}', {name_rows(table.rows[where])}: {fault}.")

    def column(role: str) -> Floats:
        header, *others = roles[role]
        if others:
            raise InputError(f"Columns '{header}' and '{others[0]}' give the same thing. Remove one.")
        values, _, unit = _pressures(table, header, options, notes, role == "range")
        refuse(np.isnan(values), header, "a pressure is needed")
        refuse(impossible(values, table.rows, unit), header, f"no pipeline sees such a pressure in {unit}")
        return values

    counts, period = np.ones(len(table)), None
    if header := _count_column(table, roles, options):
        counts = table.numbers(header, options.decimal).values
        refuse(~((counts >= 0) & (counts < 1e15)), header, "a count of 0 or more is needed")
        period = re.search(r"(?i)(?:per[ _]|/ ?)(year|yr|month|week|day|hour)\b|annual|annum|yearly", header)
        halves = bool(re.search(r"(?i)half[ _-]?cycle|reversal", header))
        counts = counts / 2 if halves else counts
        notes.append(f"Column '{header[:60]}' gives the number of {'half ' * halves}cycles in each row.")
        if not counts.any():
            raise InputError(f"Every count in column '{header}' is 0.")
    else:
        notes.append("Each row is taken as one cycle.")
    if roles["low"] and roles["high"]:
        low, high = column("low"), column("high")
        _refuse_classes((roles["low"][0], roles["high"][0]), low, high)
        ranges, middles = np.abs(high - low), (low + high) / 2
        if (low > high).any():
            notes.append(f"The minimum is above the maximum in {name_rows(table.rows[low > high])}: swapped.")
    else:
        ranges = column("range")
        refuse(ranges < 0, roles["range"][0], "a range cannot be negative")
        middles = column("mean") if roles["mean"] else np.full(len(table), _mean_pressure(options))
    if period:
        years = span_years(f"1 {period[1] or 'year'}", "Duration", "duration")
        if options.duration:
            notes.append("The duration given is not used: the column of counts names its own.")
    else:
        years = _duration(options, "A table of cycles does not say how long they took.")
    mean, peak = float(np.average(middles, weights=counts)), float((middles + ranges / 2)[counts > 0].max())
    return PressureRecord(name, years, mean, peak, notes, cycles=(ranges, counts))


def _refuse_classes(headers: tuple[str, str], low: Floats, high: Floats) -> None:
    """A histogram's class from 400 to 500 psi holds cycles of that size, not of 100 psi."""
    order = np.argsort(low)
    adjoin = len(low) >= 3 and (low[order][1:] >= high[order][:-1]).all()
    named = all(re.search(rf"{_ROLES['range']}|\b(bin|class)\b", " ".join(split_words(h))) for h in headers)
    if adjoin or named:
        raise InputError(
            f"Columns '{headers[0]}' and '{headers[1]}' seem to bound classes of range, not the pressures that a "
            "cycle runs between. Give each row's range in one column, headed Range."
        )


def _could_count(table: Table, header: str, options: RecordOptions) -> bool:
    values = table.numbers(header, options.decimal).values
    numbering = values[0] in (0, 1) and (np.diff(values) == 1).all()
    return not numbering and not np.isnan(values).all()


def _count_column(table: Table, roles: dict[str, list[str]], options: RecordOptions) -> str | None:
    """Counts that went unnoticed would lose most of the damage, so an unknown column of numbers is asked about."""
    if options.count_column:
        return None if options.count_column == _NO_COUNTS else table.find(options.count_column)
    # A column called Cycles may only number the rows.
    named = [h for h in roles["count"] if h.lower() not in ("cycles", "n") or _could_count(table, h, options)]
    if len(named) == 1 and not re.search(r"(?i)cum|exceed|%|sample|reading", named[0]):
        return named[0]
    unknown = named or [
        h for h in table.headers if _role(h) is None and not _unit_in(h) and _could_count(table, h, options)
    ]
    if unknown:
        raise Question(
            "Which column gives the number of cycles in a row?", "count_column", [*unknown, _NO_COUNTS]
        )
    return None


def _mean_pressure(options: RecordOptions) -> float:
    if not re.search("[A-Za-z]$", (options.mean_pressure or "").strip()):
        raise InputError(
            'The table has only ranges. Give the mean pressure, such as "60 bar".', "mean_pressure"
        )
    try:
        return measure(options.mean_pressure, PRESSURE)
    except InputError as error:
        raise InputError(str(error), "mean_pressure") from None


def _pressure_column(table: Table, roles: dict[str, list[str]], options: RecordOptions) -> str:
    if options.column:
        return table.find(options.column)
    others = [h for h in table.headers if h not in roles["time"] + roles["quality"] + roles["tag"]]
    likely = [header for header in others if _unit_in(header) or "press" in header.lower()]
    candidates = likely or roles["pressure"] or roles["value"] or others
    if not candidates:
        raise InputError(
            f"There is no column of pressures. Row {table.header_row} has: {', '.join(table.headers)}."
        )
    if len(candidates) > 1:
        raise Question("More than one column could be the pressure.", "column", others)
    return candidates[0]


def _one_tag(table: Table, roles: dict[str, list[str]], options: RecordOptions) -> Table:
    """Several instruments in one column would be counted as swings from one to the other."""
    columns = {header: table.cells(header).text for header in roles["tag"]}
    counts = {header: len(set(pc.unique(texts).to_pylist()) - {""}) for header, texts in columns.items()}
    telling: list[str] = []
    tags: list[str] = []
    names = None
    for header in (header for header in columns if 1 < counts[header] <= len(table) / 2):
        texts = columns[header]
        joined = texts if names is None else pc.binary_join_element_wise(names, texts, " / ")
        found = [tag for tag in pc.unique(joined).to_pylist() if tag]
        if len(found) > len(tags):
            telling, names, tags = [*telling, header], joined, found
    if options.tag in tags:
        return table.select(to_numpy(pc.equal(names, options.tag)))
    if tags:
        raise Question(f"Column '{' / '.join(telling)}' names several instruments.", "tag", tags)
    return table


def _series(
    table: Table, roles: dict[str, list[str]], options: RecordOptions, name: str, notes: list[str]
) -> PressureRecord:
    table = _one_tag(table, roles, options)
    dated = [
        h for h in table.headers if matches(table.select(slice(20)).cells(h).text, r"\d:\d\d").mean() > 0.5
    ]
    if not roles["time"] and dated:
        roles = roles | {"time": dated}
    header = _pressure_column(table, roles, options)
    pressures, foreign, unit = _pressures(table, header, options, notes)
    told = len(notes)
    times = read_times(table, [h for h in roles["time"] if h != header], options, notes)
    if times is None:
        if counts := [h for h in roles["count"] if h != header and _could_count(table, h, options)]:
            raise InputError(
                f"Column '{counts[0]}' counts cycles, but no column gives their size. Head it Range, from trough "
                "to peak, or give Min and Max."
            )
        seconds = _duration(options, " ".join([*notes[told:], "The record has no column of times."])) * YEAR
        times = np.linspace(0.0, seconds, len(table))
        notes.append("There are no times: the readings are taken as evenly spaced.")
    elif options.duration:
        notes.append("The duration given is not used: the record has its own times.")
    bad = np.zeros(len(table), bool)
    for quality in roles["quality"]:
        bad |= matches(table.cells(quality).text, r"^(bad|invalid|fail|fault|error|comm|offline|no ?data)")
    faults = {
        "No readable time": ~(np.abs(times) < 1e11),
        "A unit that is not one of pressure": foreign,
        "No pressure": ~table.cells(header).valued(),
        "Text in place of a pressure": np.isnan(pressures),
        "Bad quality": bad,
        "A pressure that no pipeline sees (an error code, or another unit)": impossible(
            pressures, table.rows, unit
        ),
    }
    readings, left = Readings(table.rows, times, pressures, notes), np.ones(len(table), bool)
    for fault, where in faults.items():
        readings.leave_out(where[left], fault)
        left &= ~where
    if left.mean() < 0.5:
        raise InputError(" ".join(["Most rows cannot be used.", *notes]))
    readings.put_in_order()
    readings.remove_spikes()
    readings.remove_drop_outs(options.zeros)
    readings.note_oddities()
    if len(readings.rows) < len(table):
        notes.append("The readings either side of rows left out are joined, unless that leaves a gap.")
    series, seconds, mean = readings.split_at_gaps(
        span_years(options.gap, "Gap", "gap") * YEAR if options.gap else None
    )
    if not 1 <= seconds <= 1000 * YEAR:
        raise InputError(f"The record lasts {seconds:.3g} s. Check the unit of its times.", "time_unit")
    return PressureRecord(name, seconds / YEAR, mean, float(readings.pressures.max()), notes, series)
