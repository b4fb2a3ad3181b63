"""`piperisk compare`."""

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError
from .common import DatabaseOption, JsonOption, print_table, stored, write_out
from .listings import Decimal, Encoding, MappingFile, Wall

if TYPE_CHECKING:
    import pandas as pd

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
    from ..api import comparing

    if bool(listings) == bool(pipeline):
        raise InputError("Give either listing files, or a stored pipeline with --pipeline.")
    if (use_growth or undo) and (not pipeline or use_growth == undo):
        raise InputError(
            "Give only one of --apply and --undo, and with it a stored pipeline with --pipeline."
        )
    pairs = [[_rows(text) for text in texts or []] for texts in (same, different)]
    if pipeline and undo:
        print(stored(db).undo_growth(pipeline))
        return
    if pipeline:
        table = stored(db).compare(
            pipeline, years=years or (), same=pairs[0], different=pairs[1], apply=use_growth
        )
    else:
        table = comparing.compare(
            listings or [], sheets=sheets or (), years=years or (), same=pairs[0], different=pairs[1],
            diameter=diameter, wall=wall, mapping=mapping_file, encoding=encoding, decimal=decimal,
        )  # fmt: skip
    _print_json(table) if as_json else print_table(table)


def _print_json(table: "pd.DataFrame") -> None:
    """In pieces, since a million rows as Python objects would fill the memory."""
    write_out(json.dumps(table.attrs)[:-1].encode() + b', "features": [')
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows = table.iloc[start : start + _ROWS_AT_ONCE].to_json(orient="records")
        write_out(b"," * (start > 0) + rows[1:-1].encode())
    write_out(b"]}\n")


def _rows(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"(\d{1,9}):(\d{1,9})", text.strip())):
        raise InputError(f"'{text[:40]}' is not two row numbers, such as 120:135.")
    return int(found[1]), int(found[2])
