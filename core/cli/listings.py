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
    from ..files import Workbook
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
_FLAGS = {name: f"Use --{name}." for name in ("sheet", "run", "wall", "decimal", "encoding", "year")}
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


def refuse_unanswered(proposal: "Proposal", also: str = "") -> None:
    if any(getattr(question, "needed", False) for question in proposal.questions):
        names = ", ".join(repr(header[:60]) for header in proposal.headers[:60])
        headers = f"The headers in row {proposal.mapping.header_row} are: {names}."
        lacks_columns = any("[columns]" in text for text in with_answers(proposal.questions))
        raise InputError(
            "\n".join([*with_answers(proposal.questions), *[f"{headers}{also}"] * lacks_columns])
        )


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
) -> None:
    """Assess a listing with no database, and print a CSV row for each metal-loss feature."""
    from ..cases.formats import LARGEST_FILE, from_toml
    from ..files.export import to_csv
    from ..inspection.assessment.metal_loss import (
        assess_features,
        disagreements,
        metal_loss,
        on_pipe,
        with_model,
    )
    from ..inspection.assessment.one_run import TOO_FEW
    from ..inspection.assessment.settings import ASSESSMENT
    from ..inspection.assessment.survival import survival_warning
    from ..inspection.interaction import NO_INTERACTION, rule_name
    from ..inspection.reading.listing import read_listing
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
    settings = ASSESSMENT.case(from_toml(read_file(settings_file, LARGEST_FILE)) if settings_file else {})
    settings = settings.changed(burst_model=model) if model else settings
    settings = settings if interaction is None else settings.changed(interaction=rule_name(interaction))

    workbook, proposal = open_listing(listing, sheet, run, mapping_file, encoding, decimal)
    if save_mapping:
        write_file(save_mapping, proposal.mapping.to_toml().encode())
    refuse_unanswered(proposal)
    read = read_listing(workbook, proposal.mapping, wall_mm=thickness, keep_extra=False)
    listed = metal_loss(read.features)
    placed = on_pipe(listed[listed["counted"]], outside, thickness, smys, pressure)
    placed, believed = with_model(placed.assign(age_years=float(age)) if age else placed, settings)
    features = assess_features(placed, settings, years, believed)
    at_once = (features["pf_unconditioned"] * ~features["repaired"]).to_numpy()

    warn([*with_answers(proposal.questions), *disagreements(listed, outside, pressure)])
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
    for start in range(0, max(len(features), 1), _ROWS_AT_ONCE):
        rows = features.iloc[start : start + _ROWS_AT_ONCE]
        text = to_csv(as_csv_table(rows, settings["interaction"] != NO_INTERACTION))
        write_out(text if start == 0 else text.partition(b"\n")[2])
