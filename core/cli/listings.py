"""`piperisk screen`, and the options of every command that reads a listing."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError
from .common import read_file, tell, warn, write_file, write_out

if TYPE_CHECKING:
    import pandas as pd

    from ..cases import Case
    from ..files import Workbook
    from ..inspection.assessment.anomalies.service import Service
    from ..inspection.reading.listing import Listing
    from ..inspection.reading.proposal import Proposal

Sheet = Annotated[str | None, typer.Option(help="The sheet, if the workbook has several listings.")]
RunName = Annotated[str | None, typer.Option("--run", help="The run, if one table holds several.")]
MappingFile = Annotated[
    Path | None,
    typer.Option("--mapping", help="A mapping file: whole, or only the lines that answer questions."),
]
Encoding = Annotated[str | None, typer.Option(help="The text's encoding, if it is not UTF or cp1252.")]
Decimal = Annotated[str | None, typer.Option(help="The decimal mark, . or , if the file leaves it open.")]
Wall = Annotated[str | None, typer.Option(help='Nominal wall, such as "0.344 in", for rows that give none.')]
_ROWS_AT_ONCE, _MOST_REMARKS = 200_000, 30
_FLAGS = {
    name: f"Use --{name}."
    for name in ("sheet", "run", "wall", "decimal", "encoding", "year", "line", "crs", "swap")
}
_FLAGS["header_row"] = "Or write header_row = and its number at the top of a --mapping file."


def open_listing(
    path: Path,
    sheet: str | None,
    run: str | None,
    mapping_file: Path | None,
    encoding: str | None,
    decimal: str | None,
) -> tuple["Workbook", "Proposal"]:
    """With a mapping that lacks a needed column, or none, the rest is proposed."""
    from ..files import open_workbook
    from ..files.decoding import to_utf8
    from ..files.limits import MAX_FILE_BYTES
    from ..inspection.reading.mapping import Mapping, missing_columns
    from ..inspection.reading.proposal import propose, review

    workbook = open_workbook(read_file(path, MAX_FILE_BYTES), path.name, encoding=encoding)
    if workbook.is_text and sheet and not run:
        sheet, run = None, sheet  # a text file has runs where a workbook has sheets
    given = Mapping()
    if mapping_file:
        given = Mapping.from_toml(to_utf8(read_file(mapping_file, 2**20), mapping_file.name)[0].decode())
    given = replace(
        given, sheet=sheet or given.sheet, run=run or given.run, decimal=decimal or given.decimal,
        encoding=encoding or given.encoding,
    )  # fmt: skip
    return workbook, propose(workbook, given=given) if missing_columns(given.columns) else review(
        workbook, given
    )


def with_answers(questions: Sequence[str]) -> list[str]:
    """Each question, and under it the flag or the line of a mapping that settles it."""
    return [f"{text}\n  {answer}" if (answer := getattr(text, "answer", "")) else text for text in questions]


def open_questions(proposal: "Proposal") -> list[str]:
    return with_answers([*proposal.questions, *filter(None, [proposal.dent_question])])


def refuse_unanswered(proposal: "Proposal", also: str = "") -> None:
    if any(getattr(question, "needed", False) for question in proposal.questions):
        names = ", ".join(repr(header[:60]) for header in proposal.headers[:60])
        headers = f"The headers in row {proposal.mapping.header_row} are: {names}."
        lacks_columns = any("[columns]" in text for text in with_answers(proposal.questions))
        asked = (text.replace("\n ", "") for text in with_answers(proposal.questions))
        raise InputError(" · ".join([*asked, *[f"{headers}{also}"] * lacks_columns]))


def ask_about_remarks(listing: "Listing") -> None:
    from ..inspection.reading.remarks import remark_questions

    warn(with_answers(remark_questions(dict(islice(listing.remarks.items(), _MOST_REMARKS)))))
    if len(listing.remarks) > _MOST_REMARKS:
        warn(
            [
                f"{len(listing.remarks) - _MOST_REMARKS:,} more remarks may mean a repair. Answer these to see them."
            ]
        )


@contextmanager
def naming_flags() -> Iterator[None]:
    """A refusal for want of something that a flag gives says which flag."""
    try:
        yield
    except InputError as problem:
        if problem.field in _FLAGS and "--" not in str(problem):
            raise InputError(f"{problem} {_FLAGS[problem.field]}", problem.field) from None
        raise


@naming_flags()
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
    from ..cases.formats import LARGEST_FILE, from_toml
    from ..files.export import to_csv
    from ..inspection.assessment.anomalies.service import Service
    from ..inspection.assessment.metal_loss import (
        assess_features,
        disagreements,
        metal_loss,
        on_pipe,
        over_design_pressure,
        with_model,
    )
    from ..inspection.assessment.one_run import TOO_FEW
    from ..inspection.assessment.settings import ASSESSMENT
    from ..inspection.assessment.survival import survival_warning
    from ..inspection.interaction import NO_INTERACTION, rule_name
    from ..inspection.reading.listing import read_listing
    from ..inspection.reading.mapping import DEFECTS
    from ..inspection.reading.vendor_figures import compared_with_vendor
    from ..reporting.feature_tables import as_csv_table, summary
    from ..risk.network import segment_input
    from ..strength.pipe import GRADES, grade_name

    outside, pressure = segment_input("diameter").parse(diameter), segment_input("maop").parse(maop)
    thickness, smys = (
        None if wall is None else segment_input("wall").parse(wall),
        GRADES[grade_name(grade)].smys,
    )
    if thickness and thickness >= outside / 2:
        raise InputError(
            f"The wall ({thickness:g} mm) must be thinner than the pipe's radius ({outside / 2:g} mm)."
        )
    given = from_toml(read_file(settings_file, LARGEST_FILE)) if settings_file else {}
    settings = ASSESSMENT.case({"factor_by_class": "design_factor" not in given} | given)
    energy = None if charpy is None else segment_input("charpy").parse(charpy)
    service = Service(
        segment_input("fluid").parse(fluid),
        location_class,
        hca,
        False,
        segment_input("seam").parse(seam),
        energy,
        energy,
    )
    settings = settings.changed(burst_model=model) if model else settings
    settings = settings if interaction is None else settings.changed(interaction=rule_name(interaction))

    workbook, proposal = open_listing(listing, sheet, run, mapping_file, encoding, decimal)
    if save_mapping:
        write_file(save_mapping, proposal.mapping.to_toml().encode())
    refuse_unanswered(proposal)
    read = read_listing(workbook, proposal.mapping, wall_mm=thickness, keep_extra=everything)
    listed = metal_loss(read.features)

    def on_this_pipe(rows: "pd.DataFrame") -> "pd.DataFrame":
        rows = on_pipe(rows[rows["counted"]], outside, thickness, smys, pressure)
        return rows.assign(class_factor=service.class_factor, **{"age_years": float(age)} if age else {})

    placed, believed = with_model(on_this_pipe(listed), settings)
    features = assess_features(placed, settings, years, believed)
    at_once = (features["pf_unconditioned"] * ~features["repaired"]).to_numpy()

    warn(
        [
            *open_questions(proposal),
            *disagreements(listed, outside, pressure),
            *over_design_pressure(placed, settings),
        ]
    )
    ask_about_remarks(read)
    method = [
        note for note in believed.notes if note.startswith(TOO_FEW)
    ]  # nothing is amiss with a short list
    warn(
        [
            *(note for note in believed.notes if note not in method),
            *survival_warning(features, at_once, settings, believed),
        ]
    )
    tell(*method, *proposal.notes, *read.notes, *compared_with_vendor(read.vendor_figures, placed))
    for row, column, reason in read.set_aside.head(20).itertuples(index=False):
        tell(
            f"Set aside: row {row}{f', column {column!r}' if isinstance(column, str) and column else ''}: {reason}"
        )
    tell(f"{read.rows_read:,} rows read, {len(read.set_aside):,} set aside.", *summary(features))
    kinds = read.features["kind"]
    if everything:
        defects, welds = (
            on_this_pipe(read.features[kinds.isin(DEFECTS)]),
            read.features["distance_m"][kinds == "weld"],
        )
        table = _every_anomaly(defects, welds, features, service, settings, rules, growth or [], years)
    else:
        table = as_csv_table(features, settings["interaction"] != NO_INTERACTION)
        if others := int(kinds.isin(DEFECTS).sum()) - len(listed):
            tell(
                f"Dents, cracks and weld anomalies are left out of this table: {others:,}. To assess them, add --all."
            )
    for start in range(0, max(len(table), 1), _ROWS_AT_ONCE):
        text = to_csv(table.iloc[start : start + _ROWS_AT_ONCE])
        write_out(text if start == 0 else text.partition(b"\n")[2])


def _every_anomaly(
    defects: "pd.DataFrame", welds: "pd.Series", features: "pd.DataFrame", service: "Service", settings: "Case",
    rules: str | None, case_files: Sequence[Path], years: int,
) -> "pd.DataFrame":  # fmt: skip
    from ..cases.formats import LARGEST_FILE
    from ..inspection.assessment.anomalies.growth import Growth
    from ..mechanisms import read_case
    from ..reporting.inspections import anomalies as reporting
    from ..risk.planning.repair_rules import BY_FLUID, built_in_rule_sets, rule_set_for
    from ..workflow.screening import screened_anomalies, with_metal_loss

    cases = {(case := read_case(read_file(path, LARGEST_FILE))).declaration.name: case for path in case_files}
    if len(cases) < len(case_files) or cases.keys() - {"fatigue", "scc"}:
        raise InputError("--growth takes one fatigue case, one SCC case, or both.")
    rule_set = rule_set_for(built_in_rule_sets(), rules or BY_FLUID, service.fluid)
    rows = screened_anomalies(defects, welds.to_numpy(), service, settings, rule_set, Growth(**cases), years)
    warn(reporting.warnings(rows, settings, in_commands=True))
    tell(
        *filter(None, [reporting.verdict(rows, "SI")[1]]),
        f"Rules: {rule_set.name}, following {rule_set.as_of}. {rule_set.note}",
    )
    return with_metal_loss(rows, features, service, settings, rule_set)
