"""`piperisk.compare`, and the same for stored runs."""

import os
import re
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from ..errors import InputError, unknown
from ..files import open_workbook
from ..files.limits import MAX_FILE_BYTES
from ..inspection.comparison import runs as comparing
from ..inspection.comparison.runs import MOST_RUNS, NEEDED_COLUMNS, Survey
from ..inspection.comparison.steps import Overrule
from ..inspection.comparison.summary import Summary
from ..inspection.reading.listing import read_listing
from ..inspection.reading.proposal import propose
from ..inspection.reading.run_dates import decimal_year, run_details
from ..inspection.reading.sheets import listing_sheets
from ..reporting.inspections import comparison as reporting
from ..reporting.inspections.outlook import what_would_change
from ..risk.segments.network import segment_input
from ..store import Database, comparisons, inspections, measured_growth, network
from ..workflow.compare import compare_runs, usual_runs
from ..workflow.outlook import growth_trial
from .arguments import Amount, File, read_file
from .listings import ask_about_remarks, open_listing, refuse_unanswered, with_answers
from .messages import tell, warn

RowPairs: TypeAlias = Sequence[tuple[int, int]]


def compare(
    listings: File | Sequence[File], *, sheets: Sequence[str] = (), years: Sequence[float] = (), same: RowPairs = (),
    different: RowPairs = (), diameter: Amount | None = None, wall: Amount | None = None, mapping: File | None = None,
    encoding: str | None = None, decimal: str | None = None,
) -> pd.DataFrame:  # fmt: skip
    """Match the features of two or more ILI runs and measure their growth, with no database.

    Args:
        listings: A file for each run, or one file that holds them all.
        sheets, years: Each run's sheet and year, where the files do not tell.
        same, different: Rows (earlier, later) of the last two runs that are, or are not, one feature.
        diameter, wall: With a unit or in mm, for listings that give none.
        mapping, encoding, decimal: As for `screen`.

    Returns:
        The table of `piperisk compare`. Its `attrs` hold the `growth` in mm/year, the tools' bias and the `warnings`.

    Example:
        table = piperisk.compare(["2015.xlsx", "2022.xlsx"])
        table.attrs["growth"]
    """
    paths = [Path(each) for each in ([listings] if isinstance(listings, str | os.PathLike) else listings)]
    sources = _sources(paths, list(sheets), encoding)
    if years and len(years) != len(sources):
        raise InputError(f"Give --year once for each of the {len(sources)} runs, in their order.", "year")
    surveys = [
        _survey(path, part, years[k] if years else None, diameter, wall, mapping, encoding, decimal)
        for k, (path, part) in enumerate(sources)
    ]
    overrules = [Overrule(len(surveys) - 2, *rows, is_same) for rows, is_same in _settled(same, different)]
    found = comparing.compare(surveys, overrules)
    del surveys
    return _table(found.summary, found.features)


def _settled(same: RowPairs, different: RowPairs) -> list[tuple[tuple[int, int], bool]]:
    return [(rows, is_same) for pairs, is_same in ((same, True), (different, False)) for rows in pairs]


def _table(summary: Summary, features: pd.DataFrame) -> pd.DataFrame:
    warn(summary.warnings())
    tell(reporting.verdict(summary, "SI"))
    table = reporting.as_csv_table(features, summary)
    table.attrs = asdict(summary) | {
        "bias_is_measured": summary.bias_is_measured,
        "warnings": summary.warnings(),
    }
    return table


def _sources(paths: list[Path], parts: list[str], encoding: str | None) -> list[tuple[Path, str | None]]:
    """Each run's file, and its sheet or its name in the table."""

    if len(paths) == 1 and not parts:
        workbook = open_workbook(read_file(paths[0], MAX_FILE_BYTES), paths[0].name, encoding=encoding)
        parts = sheets if len(sheets := listing_sheets(workbook)) > 1 else propose(workbook).runs
    if len(paths) == 1:
        paths = paths * len(parts)
    if not 2 <= len(paths) <= MOST_RUNS:
        raise InputError(f"Give from 2 to {MOST_RUNS} runs: as files, or as sheets or runs of one file.")
    if parts and len(parts) != len(paths):
        raise InputError(f"Give --sheet once for each of the {len(paths)} files, in their order.", "sheet")
    return [(path, parts[k] if parts else None) for k, path in enumerate(paths)]


def _survey(
    path: Path,
    part: str | None,
    year: float | None,
    diameter: Amount | None,
    wall: Amount | None,
    mapping_file: File | None,
    encoding: str | None,
    decimal: str | None,
) -> Survey:

    given = {
        key: segment_input(key).parse(text) for key, text in (("diameter", diameter), ("wall", wall)) if text
    }
    try:
        workbook, proposal = open_listing(path, part, None, mapping_file, encoding, decimal)
    except InputError as error:
        if not (part and str(error).startswith("Unknown sheet")):
            raise
        try:  # a workbook too may hold its runs in one table
            workbook, proposal = open_listing(path, None, part, mapping_file, encoding, decimal)
        except InputError:
            raise error from None
        if part not in proposal.runs:
            raise
    name = ", ".join(filter(None, (path.name, part)))
    refuse_unanswered(proposal)
    listing = read_listing(
        workbook, proposal.mapping, wall_mm=given.get("wall"), keep_extra=False, with_fingerprint=False
    )
    year = proposal.year if year is None else year
    if year is None and part in proposal.runs and re.fullmatch(r"\d{1,4}(\.\d+)?", part):
        year = float(part)
        warn([f"Run '{part}' is taken to be of year {part}. If that only counts the runs, give --year."])
    if year is None:
        raise InputError(f"'{name}' does not tell its year. Give --year once for each run.", "year")
    doubts = [note.removeprefix("Warning: ") for note in listing.notes if note.startswith("Warning")]
    warn(f"{name}: {text}" for text in (*with_answers(proposal.questions), *doubts))
    ask_about_remarks(listing)
    tell(f"{name}: {listing.rows_read:,} rows read, {len(listing.set_aside):,} set aside.")
    rows = listing.features[[*NEEDED_COLUMNS, "recoated", "field_depth_pct"]].fillna(
        {f"{key}_mm": value for key, value in given.items()}
    )
    if not float(year).is_integer():
        return Survey(name, year, rows, listing.covers)
    day = run_details(workbook, proposal.mapping, int(year))[0]
    # A whole year stands for its middle, as it does for a stored run.
    return Survey(name, year, rows, listing.covers, decimal_year(day) if day else year + 0.5)


def compare_stored(
    database: Database,
    pipeline: str,
    years: Sequence[float],
    same: RowPairs,
    different: RowPairs,
    use_growth: bool,
) -> pd.DataFrame:
    with database.read() as tx:
        line = network.pipeline(tx, pipeline)
        runs = inspections.runs(tx, line.id)
    for year in years:
        if year not in {run.year for run in runs}:
            raise unknown("year of inspection", f"{year:g}", [str(run.year) for run in runs])
    ids = [run.id for run in usual_runs([run for run in runs if not years or run.year in years])]
    if len(ids) < 2:
        raise InputError(f"A comparison needs runs of two different years of '{line.name}'.")
    if settled := _settled(same, different):
        with database.write() as tx:
            for rows, is_same in settled:
                comparisons.overrule(tx, (ids[-2], ids[-1]), rows, is_same)
    found = compare_runs(database, ids)
    if use_growth:
        with database.read() as tx:
            is_usable = comparisons.why_not_usable(tx, ids) is None
        if is_usable:
            tell(*what_would_change(growth_trial(database, line.id, found.id), found.summary, "SI"))
        with database.write() as tx:
            comparisons.use_growth(tx, ids)
    tell(rate_in_force(database, pipeline, found.id))
    with database.read() as tx:
        return _table(found.summary, comparisons.features(tx, found.id))


def rate_in_force(database: Database, pipeline: str, comparison_id: int | None) -> str:
    with database.read() as tx:
        line = network.pipeline(tx, pipeline)
        return reporting.rate_in_force(
            line.assessment, measured_growth.in_force(tx, line.id), comparison_id, "SI"
        )
