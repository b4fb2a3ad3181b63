"""Telling apart the runs in one table, and the year of each."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError, unknown
from ...files.tables.grid import Mask, distinct, to_numpy
from ...files.tables.table import Table
from .descriptions import Labels, labels
from .languages import english_words
from .mapping import Mapping

_YEAR = re.compile(r"(?<!\d)(19[6-9]\d|20[0-6]\d)(?:[01]\d[0-3]\d)?(?!\d)")
_DATE = re.compile(r"\d{1,4}[-./ ]\w{1,9}[-./ ]\d{1,4}([ T][\d:.]+Z?)?")


def choose_run(table: Table, mapping: Mapping) -> tuple[Table, Mask]:
    """The run's rows with those that name no run, and which the latter are."""
    runs = run_labels(table, mapping)
    names = run_names(runs)
    if mapping.run is not None and names and mapping.run not in names:
        raise unknown("run", mapping.run, names)
    if len(names) < 2:
        return table, np.zeros(len(table), bool)
    if mapping.run is None:
        raise InputError(f"The table holds {len(names)} runs. Choose one of: {', '.join(names[:30])}.", "run")
    runless = ~runs.matching(".")
    keep = to_numpy(pc.equal(runs.texts, mapping.run))[runs.codes] | runless
    return table.select(keep), runless[keep]


def run_labels(table: Table, mapping: Mapping) -> Labels:
    """Each row's run. Dates within a week of each other are one run, as a tool travels for days."""
    runs = labels(table, mapping, "run")
    texts = [_serial_as_date(text) for text in runs.texts.to_pylist()]
    dates = [text for text in texts if text]
    says_date = "date" in mapping.columns.get("run", "").lower()
    is_dated = all(_DATE.fullmatch(text) and year_in(text) for text in dates)
    if dates and is_dated and (says_date or texts == runs.texts.to_pylist()):
        merged, names = distinct(pa.array(_name_dated_runs(texts), pa.string()))
        runs = Labels(merged[runs.codes], names)
    named = runs.matching(".")
    if named.any() and not named.all() and named[0] and named.sum() == len(runs.texts) - 1:
        # Each run is named once, on its first row, as merged cells are.
        return runs.take(np.maximum.accumulate(np.where(named, np.arange(len(named)), 0)))
    return runs


def _serial_as_date(text: str) -> str:
    """Excel counts days from the end of 1899."""
    if not re.fullmatch(r"[2-5]\d{4}([.,]\d+)?", text):
        return text
    return str(np.datetime64("1899-12-30") + np.timedelta64(int(text[:5]), "D"))


def _name_dated_runs(texts: list[str]) -> list[str]:
    """The year, or where a year has several runs the first date of each."""
    names = [str(year_in(text) or "") for text in texts]
    for year in set(names) - {""}:
        places = [place for place, name in enumerate(names) if name == year]
        dates = pd.Series([texts[place] for place in places], places)
        # Day and month may be either way round: the reading that keeps the dates closest is the likely one.
        readings = [
            pd.to_datetime(dates, format="mixed", dayfirst=first, errors="coerce", utc=True).sort_values()
            for first in (False, True)
        ]
        gaps = [reading.diff().dt.days.gt(7) for reading in readings]
        starts = min(gaps, key=lambda gap: gap.sum())
        if starts.any():
            for place, first in dates[starts.index].groupby(starts.cumsum()).transform("first").items():
                names[place] = first
    return names


def run_names(runs: Labels) -> list[str]:
    """The runs in natural order."""
    names = [text for text in runs.texts.take(np.unique(runs.codes)).to_pylist() if text]
    return sorted(names, key=lambda name: [part.zfill(12) for part in re.split(r"(\d+)", name)])


def counts_years(runs: list[str], mapping: Mapping) -> bool:
    """True for runs named 1, 3, 5 under a header that says year. Under "Run" they are merely in order."""
    says_year = (
        "year" in english_words(mapping.columns.get("run", ""))
        or "yr" in mapping.columns.get("run", "").lower()
    )
    return says_year and all(re.fullmatch(r"\d{1,2}", run) for run in runs)


def run_years(runs: list[str], mapping: Mapping, given: Sequence[int] = ()) -> list[int]:
    """Each run's calendar year. `given` has one for each, or that of the first if the runs count years.

    >>> run_years(["1", "3", "7"], Mapping(columns={"run": "InspectionYear"}), [2010])
    [2010, 2012, 2016]
    """
    named, counted = [year for run in runs if (year := year_in(run))], counts_years(runs, mapping)
    if len(given) == len(runs) or (not given and len(named) == len(runs)):
        return list(given or named)
    if counted and len(given) == 1:
        return [given[0] + int(run) - int(runs[0]) for run in runs]
    wanted = f"the calendar year of run {runs[0]}" if counted else "the year of each, in that order"
    raise InputError(f"The file holds {len(runs)} runs: {', '.join(runs[:30])}. Give {wanted}.", "year")


def year_in(text: str) -> int | None:
    """The year that `text` gives, if it gives just one.

    >>> year_in("MFL_2022-03"), year_in("2015 vs 2022"), year_in("3")
    (2022, None, None)
    """
    years = set(_YEAR.findall(text))
    return int(years.pop()) if len(years) == 1 else None
