"""The commands that work on the database."""

import datetime
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from .common import DatabaseOption, JsonOption, print_table, stored, write_out
from .listings import Decimal, Encoding, MappingFile, RunName, Sheet, Wall

_NEW = "For a pipeline that is not stored yet."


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
    from ..api.importing import as_flags

    pipe = {"diameter": diameter, "grade": grade, "maop": maop, "fluid": fluid, "consequence": consequence}
    pipe |= {"location_class": location_class, "safety_class": safety_class, "sensitive_area": sensitive_area}
    pipe |= {"hca": hca, "seam": seam, "charpy": charpy, "wall": wall, "built": built}
    if segments:
        of_listing = {"pipeline": pipeline, "year": year, "run": run, "mapping": mapping_file, "clean": clean}
        if unused := as_flags(of_listing | {"date": date, "replace": replace} | pipe):
            raise InputError(f"With --segments, everything comes from the table. Leave out {unused}.")
        print(stored(db, True).import_segments(file, sheet=sheet, encoding=encoding, decimal=decimal))
    elif not (pipeline := " ".join((pipeline or "").split())):
        raise InputError("Say which pipeline the listing is of with --pipeline, or pass --segments.")
    elif route:
        print(stored(db).import_route(file, pipeline, line=line, crs=crs, swap=swap, reverse=reverse))
    elif dig_results:
        print(stored(db).import_dig_results(file, pipeline))
    else:
        said = stored(db, True).import_listing(
            file, pipeline, year=year or (), date=[day.date() for day in date or ()], sheet=sheet, run=run,
            mapping=mapping_file, encoding=encoding, decimal=decimal, clean=clean, replace=replace, **pipe,
        )  # fmt: skip
        print(said)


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
    from ..reporting.plain_data import to_json

    table = stored(db).assess(year, all=everything, jobs=jobs, scheduler=scheduler)
    write_out(f"{to_json(table.to_dict('records'))}\n".encode()) if as_json else print_table(table)
