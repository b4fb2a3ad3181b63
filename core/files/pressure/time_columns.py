"""Finding the time of each row, in one column or two."""

import re

import numpy as np
import pyarrow.compute as pc

from ..tables.grid import Floats, matches, to_numpy
from ..tables.headers import split_words
from ..tables.table import Table
from . import timestamps
from .options import Question, RecordOptions
from .timestamps import time_unit

_MINUTES_AND_SECONDS = r"^(?P<minutes>\d{1,4}):(?P<seconds>[0-5]\d[.,]\d+)$"
_HOUR, _LONGEST_STEP = 3600.0, 900.0


def read_times(table: Table, headers: list[str], options: RecordOptions, notes: list[str]) -> Floats | None:
    """Seconds from the likeliest of `headers`, NaN where unreadable; None if the table has no times."""
    head = table.select(slice(50))

    def mostly(header: str, pattern: str) -> bool:
        return bool(matches(head.cells(header).text, pattern).mean() > 0.5)

    date = r"\d[-/.]\d\d?[-/.]\d|\d[-/. ]*[a-z]{3}.*\d|[a-z]{3}.* \d.*\d\d|\d年"
    if options.time_column:
        headers = [table.find(options.time_column)]
    headers = [h for h in headers if mostly(h, r"\d")] or [h for h in table.headers if mostly(h, date)]
    if not headers:
        return None
    clocks = [h for h in headers if mostly(h, r"^(1899-12-3\d |1900-01-01 )?\d\d?(:\d\d| ?[ap]m)")]
    dates = [h for h in headers if h not in clocks and (mostly(h, date) or mostly(h, r"^(19|20)\d{6}$"))]
    if dates and clocks and not mostly(dates[0], r"([1-9]|[1-9]0):\d\d|:([1-9]|0[1-9])"):
        day = pc.replace_substring_regex(table.cells(dates[0]).text, r"[ T]00:00(:00)?$", "")
        clock = pc.replace_substring_regex(table.cells(clocks[0]).text, r"^(1899-12-3\d|1900-01-01) ", "")
        return timestamps.from_texts(
            pc.binary_join_element_wise(day, clock, " "), table.rows, options.date_order
        )
    header = next((h for h in dates if mostly(h, ":")), (dates or headers)[0])
    if len(headers) > 1:
        if not mostly(header, ":") and not options.time_column:
            return _joined_numbers(table, headers, options)
        notes.append(f"The times are those of column '{header[:60]}'.")
    if mostly(header, _MINUTES_AND_SECONDS):
        return _within_the_hour(table, header, notes)
    if not mostly(header, r"^[-+]?[\d.,' ]+(e[-+]?\d+)?$") or mostly(header, date + r"|^\d{8} \d{4}"):
        seconds = timestamps.from_texts(table.cells(header).text, table.rows, options.date_order)
        in_minutes = re.search(r"(?i)(?<![:\w])(mm?|min):(ss?|sec)", header) and mostly(header, r"^\d+:\d\d$")
        return seconds / 60 if in_minutes else seconds
    values = table.numbers(header, options.decimal).values
    unit = options.time_unit or next(filter(None, map(time_unit, reversed(split_words(header)))), None)
    if np.isnan(values).all() or not (found := timestamps.from_numbers(values, unit, header)):
        return timestamps.from_texts(table.cells(header).text, table.rows, options.date_order)
    notes.append(f"Column '{header[:60]}' is read as {found[1]}.")
    return found[0]


def _within_the_hour(table: Table, header: str, notes: list[str]) -> Floats | None:
    """Excel saves a time with fractions of a second as mm:ss.0, and loses its hour and date."""
    parts = pc.extract_regex(table.cells(header).text, _MINUTES_AND_SECONDS).flatten()
    minutes, seconds = (to_numpy(pc.replace_substring(part, ",", ".").cast("float64")) for part in parts)
    times = 60 * minutes + seconds
    known = ~np.isnan(times)
    steps = np.diff(times[known]) if np.nanmax(times) >= _HOUR else np.diff(times[known]) % _HOUR
    if not len(steps) or not 0 < np.median(steps) <= _LONGEST_STEP:
        notes.append(f"Column '{header[:60]}' has lost its hours and dates, and is not used.")
        return None
    times[known] += _HOUR * np.cumsum(np.diff(times[known], prepend=0.0) < -_HOUR / 2)
    notes.append(
        f"Column '{header[:60]}' is read as minutes and seconds. It shows no hours, so the readings are taken "
        "to follow each other with no gap of an hour or more."
    )
    return np.asarray(times)


def _joined_numbers(table: Table, headers: list[str], options: RecordOptions) -> Floats:
    """A date beside a time that has lost its format and is a fraction of a day."""
    if len(headers) == 2 and "date" in headers[0].lower():
        share = table.numbers(headers[1], options.decimal).values
        day = read_times(table, headers[:1], options, [])
        if day is not None and (share <= 1).any() and not (share > 1).any():
            return day + share * timestamps.DAY
    raise Question("More than one column could be the time.", "time_column", headers)
