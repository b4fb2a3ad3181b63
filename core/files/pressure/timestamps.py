"""A column of times in any usual spelling, as seconds. Each distinct date is worked out only once."""

import datetime
import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError
from ..tables.grid import Floats, Indices, Texts, distinct, matches, to_numpy

DATE_ORDERS = {"day-first": "Day first", "month-first": "Month first", "year-first": "Year first"}
TIME_UNITS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "days": 86400.0, "years": 31_557_600.0}
DAY = TIME_UNITS["days"]
_LONGEST_ELAPSED = 3000 * DAY
_MOST_DATES = 100_000
_PLACES = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
_TIME_WORDS = {
    "ms": "ms msec millisecond milliseconds", "s": "s sec secs second seconds", "min": "min mins minute minutes",
    "h": "h hr hrs hour hours", "days": "d day days", "years": "y yr yrs year years",
}  # fmt: skip
_MONTHS = (
    "jan ene gen", "feb fev", "mar mrz mrt maer", "apr avr abr", "may mai mei mag maj", "jun juin giu",
    "jul juil lug", "aug aou ago", "sep set", "oct okt out ott", "nov", "dec dez dic des",
)  # fmt: skip
_ZONES = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2,
    "eest": 3, "nst": -3.5, "ndt": -2.5, "ast": -4, "adt": -3, "est": -5, "edt": -4, "cst": -6, "cdt": -5,
    "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8, "awst": 8, "acst": 9.5, "acdt": 10.5,
    "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
}  # fmt: skip
_UP_TO_COLON = r"^(?P<before>|.*\D)(?P<hour>\d{1,6})$"
_PAST_COLON = (
    r"^(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]\.? ?m\b\.?)?(?P<after>|[^\d.,:].*|, .*):$"
)
# Clocks that are written otherwise: 05jan2024:03:04, 20240105T030405, 2024-01-05 0304, 03.04.05, 3h04 and 3 pm.
_OTHER_CLOCKS = (
    (r"^(\d{8}|[^:]*[^\d:]\d{4}):(\d\d?:\d\d)", r"\1 \2"),
    (r"^(\d{8}|\S+[-/.]\d+)[t _](\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4"),
    (r"^(\d{8}|\d+[-/.]\w+[-/.]\d+)[t _](\d\d)(\d\d)($|[z +-])", r"\1 \2:\3\4"),
    (r"^(\d{8})(\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4"),
    (r"^(\d{8})(\d\d)(\d\d)$", r"\1 \2:\3"),
    (r"^(\d+[-/.]\w+[-/.]\d+)[-t _](\d\d?)[.-](\d\d)[.-](\d\d)", r"\1 \2:\3:\4"),
    (r"^(\d+[-/.]\w+[-/.]\d+)[t ](\d\d?)[.h](\d\d)\b", r"\1 \2:\3"),
    (r"^([^:]*) (\d\d?) ?([ap]\.?m)", r"\1 \2:00 \3"),
    (r"^(\d+[-/.]\w+[-/.]\d+)[t ](\d\d?)$", r"\1 \2:00"),
)


@dataclass(frozen=True)
class _Date:
    """What stands round a clock: the seconds it means under each order that fits, and its three fields."""

    seconds: dict[str, float]
    fields: tuple[int, ...] = ()


def time_unit(word: str) -> str | None:
    return next((unit for unit, words in _TIME_WORDS.items() if word.lower() in words.split()), None)


def from_numbers(values: Floats, unit: str | None, header: str) -> tuple[Floats, str] | None:
    """Seconds from elapsed time, epoch time or Excel's serial dates, and which it was.

    None for digits such as 20240105, which are a date to be read as text.
    """
    if unit:
        return values * TIME_UNITS[unit], f"elapsed time in {unit}"
    low, high = np.nanquantile(values, [0.01, 0.99], method="nearest")
    if any(1970e4 * size <= low and high < 2100e4 * size for size in (1, 1e4, 1e6)):
        return None
    for size, name in ((1, "seconds"), (1e3, "milliseconds"), (1e6, "microseconds"), (1e9, "nanoseconds")):
        if 3e8 * size <= low and high < 4.2e9 * size:
            return values / size, f"{name} since 1970"
    if low >= 25_569 and high < 73_051 and "elapsed" not in header.lower():
        return values * DAY, "Excel's serial dates"
    raise InputError(
        f"Column '{header}' holds times as plain numbers, such as {high:g}. Give their unit: "
        f"{', '.join(TIME_UNITS)}.",
        "time_unit",
    )


def from_texts(texts: Texts, rows: Indices, order: str | None = None) -> Floats:
    """Seconds, NaN where a text is no time. Zones and offsets are applied; `order` is of `DATE_ORDERS`.

    >>> times = pa.array(["13/01/2024 11:30 PM", "14-Jan-24 01:00 +01:00", "Bad"])
    >>> seconds = from_texts(times, np.arange(3))
    >>> (seconds - seconds[0]).tolist()
    [0.0, 1800.0, nan]
    """
    for kind in (pa.timestamp("us"), pa.timestamp("us", "UTC")):
        try:
            texts.slice(0, 100).cast(kind)  # a failing cast is slow, so fail on a few
            return to_numpy(texts.cast(kind).cast(pa.int64())) / 1e6
        except pa.ArrowInvalid:
            continue
    plain = pc.utf8_lower(texts)
    if not pc.all(pc.string_is_ascii(plain)).as_py():
        plain = pc.replace_substring(pc.utf8_normalize(plain, "NFKC"), "−", "-")
    sample = plain.take(np.linspace(0, len(plain) - 1, 200).astype(int))
    for pattern, replacement in _OTHER_CLOCKS:
        if matches(sample, pattern).any():
            plain = pc.replace_substring_regex(plain, pattern, replacement)
            sample = pc.replace_substring_regex(sample, pattern, replacement)
    around, hours, clock = _clocks(plain)
    codes, words = distinct(around)
    if len(words) > _MOST_DATES:
        raise InputError(
            f"The times, such as '{texts[0].as_py()[:40]}', cannot be read. Write 2024-01-31 14:05."
        )
    spellings = words.to_pylist()
    days = _days([_date(word) for word in spellings], codes, texts, rows, order)
    undated = np.array([word == "|" for word in spellings])[codes]
    if undated.mean() <= 0.5 and (days > _LONGEST_ELAPSED).any():
        return np.where(hours <= 24, days + clock, np.nan)
    # A clock with no date counts on, in hours or in days, or else starts again at midnight.
    known = undated & ~np.isnan(clock)
    if known.any() and clock[known].max() <= DAY:
        clock[known] += DAY * np.cumsum(np.diff(clock[known], prepend=0.0) < -DAY / 2)
    return np.where(known, clock, np.where(days <= _LONGEST_ELAPSED, days + clock, np.nan))


def _clocks(texts: Texts) -> tuple[Texts, Floats, Floats]:
    """Each text with | in place of its clock, and that clock's hour and its seconds, which are 0 if it has none.

    Texts are cut at the first colon, as either side then repeats and only the distinct ones need reading.
    """
    sides = pc.split_pattern(pc.binary_join_element_wise(texts, "", ":"), ":", max_splits=1)
    (head, heads), (tail, tails) = (distinct(pc.list_element(sides, side)) for side in (0, 1))
    before, hour = pc.extract_regex(heads, _UP_TO_COLON).flatten()
    minute, second, half, after = pc.extract_regex(tails, _PAST_COLON).flatten()
    around = pc.binary_join_element_wise(before.take(head), after.take(tail), "|")
    timed = to_numpy(around.is_valid())

    hours, minutes, seconds = _number(hour)[head] * timed, _number(minute), _number(second)
    morning, afternoon = (to_numpy(pc.starts_with(half, letter).fill_null(False))[tail] for letter in "ap")
    hours = np.where((morning | afternoon) & (hours <= 12), hours % 12 + 12 * afternoon, hours)
    past_hour = np.where((minutes < 60) & (seconds < 61), 60 * minutes + seconds, np.nan)[tail]
    return pc.coalesce(around, texts), hours, np.where(timed, 3600 * hours + past_hour, 0.0)


def _number(texts: Texts) -> Floats:
    filled = pc.if_else(pc.equal(texts, ""), "0", pc.replace_substring(texts, ",", ".")).fill_null("0")
    return to_numpy(filled.cast(pa.float64()))


def _date(text: str) -> _Date:
    before, _, after = text[:100].partition("|")
    if elapsed := re.fullmatch(r"(\d+)(?: ?(?:days?|d),? ?|\.)", before):
        return _Date(dict.fromkeys(_PLACES, int(elapsed[1]) * DAY))
    after = re.sub(r"\[.*\]|\(.*\)|[a-z]+/[a-z_]+", " ", after)
    offset = next((3600.0 * _ZONES[word] for word in re.findall("[a-z]+", after) if word in _ZONES), 0.0)
    if shift := re.match(r"\s*(?:utc|gmt)?\s*([-+])(\d\d?):?(\d\d)?(?=$|\s)", after):
        offset = float(f"{shift[1]}1") * (3600 * int(shift[2]) + 60 * int(shift[3] or 0))
        after = after[shift.end() :]
    bare = unicodedata.normalize("NFKD", f"{before} {after}").encode("ascii", "ignore").decode()
    numbers = re.findall(r"[0-9]+", f"{before} {after}")
    named = [
        month
        for word in re.findall("[a-z]+", bare)
        for month, starts in enumerate(_MONTHS, start=1)
        if word.startswith(tuple(starts.split()))
    ]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    fields, places = tuple(map(int, numbers)), _PLACES
    if named and len(numbers) == 2:
        fields = (fields[0], named[-1], fields[1])
        places = dict.fromkeys(_PLACES, _PLACES["day-first"])
        places["year-first"] = _PLACES["day-first" if len(numbers[1]) == 4 else "year-first"]
    if len(fields) != 3:
        return _Date({})
    if len(numbers[0]) == 4:
        places = dict.fromkeys(_PLACES, _PLACES["year-first"])
    seconds = {}
    for order, place in places.items():
        year, month, day = (fields[index] for index in place)
        year += 0 if year >= 100 else 2000 if year < 70 else 1900
        try:
            since = datetime.date(year, month, day) - datetime.date(1970, 1, 1)
        except (ValueError, OverflowError):
            continue
        seconds[order] = since.days * DAY - offset
    return _Date(seconds, fields)


def _days(dates: list[_Date], codes: Indices, texts: Texts, rows: Indices, order: str | None) -> Floats:
    """Each row's date in seconds, under the one order of day and month that fits them all."""
    read = {name: np.array([date.seconds.get(name, np.nan) for date in dates]) for name in DATE_ORDERS}

    def row(among: np.ndarray) -> str:
        place = int(np.argmax(among[codes]))
        return f"{rows[place]} ('{texts[place].as_py()[:40]}')"

    # Two-digit years could nearly always stand first. It is a real doubt only if that field moves least.
    firsts, lasts = ({date.fields[i] for date in dates if date.seconds and date.fields} for i in (0, 2))
    orders = [
        "day-first",
        "month-first",
        *["year-first"] * (len(firsts) < len(lasts) or order == "year-first"),
    ]
    readable = np.any([~np.isnan(read[name]) for name in orders], axis=0)
    misfits = {name: readable & np.isnan(read[name]) for name in orders}
    if order and misfits[order].any():
        raise InputError(f"Row {row(misfits[order])} is no date when read {order}.", "date_order")
    fitting = [order] if order else [name for name in orders if not misfits[name].any()]
    if not fitting:
        raise InputError(
            f"The dates are not all in one order: row {row(misfits['month-first'])} cannot be month-first, "
            f"and row {row(misfits['day-first'])} cannot be day-first. Write them as 2024-01-31.",
        )
    chosen = read[fitting[0]]
    for other in fitting[1:]:
        moved = (read[other] - chosen)[readable]
        if moved.size and np.ptp(moved) > 0:
            raise InputError(
                f"Row {row(readable & (read[other] != chosen))} could be {' or '.join(fitting)}, and no other "
                "row tells which. Give the date order.",
                "date_order",
            )
    return np.asarray(chosen[codes])
