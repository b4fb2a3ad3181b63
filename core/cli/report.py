"""`piperisk report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..api.arguments import read_file, unit_system, write_file
from ..api.messages import tell
from ..errors import InputError, unknown
from .budget import NoAverage
from .common import DatabaseOption, only_our_output, stored, write_out

if TYPE_CHECKING:
    from ..units import UnitSystem


def report(
    case_file: Annotated[Path | None, typer.Argument(help="A case. Or name a stored --pipeline.")] = None,
    pipeline: Annotated[str | None, typer.Option(help="A stored pipeline.")] = None,
    segment: Annotated[str | None, typer.Option(help="One of its segments. Default: the whole line.")] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="An .html file, or .xlsx for features and digs. Default: HTML on stdout."
        ),
    ] = None,
    units: Annotated[str, typer.Option(help="SI or US.")] = "SI",
    year: Annotated[
        int | None,
        typer.Option(help="The calendar year of a pipeline's risk, or the year that a study looks at."),
    ] = None,
    until: Annotated[
        int | None, typer.Option(help="The year through which the digs hold the target.")
    ] = None,
    rules: Annotated[str | None, typer.Option(help="The repair rules. Default: the pipeline's own.")] = None,
    study: Annotated[
        str | None, typer.Option(help="For a corrosion case: burst-models or correlation.")
    ] = None,
    db: DatabaseOption = None,
    of_network: Annotated[
        bool, typer.Option("--network", help="Of all your pipelines, for a board.")
    ] = False,
    amount: Annotated[
        float | None,
        typer.Option(help="With --network, the yearly budget. Default: the one kept on the Budget page."),
    ] = None,
    years: Annotated[int, typer.Option(help="With --network, the years of the programme.")] = 5,
    no_average: NoAverage = False,
    snapshot: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="With --network, also keep a snapshot, for later reports to compare with."
        ),
    ] = None,
) -> None:
    """Write the report of a case, a segment, a pipeline or the network, or a workbook of features and digs."""
    system = unit_system(units)
    ending = output.suffix.lower() if output else ".html"
    if ending not in (".html", ".htm", ".xlsx"):
        raise InputError(
            "--output must end in .html or .xlsx. For a PDF, print the HTML file from a browser."
        )
    misplaced = (
        (case_file, segment, study, year, until, rules, ending == ".xlsx")
        if of_network
        else (amount, snapshot)
    )
    if any(misplaced):
        raise InputError(
            "--network gives an HTML report, and goes with --amount, --years, --no-average, --snapshot and --pipeline."
        )
    if of_network:
        with only_our_output():
            data = stored(db).network_report(
                amount=amount,
                years=years,
                pipeline=pipeline,
                average=not no_average,
                snapshot=snapshot,
                units=system,
            )
    elif case_file and not (pipeline or segment or until or rules or ending == ".xlsx"):
        data = _of_case(case_file, system, study, year)
    elif pipeline and not (case_file or study):
        data = stored(db).report(
            pipeline,
            segment=segment,
            year=year,
            until=until,
            rules=rules,
            units=system,
            workbook=ending == ".xlsx",
        )
    else:
        raise InputError(
            "Give either a case file or --pipeline, or --network. --study goes with a case; --segment, "
            "--until, --rules and "
            "a workbook go with a pipeline."
        )
    if output:
        write_file(output, data)
        tell(f"Wrote {output}.")
    else:
        write_out(data)


def _of_case(path: Path, system: "UnitSystem", study: str | None, year: int | None) -> bytes:
    from ..cases.formats import LARGEST_FILE
    from ..mechanisms import read_case
    from ..reporting.reports.cases import STUDY_YEARS, View, case_report

    case = read_case(read_file(path, LARGEST_FILE))
    if study and study not in STUDY_YEARS:
        raise unknown("study", study, STUDY_YEARS)
    if study and case.declaration.name != "corrosion":
        raise InputError('A study needs a case with mechanism = "corrosion".')
    if year is not None and not (study and 0 <= year <= 100):
        raise InputError("With a case, --year is the year that a --study looks at, from 0 to 100.")
    return case_report(case, View(system, study=study, year=year)).to_html()
