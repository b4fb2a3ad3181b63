"""The day of a run and its tool, where the file tells them: in a run's column, a title, or a summary sheet."""

import calendar
import datetime
import re
from collections.abc import Iterator

from ...files import Workbook
from .columns import is_listing, mapped_table
from .descriptions import labels
from .languages import english_words
from .mapping import Mapping
from .runs import year_in

OTHER_DATES = re.compile(
    r"(?i)built|constr|install|commission|print|export|issue|revis|report date|prev|©|copyr"
)
_INSPECTION = re.compile(r"(?i)inspect|survey|\brun\b|\bili\b|\bmfl\b|\but\b|listing|tally|^\W*(date|year)")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(
    r"(?i)(?<![\w.])(\d{4}[-./]\d\d?[-./]\d\d?|\d\d?[-./]\d\d?[-./]\d{4}|\d\d?[-. ]+[a-z]{3,9}[-., ]+\d{4}|"
    r"\d\d?[- ][a-z]{3}[- ]\d\d|[a-z]{3,9}\.? \d\d?,? \d{4})(?!\d)"
)
_TOOL = re.compile(r"(?i)vendor|tool( type)?$|technology|contractor")
_MOST_ROWS = 60


def decimal_year(day: datetime.date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))


def date_in(text: str) -> datetime.date | None:
    """The first date in a text, unless its day and month could be either way round.

    >>> [str(date_in(text)) for text in ("Run of 23 Feb 2022", "2022-02-03", "23.02.2022", "03/02/2022")]
    ['2022-02-23', '2022-02-03', '2022-02-23', 'None']
    """
    if not (found := _DATE.search(text[:300])):
        return None
    parts = re.findall(r"\d+|[a-z]+", found[0].lower())
    named = [_MONTHS.index(part[:3]) + 1 for part in parts if part[:3] in _MONTHS]
    numbers = [int(part) for part in parts if part.isdigit()]
    if len(numbers) == 2:
        year = numbers[1] if numbers[1] > 99 else 1970 + (numbers[1] - 70) % 100  # Excel writes 14-Mar-21
        readings = {(year, month, numbers[0]) for month in named}
    elif numbers[0] > 31:
        readings = {(numbers[0], numbers[1], numbers[2])}
    else:
        readings = {(numbers[2], month, day) for month, day in (numbers[:2], numbers[1::-1]) if month <= 12}
    try:
        return datetime.date(*readings.pop()) if len(readings) == 1 else None
    except ValueError:
        return None


def title_year(titles: list[str]) -> int | None:
    """The year of inspection that the rows above a header give."""
    telling = [
        title
        for title in titles
        if _INSPECTION.search(" ".join(english_words(title))) and not OTHER_DATES.search(title)
    ]
    return year_in(" ".join(f"{title} {date_in(title) or ''}" for title in telling))


def summary_year(workbook: Workbook) -> int | None:
    """That of the dates on a summary sheet, if they share one."""
    return year_in(" ".join(str(date_in(text) or year_in(text) or "") for text, _ in _in_summaries(workbook)))


def run_details(workbook: Workbook, mapping: Mapping, year: int) -> tuple[datetime.date | None, str]:
    """Only a date in the run's own year counts, and only if no other run of that year could have it."""
    found = [
        (day, tool)
        for text, tool in _candidates(workbook, mapping)
        if (day := date_in(text)) and day.year == year
    ]
    if not found or (max(found)[0] - min(found)[0]).days > 21 or min(found)[0] > datetime.date.today():
        return None, ""
    return min(found)[0], next((tool for _, tool in found if tool), "")[:120]


def _candidates(workbook: Workbook, mapping: Mapping) -> Iterator[tuple[str, str]]:
    """Texts that may hold the date, each with the tool named beside it."""
    table, mapping = mapped_table(workbook, mapping)
    if mapping.run and date_in(mapping.run):
        yield mapping.run, ""
        return
    yield from ((text, "") for text in labels(table, mapping, "run").texts.to_pylist()[:_MOST_ROWS])
    yield from ((title, "") for title in table.titles if not OTHER_DATES.search(title))
    yield from _in_summaries(workbook)


def _in_summaries(workbook: Workbook) -> Iterator[tuple[str, str]]:
    names = sorted(workbook.sheet_names) if len(workbook.sheet_names) > 1 else []
    for sheet in (name for name in names if re.search(r"(?i)summary|info|overview|cover|\bruns?\b", name)):
        if is_listing(workbook, sheet):
            continue
        rows = [row for row in workbook.head(sheet).rows(0, _MOST_ROWS) if any(row)]
        # A summary has a row for each run, or a column.
        for table_rows in (rows, [list(cells) for cells in zip(*rows, strict=True)]):
            headers = next((row for row in table_rows if any("date" in cell.lower() for cell in row)), [])
            for row in table_rows if headers else ():
                cells = list(zip(headers, row, strict=True))
                tool = " ".join(cell for header, cell in cells if _TOOL.search(header))
                yield from (
                    (cell, tool)
                    for header, cell in cells
                    if "date" in header.lower() and not OTHER_DATES.search(header)
                )
