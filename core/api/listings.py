"""Opening a listing with nobody to ask: what it leaves open is said, with the answer that would settle it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ..errors import InputError
from ..files import Workbook, open_workbook
from ..files.formats.decoding import to_utf8
from ..files.limits import MAX_FILE_BYTES
from ..inspection.reading.listing import Listing
from ..inspection.reading.mapping import Mapping, missing_columns
from ..inspection.reading.proposal import Proposal, propose, review
from ..inspection.reading.remarks import remark_questions
from .arguments import File, read_file
from .messages import warn

_MOST_REMARKS = 30
_FLAGS = {
    name: f"Use --{name}."
    for name in ("sheet", "run", "wall", "decimal", "encoding", "year", "line", "crs", "swap")
}
_FLAGS["header_row"] = "Or write header_row = and its number at the top of a --mapping file."


def open_listing(
    path: File,
    sheet: str | None,
    run: str | None,
    mapping_file: File | None,
    encoding: str | None,
    decimal: str | None,
) -> tuple[Workbook, Proposal]:
    """With a mapping that lacks a needed column, or none, the rest is proposed."""

    workbook = open_workbook(read_file(path, MAX_FILE_BYTES), Path(path).name, encoding=encoding)
    if workbook.is_text and sheet and not run:
        sheet, run = None, sheet  # a text file has runs where a workbook has sheets
    given = Mapping()
    if mapping_file:
        given = Mapping.from_toml(
            to_utf8(read_file(mapping_file, 2**20), Path(mapping_file).name)[0].decode()
        )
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


def open_questions(proposal: Proposal) -> list[str]:
    return with_answers([*proposal.questions, *filter(None, [proposal.dent_question])])


def refuse_unanswered(proposal: Proposal, also: str = "") -> None:
    if any(getattr(question, "needed", False) for question in proposal.questions):
        names = ", ".join(repr(header[:60]) for header in proposal.headers[:60])
        headers = f"The headers in row {proposal.mapping.header_row} are: {names}."
        lacks_columns = any("[columns]" in text for text in with_answers(proposal.questions))
        asked = (text.replace("\n ", "") for text in with_answers(proposal.questions))
        raise InputError(" · ".join([*asked, *[f"{headers}{also}"] * lacks_columns]))


def ask_about_remarks(listing: Listing) -> None:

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
