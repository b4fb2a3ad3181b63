"""`piperisk screen`, and the options of every command that reads a listing."""

from pathlib import Path
from typing import Annotated

import typer

from ..moved import names_moved_from
from .common import print_table

__getattr__ = names_moved_from(__name__)
Sheet = Annotated[str | None, typer.Option(help="The sheet, if the workbook has several listings.")]
RunName = Annotated[str | None, typer.Option("--run", help="The run, if one table holds several.")]
MappingFile = Annotated[
    Path | None,
    typer.Option("--mapping", help="A mapping file: whole, or only the lines that answer questions."),
]
Encoding = Annotated[str | None, typer.Option(help="The text's encoding, if it is not UTF or cp1252.")]
Decimal = Annotated[str | None, typer.Option(help="The decimal mark, . or , if the file leaves it open.")]
Wall = Annotated[str | None, typer.Option(help='Nominal wall, such as "0.344 in", for rows that give none.')]


def screen(
    listing: Annotated[Path, typer.Argument(help="The vendor's listing: xlsx, xls, ods, CSV or TSV.")],
    diameter: Annotated[str, typer.Option(help='Outside diameter, such as "24 in". A bare number is in mm.')],
    grade: Annotated[str, typer.Option(help="Such as X65, for rows that give no SMYS.")],
    maop: Annotated[str, typer.Option(help='Such as "1025 psi". A bare number is in MPa.')],
    sheet: Sheet = None,
    wall: Wall = None,
    model: Annotated[str | None, typer.Option(help="The burst model. Default: modified-b31g.")] = None,
    interaction: Annotated[
        str | None,
        typer.Option(
            metavar="RULE",
            help="Print a row for each cluster of neighbours, by the rule 6t, 3t, 1in-6t or dnv. Default: none.",
        ),
    ] = None,
    years: Annotated[
        int, typer.Option(min=1, max=200, help="pf is for failing within this many years.")
    ] = 10,
    settings_file: Annotated[
        Path | None,
        typer.Option("--settings", help="A TOML file of assessment settings, such as the growth rate."),
    ] = None,
    run: RunName = None,
    mapping_file: MappingFile = None,
    save_mapping: Annotated[
        Path | None, typer.Option(help="Write the proposed mapping here, to correct it.")
    ] = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    age: Annotated[
        int | None,
        typer.Option(
            min=1, max=200, help="The pipe's age when inspected, in years. It bears on the growth rate."
        ),
    ] = None,
    everything: Annotated[
        bool,
        typer.Option("--all", help="A row for every anomaly, dents and cracks too, with what the rules ask."),
    ] = False,
    charpy: Annotated[
        str | None,
        typer.Option(help='Full-size energy of body and welds, such as "30 J". Default: the US rule\'s.'),
    ] = None,
    fluid: Annotated[str, typer.Option(help="gas, sour-gas, hvp or oil, which picks the rules.")] = "gas",
    location_class: Annotated[int, typer.Option(min=1, max=4, help="For gas it sets the design factor.")] = 1,
    hca: Annotated[bool, typer.Option("--hca", help="The line is in a high consequence area.")] = False,
    seam: Annotated[
        str, typer.Option(help="erw, old, hf-erw, saw or seamless, where the listing does not say.")
    ] = "unknown",
    rules: Annotated[
        str | None, typer.Option(help="A built-in rule set's name. Default: the US rules of the fluid.")
    ] = None,
    growth: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="CASE", help="A fatigue case with the pressure record, or an SCC case, to grow cracks by."
        ),
    ] = None,
) -> None:
    """Assess a listing with no database, and print a CSV row for each metal-loss feature, or for every anomaly."""
    from ..api import screening

    table = screening.screen(
        listing, diameter, grade, maop, sheet=sheet, wall=wall, model=model, interaction=interaction, years=years,
        settings=settings_file, run=run, mapping=mapping_file, save_mapping=save_mapping, encoding=encoding,
        decimal=decimal, age=age, all=everything, charpy=charpy, fluid=fluid, location_class=location_class, hca=hca,
        seam=seam, rules=rules, growth=growth or (),
    )  # fmt: skip
    print_table(table)
