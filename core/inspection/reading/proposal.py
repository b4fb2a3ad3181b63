"""A proposed mapping for a listing, with what the user must still settle."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files import Workbook
from ...files.tables.grid import Indices, name_rows
from ...files.tables.table import Table, read_table
from .column_units import Units, find_units, with_dent_depth
from .columns import Choice, choose_columns, mapped_table
from .confirmation import confirmed
from .descriptions import UNKNOWN, Labels, describe, is_kind, kind_codes
from .extracts import listing_sheets, whole_listing
from .joints import row_kinds
from .kinds import is_marker
from .mapping import FIELDS, KIND_CHOICES, KINDS, MARKER, METAL_LOSS, OPTIONAL, Mapping, missing_columns
from .measures import has_depth
from .questions import Question, mapping_line
from .run_dates import summary_year, title_year
from .runs import run_labels, run_names, year_in
from .vocabulary import header_score

PREVIEW_ROWS = 20
_MOST_KIND_QUESTIONS = 20
_CODE_PAGES = ("cp1251", "gb18030", "cp1250", "cp866", "cp850", "mac_roman")


@dataclass(frozen=True)
class Proposal:
    """`runs` is empty unless the table holds several; then `mapping.run` must be set to one of them.

    `questions` must be settled before the import can be trusted. `notes` tell what was inferred.
    """

    mapping: Mapping
    headers: list[str]
    preview: pd.DataFrame
    kind_counts: dict[str, int]
    runs: list[str]
    year: int | None
    questions: list[str]
    notes: list[str] = field(default_factory=list)
    asked_kinds: list[str] = field(default_factory=list)
    """The texts of unknown kind whose rows have a depth. The others change no result."""
    doubts: list[str] = field(default_factory=list)
    """Those of the questions that are about our own choice of sheet and columns. A review does not raise them."""
    dent_question: Question | None = None
    """Whether the dents' depths are of the diameter or of the wall. The import need not wait for the answer."""


def propose(
    workbook: Workbook, sheet: str | None = None, header_row: int | None = None, given: Mapping | None = None
) -> Proposal:
    """Read the headers, units and kinds of a listing as well as they can be read. What is `given` stands."""
    given, questions, notes = given or Mapping(), list[str](), list[str]()
    workbook = _legible(workbook.with_encoding(given.encoding), notes)
    sheet = sheet or given.sheet
    sheet = _choose_sheet(workbook, questions) if sheet is None else workbook.sheet_name(sheet)
    table = read_table(workbook.grid(sheet), sheet, header_score, header_row or given.header_row)
    choice, own = choose_columns(table), {name: table.find(header) for name, header in given.columns.items()}
    choice.columns = {
        name: h for name, h in choice.columns.items() if name not in own and h not in own.values()
    }
    mapping = replace(
        given, sheet=None if workbook.is_text else sheet, header_row=table.header_row,
        columns=choice.columns | own, encoding=workbook.asked_encoding,
    )  # fmt: skip
    proposal = _complete(workbook, table, mapping, choice)
    questions += [] if "kind" in own else choice.questions
    questions += [
        Question(
            f"Columns '{choice.columns[name]}' and '{others[0]}' could both be the {FIELDS[name].label.lower()}. "
            "Choose one.",
            f"{mapping_line('columns', name, choice.columns[name])} (or the other)",
        )
        for name, others in choice.rivals.items()
        if name in choice.columns
    ]
    notes += choice.notes + proposal.notes
    return replace(proposal, questions=questions + proposal.questions, notes=notes, doubts=questions)


def review(workbook: Workbook, mapping: Mapping) -> Proposal:
    """The proposal for a mapping that the user has edited or saved: their choices stand, gaps are filled."""
    return _complete(workbook.with_encoding(mapping.encoding), *mapped_table(workbook, mapping), Choice())


def _legible(workbook: Workbook, notes: list[str]) -> Workbook:
    """A text that is not UTF-8, in the code page under which most of its headers are known words."""
    if workbook.encoding != "cp1252" or workbook.asked_encoding:
        return workbook

    def known_headers(encoding: str) -> float:
        try:
            return header_score(read_table(workbook.beginning(encoding).grid(), "", header_score).headers)
        except InputError:
            return 0

    if (best := max(("cp1252", *_CODE_PAGES), key=known_headers)) != "cp1252":
        notes.append(f"The file is not UTF-8. Its headers are known words in {best}, and it is read so.")
    return workbook.with_encoding(best)


def _choose_sheet(workbook: Workbook, questions: list[str]) -> str:
    if len(workbook.sheet_names) == 1:
        return workbook.sheet_names[0]
    if sheets := listing_sheets(workbook):
        if whole := whole_listing(workbook, sheets):
            return whole
        raise InputError(
            f"'{workbook.filename}' holds several listings. Choose one of the sheets: {', '.join(sheets)}.",
            "sheet",
        )
    heads = {name: workbook.head(name) for name in workbook.sheet_names}
    largest = max(heads, key=lambda name: heads[name].height * len(heads[name].columns))
    questions.append(
        Question(f"No sheet is recognised as a listing. Check that it is '{largest}'.", "Use --sheet.")
    )
    return largest


def _complete(workbook: Workbook, table: Table, mapping: Mapping, ours: Choice) -> Proposal:
    """`ours` has the columns that the user did not choose, which the values may yet overrule."""
    if not len(table):
        raise InputError(f"'{workbook.sheet_name(mapping.sheet)}' has no rows under row {table.header_row}.")
    notes, described = workbook.notes, describe(table, mapping)
    codes = kind_codes(described, mapping.kinds)
    mapping, questions = _with_units(table, mapping, ours, codes, notes)
    mapping, dent_question = with_dent_depth(table, mapping, is_kind(codes, "dent"), bool(ours.columns))
    sized = has_depth(table, mapping)
    groups, has_kinds = described.in_groups(), "kind" in mapping.columns
    counts, kinds = _kinds(groups, row_kinds(table, mapping, described, sized))
    unknown = (codes == UNKNOWN) & sized & has_kinds
    asked = _ask_kinds(groups.take(unknown).used(), table.rows[unknown], mapping, questions)

    runs = run_names(run_labels(table, mapping))
    first = table.select(slice(PREVIEW_ROWS))
    preview = {header: first.cells(header).text.to_pylist() for header in table.headers}
    return Proposal(
        mapping=replace(mapping, kinds=(kinds if has_kinds else {}) | mapping.kinds),
        headers=table.headers,
        preview=pd.DataFrame(preview, pd.Index(first.rows, name="row"), dtype="str"),
        kind_counts={text: count for text, count in counts.items() if has_kinds or text},
        runs=runs if len(runs) > 1 else [],
        year=_year(workbook, mapping, table, runs),
        questions=missing_columns(mapping.columns, bool(is_kind(codes, *METAL_LOSS).any())) + questions,
        notes=notes,
        asked_kinds=asked,
        dent_question=dent_question,
    )


def _with_units(
    table: Table, mapping: Mapping, ours: Choice, codes: Indices, notes: list[str]
) -> tuple[Mapping, list[str]]:
    rivals = {name: headers for name, headers in ours.rivals.items() if name in ours.columns}
    units, metal_loss = find_units(table, mapping, codes), is_kind(codes, *METAL_LOSS) | (codes == UNKNOWN)
    known = {
        name: unit
        for name, unit in units.found.items()
        if name not in units.inferred or name not in ("depth", "length", "wall")
    }
    settled, contradictions = confirmed(table, replace(mapping, units=known), metal_loss, rivals)
    for name, (header, unit) in settled.items():
        ours.rivals.pop(name, None)
        mapping = replace(
            mapping, columns=mapping.columns | {name: header}, units=mapping.units | {name: unit}
        )
        notes.append(
            f"The {FIELDS[name].label.lower()} is column '{header}' in {unit}: only that reproduces the vendor's "
            "own pressures or ERF."
        )
    units = find_units(table, mapping, codes) if settled else units
    notes += [
        f"Column '{mapping.columns[name]}' is read as '{units.found[name]}', going by its values."
        for name in units.inferred
        if name not in ("latitude", "longitude")
    ]
    spare = (*OPTIONAL, "joint_length", *("offset", "downstream_offset") * ("distance" in mapping.columns))
    left_out = [
        name
        for name, problem in units.problems.items()
        if name in ours.columns and name in spare and problem.field != "decimal"
    ]
    notes += [f"Column '{mapping.columns[name]}' has no unit, and is only kept as text." for name in left_out]
    columns = {name: header for name, header in mapping.columns.items() if name not in left_out}
    return replace(mapping, columns=columns, units=units.found), [
        *contradictions,
        *_ask_units(units, columns),
    ]


def _ask_units(units: Units, columns: dict[str, str]) -> list[Question]:
    """One question covers the decimal mark of every column."""
    questions: dict[str, Question] = {}
    for name, problem in units.problems.items():
        if problem.field == "decimal":
            questions.setdefault("decimal", Question(str(problem), "Use --decimal . or --decimal ,", True))
        elif name in columns:
            answer = f"{mapping_line('units', name, FIELDS[name].units[0])} (or its true unit)"
            questions[name] = Question(str(problem), answer, name not in OPTIONAL)
    return list(questions.values())


def _kinds(groups: Labels, codes: Indices) -> tuple[dict[str, int], dict[str, str]]:
    """The rows of each text, the commonest first, and the kind of those whose rows are all of one that is known."""
    by_text = pd.Series(codes).groupby(groups.codes).agg(["size", "min", "max"])
    by_text = by_text.set_axis(groups.texts.to_pylist()).sort_values("size", ascending=False, kind="stable")
    known = by_text["min"][
        (by_text["min"] == by_text["max"]) & (by_text["min"] != UNKNOWN) & (by_text.index != "")
    ]
    kinds = {
        text: MARKER if KINDS[code] == "other" and is_marker(text) else KINDS[code]
        for text, code in known.items()
    }
    return by_text["size"].to_dict(), kinds


def _ask_kinds(unknown: Labels, rows: Indices, mapping: Mapping, questions: list[str]) -> list[str]:
    order = np.argsort(-np.bincount(unknown.codes), kind="stable").tolist()
    texts = [unknown.texts[code].as_py() for code in order]
    for code, text in zip(order[:_MOST_KIND_QUESTIONS], texts, strict=False):
        where = name_rows(rows[unknown.codes == code])
        what = f"'{text[:60]}' is not a known kind" if text else "the kind is blank"
        questions.append(
            Question(
                f"Column '{mapping.columns['kind']}', {where}: {what}. Choose its kind.",
                f"{mapping_line('kinds', text, 'corrosion')} (or one of {', '.join(KIND_CHOICES)})",
            )
        )
    if len(texts) > _MOST_KIND_QUESTIONS:
        questions.append(f"{len(texts) - _MOST_KIND_QUESTIONS:,} more texts are not known kinds.")
    return texts


def _year(workbook: Workbook, mapping: Mapping, table: Table, runs: list[str]) -> int | None:
    """From the most particular source that names a year."""
    if len(runs) > 1:
        return year_in(mapping.run or "")
    sources = (
        " ".join(runs),
        mapping.columns.get("depth", ""),
        "" if workbook.is_text else workbook.sheet_name(mapping.sheet),
        str(title_year(table.titles) or ""),
        re.split(r"[\\/]", workbook.filename)[-1],
    )
    for source in sources:
        if any(year_in(word) for word in re.findall(r"\d+", source)):
            return year_in(source)
    return summary_year(workbook)
