"""`piperisk backtest` and `piperisk plan`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import DatabaseOption, JsonOption, only_our_output, print_table, stored

PipelineName = Annotated[str, typer.Option(help="The stored pipeline.")]


def backtest(pipeline: PipelineName, as_json: JsonOption = False, db: DatabaseOption = None) -> None:
    """Hide the latest run, forecast its readings from the earlier ones, and print a CSV row for each feature."""
    print_table(stored(db).backtest(pipeline), "features" if as_json else None)


def plan(
    pipeline: PipelineName,
    until: Annotated[
        int | None, typer.Option(help="Hold the targets through this year. Default: five more.")
    ] = None,
    rules: Annotated[str | None, typer.Option(help="A rule set's name. Default: the pipeline's own.")] = None,
    as_json: JsonOption = False,
    db: DatabaseOption = None,
    sheets: Annotated[
        Path | None, typer.Option(help="Also write a printable sheet for each dig to this HTML file.")
    ] = None,
    template: Annotated[
        Path | None, typer.Option(help="Also write a CSV for the crews' results, for `import --dig-results`.")
    ] = None,
    units: Annotated[str, typer.Option(help="Of those two files: SI or US.")] = "SI",
) -> None:
    """Print the dig programme as CSV: a row for each dig, in the order that they are due."""
    with only_our_output():
        table = stored(db).plan(
            pipeline, until=until, rules=rules, sheets=sheets, template=template, units=units
        )
    print_table(table, "digs" if as_json else None)
