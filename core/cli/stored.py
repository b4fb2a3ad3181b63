"""The commands that work on the database."""

import datetime
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError, unknown
from .common import DatabaseOption, JsonOption, existing_database, read_file, tell, user_name, warn, write_out
from .listings import (
    Decimal,
    Encoding,
    MappingFile,
    RunName,
    Sheet,
    Wall,
    ask_about_remarks,
    naming_flags,
    open_listing,
    open_questions,
    refuse_unanswered,
)

if TYPE_CHECKING:
    from ..risk.network import Run

_NEW = "For a pipeline that is not stored yet."


@naming_flags()
def import_file(
    file: Annotated[
        Path, typer.Argument(help="An inspection listing, or with --segments a table of segments.")
    ],
    pipeline: Annotated[str | None, typer.Option(help="The pipeline that the listing is of.")] = None,
    segments: Annotated[bool, typer.Option("--segments", help="The file is a table of segments.")] = False,
    year: Annotated[
        list[int] | None,
        typer.Option(
            help="The year of inspection, if the file does not tell. For several runs, repeat it for each, "
            "or give the first one's if they are counted in years."
        ),
    ] = None,
    sheet: Sheet = None,
    run: RunName = None,
    mapping_file: MappingFile = None,
    diameter: Annotated[str | None, typer.Option(help=_NEW)] = None,
    grade: Annotated[str | None, typer.Option(help=_NEW)] = None,
    maop: Annotated[str | None, typer.Option(help=_NEW)] = None,
    wall: Wall = None,
    consequence: Annotated[
        float | None,
        typer.Option(help=f"One cost for any failure, in place of the incident record's. {_NEW}"),
    ] = None,
    built: Annotated[int | None, typer.Option(help=f"The year built. {_NEW}")] = None,
    fluid: Annotated[
        str | None, typer.Option(help=f"gas, sour-gas, hvp or oil, which picks the repair rules. {_NEW}")
    ] = None,
    location_class: Annotated[int | None, typer.Option(help=f"From 1 to 4. {_NEW}")] = None,
    safety_class: Annotated[
        str | None, typer.Option(help=f"low, medium, high or very-high, which sets the target. {_NEW}")
    ] = None,
    clean: Annotated[
        bool, typer.Option("--clean", help="The tool looked for metal loss, and found none.")
    ] = False,
    encoding: Encoding = None,
    decimal: Decimal = None,
    db: DatabaseOption = None,
    date: Annotated[
        list[datetime.datetime] | None,
        typer.Option(
            formats=["%Y-%m-%d"], help="The day of inspection, in place of --year. Once for each run."
        ),
    ] = None,
    sensitive_area: Annotated[
        str | None,
        typer.Option(help=f"yes or no: whether oil could reach drinking water or the like. {_NEW}"),
    ] = None,
    replace: Annotated[
        bool,
        typer.Option("--replace", help="It corrects the stored run of its year, and takes over its repairs."),
    ] = False,
    hca: Annotated[bool, typer.Option("--hca", help=f"It lies in a high consequence area. {_NEW}")] = False,
    seam: Annotated[str | None, typer.Option(help=f"erw, old, hf-erw, saw or seamless. {_NEW}")] = None,
    charpy: Annotated[
        str | None, typer.Option(help=f'Of the body and the welds, such as "30 J". {_NEW}')
    ] = None,
    dig_results: Annotated[
        bool, typer.Option("--dig-results", help="The file is a table of what crews found and did.")
    ] = False,
    route: Annotated[
        bool,
        typer.Option(
            "--route", help="The file is a route: GeoJSON, KML, KMZ, a zipped shapefile or a table."
        ),
    ] = False,
    line: Annotated[str | None, typer.Option(help="With --route, which of the file's lines.")] = None,
    crs: Annotated[str | None, typer.Option(help="With --route, its coordinate system's EPSG code.")] = None,
    swap: Annotated[bool, typer.Option("--swap", help="With --route, swap latitude and longitude.")] = False,
    reverse: Annotated[
        bool, typer.Option("--reverse", help="With --route, it runs against the odometer.")
    ] = False,
) -> None:
    """Store an inspection listing, or a table of segments. It is stored whole or not at all."""
    from ..inspection.reading.run_dates import run_details
    from ..store import Database, inspections, network
    from ..workflow import imports

    pipe = {"diameter": diameter, "grade": grade, "maop": maop, "fluid": fluid, "consequence": consequence}
    pipe |= {"location_class": location_class, "safety_class": safety_class, "sensitive_area": sensitive_area}
    pipe |= {"hca": "yes" if hca else None, "seam": seam, "charpy": charpy}
    of_new_line = _flags(pipe | {"wall": wall, "built": built})
    if segments:
        of_listing = {"pipeline": pipeline, "year": year, "run": run, "mapping": mapping_file, "clean": clean}
        if unused := _flags(of_listing | {"date": date, "replace": replace}) + of_new_line:
            raise InputError(
                f"With --segments, everything comes from the table. Leave out {', '.join(unused)}."
            )
        _import_segments(file, sheet, encoding, decimal, db)
        return
    if not (pipeline := " ".join((pipeline or "").split())):
        raise InputError("Say which pipeline the listing is of with --pipeline, or pass --segments.")
    if route:
        _import_route(file, pipeline, line, crs, swap, reverse, db)
        return
    if dig_results:
        _import_dig_results(file, pipeline, db)
        return
    workbook, proposal = open_listing(file, sheet, run, mapping_file, encoding, decimal)
    refuse_unanswered(proposal, " For a table of segments, use --segments.")
    database = Database(db, user_name())
    with database.read() as tx:
        names = [line.name for line in network.pipelines(tx)]
        is_new = pipeline.casefold() not in map(str.casefold, names)
        chain = [] if is_new else network.segments(tx, network.own_pipeline(tx, pipeline).id)
    if is_new and not (diameter and grade and maop):
        raise InputError(
            f"{unknown('pipeline', pipeline, names[:20])} To add it, give --diameter, --grade and --maop."
        )
    runs = imports.each_run(proposal, year or [day.year for day in date or ()])
    mappings, years = zip(*runs, strict=True)
    if date and len(date) != len(runs):
        raise InputError(f"Give --date once for each of the {len(runs)} runs, in their order.")
    details = [run_details(workbook, *each) for each in runs]
    details = [(day.date(), tool) for day, (_, tool) in zip(date, details, strict=True)] if date else details
    notes: list[str] = []
    if is_new:
        segment, notes = imports.segment_for_listing(
            workbook, mappings, wall, min(years), pipe | {"year_built": built, "seam_charpy": charpy}
        )
        chain = [segment]
    listings = [imports.read_for(chain, workbook, mapping) for mapping in mappings]
    with database.write() as tx:
        if is_new:
            network.add_pipeline(tx, pipeline, chain)
        before = inspections.runs(tx, network.own_pipeline(tx, pipeline).id)
        for listing, (mapping, when), (day, tool) in zip(listings, runs, details, strict=True):
            name, alike = imports.run_name(workbook, mapping), imports.same_year_runs(before, listing, when)
            old = _replaced(alike, when, day) if replace else None
            stored = imports.store_listing(
                tx, pipeline, listing, mapping, name, when, False, clean, day, tool, old
            )
            notes += stored.notes[len(listing.notes) :]
            if alike and not replace:
                notes.append(
                    f"Warning: '{alike[0].name}' is of {when} too. Both are kept, and its repairs hold for both. "
                    "A corrected listing takes a run's place with --replace."
                )
    if of_new_line and not is_new:
        warn([f"'{pipeline}' is already stored and stays as it is, whatever {', '.join(of_new_line)} says."])
    if later := [each.name for each in chain if each.year_built > min(years)]:
        warn([f"The {min(years)} run is from before {later[0]} was built. Check both years."])
    warn(open_questions(proposal))
    tell(*notes, *proposal.notes)
    for listing, when, (day, tool) in zip(listings, years, details, strict=True):
        ask_about_remarks(listing)
        tell(*listing.notes, *[f"The run is dated {day}{f', by {tool}' * bool(tool)}."] * bool(day))
        print(f"Imported the {when} run into {pipeline}: {listing.summary}.")


def _import_route(
    file: Path, pipeline: str, line: str | None, crs: str | None, swap: bool, reverse: bool, db: Path | None
) -> None:
    from ..files.routes import LARGEST_FILE, read_route_file
    from ..risk.routes import route_from
    from ..store import network, routes
    from ..workflow.routes import checked

    route, warnings = route_from(read_route_file(read_file(file, LARGEST_FILE), file.name), line, crs, swap)
    route = route.reversed() if reverse else route
    with existing_database(db).write() as tx:
        own = network.own_pipeline(tx, pipeline)
        sentence, doubts = checked(tx, own.id, route)
        routes.save_route(tx, own.id, route)
    warn([*warnings, *doubts])
    tell(
        f"{sentence} If those are the wrong way round, import it again {'without' if reverse else 'with'} --reverse."
    )
    print(f"Imported the route of {own.name}: {route.length_m / 1000:,.3f} km.")


def _import_dig_results(file: Path, pipeline: str, db: Path | None) -> None:
    from ..files.limits import MAX_FILE_BYTES
    from ..inspection.field.dig_results import read_dig_results
    from ..reporting.repair_plan.results import change_table, change_text
    from ..store import findings, network
    from ..workflow.dig_work import record_results
    from ..workflow.repair_plan import repair_plan, with_lasting_names

    results, notes = read_dig_results(read_file(file, MAX_FILE_BYTES), file.name)
    database = existing_database(db)
    with database.read() as tx:
        line = network.pipeline(tx, pipeline)
        plan = repair_plan(tx, line.id)
    count = record_results(database, line.id, results, with_lasting_names(database, plan).digs)
    with database.read() as tx:
        change = findings.last_change(tx, line.id)
    tell(*notes, *([change_table(change).to_string(index=False), change_text(change)] if change else []))
    print(f"Recorded the results of {count:,} anomalies of {line.name}.")


def _replaced(alike: list["Run"], year: int, day: datetime.date | None) -> "Run":
    found = [run for run in alike if run.inspected_on == day] if len(alike) > 1 else alike
    if not alike:
        raise InputError(
            f"There is no stored run of {year} over this stretch to replace. Leave out --replace."
        )
    if len(found) != 1:
        raise InputError(
            f"{len(alike)} stored runs are of {year}. Choose the one to replace on the Inspections page."
        )
    return found[0]


def _flags(options: Mapping[str, object]) -> list[str]:
    """Those that were given, as they are typed."""
    return [f"--{name.replace('_', '-')}" for name, value in options.items() if value]


def _import_segments(
    file: Path, sheet: str | None, encoding: str | None, decimal: str | None, db: Path | None
) -> None:
    from ..files.limits import MAX_FILE_BYTES
    from ..risk.segment_files import read_segments
    from ..store import Database
    from ..workflow.imports import import_segments

    found, notes = read_segments(read_file(file, MAX_FILE_BYTES), file.name, sheet, encoding, decimal)
    import_segments(Database(db, user_name()), found)
    tell(*notes)
    print(f"Imported {sum(map(len, found.values()))} segments of {', '.join(found)}.")


def assess(
    everything: Annotated[bool, typer.Option("--all", help="Solve even what has not changed.")] = False,
    year: Annotated[int | None, typer.Option(help="The year to report. Default: this one.")] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=256, help="Processes to use. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(help="The address of a Dask scheduler to run on instead.")
    ] = None,
    as_json: JsonOption = False,
    db: DatabaseOption = None,
) -> None:
    """Solve the segments whose inputs have changed, and print every segment's annual risk as CSV."""
    import numpy as np

    from ..files.export import to_csv
    from ..reporting.plain_data import to_json
    from ..reporting.risks.record import far_from_record
    from ..risk.threat_curves import YEARS_AHEAD, this_year
    from ..store import inspections, network
    from ..workflow import assess as workflow
    from ..workflow import workers
    from ..workflow.outlook import line_warnings

    year = year or this_year()
    if not this_year() <= year <= this_year() + YEARS_AHEAD:
        raise InputError(f"--year must be from {this_year()} to {this_year() + YEARS_AHEAD}.")
    database = existing_database(db)
    local = (
        workers.processes(jobs) if everything or workflow.is_worth_sharing(database) else workers.threads(1)
    )
    with workers.cluster(scheduler) if scheduler else local as pool:
        solved = workflow.assess(database, everything, _progress(), pool)
    risk = workflow.stored_risk(database)
    with database.read() as tx:
        inspected = [
            line for line in network.pipelines(tx) if not line.is_demo and inspections.runs(tx, line.id)
        ]
    for line in inspected:
        warn(
            f"{line.name}: {text}"
            for text in (*line_warnings(database, line.id), *far_from_record(risk, line.id, year))
        )
    table = risk.table(year).rename(columns={"name": "segment", "pf": "annual_pf"})
    tell(f"Solved {solved:,} of {len(table):,} segments." if len(table) else "There are no segments yet.")
    averages = np.einsum("scw,sw->s", risk.unassessed_failures, risk.costs)[table.index]
    table = table.assign(year=year, average_risk=averages)
    table = table.iloc[np.lexsort((-averages, -table["risk"].fillna(-1)))][[
        "pipeline", "segment", "is_demo", "year", "annual_pf", "consequence", "risk", "status", "governing",
        "year_over_limit", "year_over_target", "features_over_erf", "threats_not_assessed", "leaks_per_year",
        "ruptures_per_year", "leak_cost", "rupture_cost", "breaks", "average_risk",
    ]]  # fmt: skip
    write_out(f"{to_json(table.to_dict('records'))}\n".encode() if as_json else to_csv(table))


def _progress() -> Callable[[int, int], None]:
    told_at = time.monotonic()

    def report(done: int, total: int) -> None:
        nonlocal told_at
        if time.monotonic() - told_at > 2:
            told_at = time.monotonic()
            tell(f"{done:,} of {total:,} segments")

    return report
