"""`piperisk compare`."""

import json
import re
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError, unknown
from .common import DatabaseOption, JsonOption, existing_database, read_file, tell, warn, write_out
from .listings import (
    Decimal,
    Encoding,
    MappingFile,
    Wall,
    ask_about_remarks,
    open_listing,
    refuse_unanswered,
    with_answers,
)

if TYPE_CHECKING:
    import pandas as pd

    from ..inspection.comparison.runs import Survey
    from ..inspection.comparison.summary import Summary

_ROWS_AT_ONCE = 100_000
_Pairs = list[str] | None


def compare(
    listings: Annotated[
        list[Path] | None,
        typer.Argument(help="Listings, or one file with several runs. No database is used."),
    ] = None,
    pipeline: Annotated[str | None, typer.Option(help="Compare this pipeline's stored runs instead.")] = None,
    sheets: Annotated[
        list[str] | None,
        typer.Option(
            "--sheet", "--run", help="A sheet, or a run in a table; once for each run. Default: all."
        ),
    ] = None,
    years: Annotated[
        list[float] | None,
        typer.Option(
            "--year", help="Once for each run: the listings' years, or which stored runs to compare."
        ),
    ] = None,
    same: Annotated[
        _Pairs, typer.Option(help="EARLIER:LATER, rows of the last two runs that are one feature.")
    ] = None,
    different: Annotated[_Pairs, typer.Option(help="EARLIER:LATER, rows that are not one feature.")] = None,
    use_growth: Annotated[
        bool, typer.Option("--apply", help="Use the measured growth in the pipeline's failure curves.")
    ] = False,
    undo: Annotated[bool, typer.Option("--undo", help="Go back to the rate that --apply replaced.")] = False,
    diameter: Annotated[
        str | None, typer.Option(help="Outside diameter, for listings that give none.")
    ] = None,
    wall: Wall = None,
    mapping_file: MappingFile = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: JsonOption = False,
    db: DatabaseOption = None,
) -> None:
    """Match the features of two or more runs and measure their growth.

    It prints a CSV row for each feature of the latest run, and for each earlier one that was not seen again.
    """
    from ..inspection.comparison import runs, steps

    if bool(listings) == bool(pipeline):
        raise InputError("Give either listing files, or a stored pipeline with --pipeline.")
    if (use_growth or undo) and (not pipeline or use_growth == undo):
        raise InputError(
            "Give only one of --apply and --undo, and with it a stored pipeline with --pipeline."
        )
    settled = [
        (_rows(text), is_same)
        for texts, is_same in ((same, True), (different, False))
        for text in texts or []
    ]
    if pipeline and undo:
        _undo(db, pipeline)
    elif pipeline:
        _print(*_stored(db, pipeline, years or [], settled, use_growth), as_json)
    else:
        sources = _sources(listings or [], sheets or [], encoding)
        if years and len(years) != len(sources):
            raise InputError(f"Give --year once for each of the {len(sources)} runs, in their order.", "year")
        surveys = [
            _survey(path, part, years[k] if years else None, diameter, wall, mapping_file, encoding, decimal)
            for k, (path, part) in enumerate(sources)
        ]
        found = runs.compare(
            surveys, [steps.Overrule(len(surveys) - 2, *rows, is_same) for rows, is_same in settled]
        )
        del surveys
        _print(found.summary, found.features, as_json)


def _rows(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"(\d{1,9}):(\d{1,9})", text.strip())):
        raise InputError(f"'{text[:40]}' is not two row numbers, such as 120:135.")
    return int(found[1]), int(found[2])


def _sources(paths: list[Path], parts: list[str], encoding: str | None) -> list[tuple[Path, str | None]]:
    """Each run's file, and its sheet or its name in the table."""
    from ..files import open_workbook
    from ..files.limits import MAX_FILE_BYTES
    from ..inspection.comparison.runs import MOST_RUNS
    from ..inspection.reading.proposal import propose
    from ..inspection.reading.sheets import listing_sheets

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
    diameter: str | None,
    wall: str | None,
    mapping_file: Path | None,
    encoding: str | None,
    decimal: str | None,
) -> "Survey":
    from ..inspection.comparison.runs import NEEDED_COLUMNS, Survey
    from ..inspection.reading.listing import read_listing
    from ..inspection.reading.run_dates import decimal_year, run_details
    from ..risk.network import segment_input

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
    listing = read_listing(workbook, proposal.mapping, wall_mm=given.get("wall"), keep_extra=False)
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


def _stored(
    db: Path | None,
    pipeline: str,
    years: list[float],
    settled: list[tuple[tuple[int, int], bool]],
    use_growth: bool,
) -> tuple["Summary", "pd.DataFrame"]:
    from ..reporting.inspections.outlook import what_would_change
    from ..store import comparisons, inspections, network
    from ..workflow.compare import compare_runs, usual_runs
    from ..workflow.outlook import growth_trial

    database = existing_database(db)
    with database.read() as tx:
        line = network.pipeline(tx, pipeline)
        runs = inspections.runs(tx, line.id)
    for year in years:
        if year not in {run.year for run in runs}:
            raise unknown("year of inspection", f"{year:g}", [str(run.year) for run in runs])
    ids = [run.id for run in usual_runs([run for run in runs if not years or run.year in years])]
    if len(ids) < 2:
        raise InputError(f"A comparison needs runs of two different years of '{line.name}'.")
    if settled:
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
    tell(_in_force(db, pipeline, found.id))
    with database.read() as tx:
        return found.summary, comparisons.features(tx, found.id)


def _undo(db: Path | None, pipeline: str) -> None:
    from ..store import measured_growth, network

    with existing_database(db).write() as tx:
        if not measured_growth.withdraw(tx, network.pipeline(tx, pipeline).id):
            raise InputError(f"No measured growth is in force on '{pipeline}'.")
    print(_in_force(db, pipeline, None))


def _in_force(db: Path | None, pipeline: str, comparison_id: int | None) -> str:
    from ..reporting.comparison import rate_in_force
    from ..store import measured_growth, network

    with existing_database(db).read() as tx:
        line = network.pipeline(tx, pipeline)
        return rate_in_force(line.assessment, measured_growth.in_force(tx, line.id), comparison_id, "SI")


def _print(summary: "Summary", features: "pd.DataFrame", as_json: bool) -> None:
    from ..files.export import to_csv
    from ..reporting import comparison as report

    warn(summary.warnings())
    tell(report.verdict(summary, "SI"))
    table = report.as_csv_table(features, summary)
    chunks = (
        table.iloc[start : start + _ROWS_AT_ONCE] for start in range(0, max(len(table), 1), _ROWS_AT_ONCE)
    )
    if as_json:
        head = asdict(summary) | {
            "bias_is_measured": summary.bias_is_measured,
            "warnings": summary.warnings(),
        }
        write_out(json.dumps(head)[:-1].encode() + b', "features": [')
        for k, chunk in enumerate(chunks):
            write_out(b"," * (k > 0) + chunk.to_json(orient="records")[1:-1].encode())
        write_out(b"]}\n")
    else:
        for k, chunk in enumerate(chunks):
            write_out(to_csv(chunk).partition(b"\n")[2] if k else to_csv(chunk))
