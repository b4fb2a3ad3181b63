"""A proposed mapping for a listing, with what the user must still settle."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files import Workbook
from ...files.grid import Floats, Mask, matches, name_rows
from ...files.table import Table, read_table
from .columns import choose_columns, mapped_table
from .descriptions import UNKNOWN, describe, is_kind, kind_codes
from .mapping import FIELDS, KINDS, METAL_LOSS, Mapping, missing_columns
from .measures import has_stations, missing_unit, percent_or_fraction, read_numbers, without_unit
from .run_dates import OTHER_DATES
from .runs import run_labels, run_names, year_in
from .sheets import listing_sheets, whole_listing
from .vocabulary import header_score, read_header, stated_unit

PREVIEW_ROWS = 20
_MOST_KIND_QUESTIONS = 20
_INSPECTION = re.compile(r"(?i)inspect|survey|\brun\b|\bili\b|\bmfl\b|\but\b|listing|tally")
# Steel grades lie so far apart in these units that the size of the number tells which it is.
_STRENGTH_RANGES = {"ksi": (24, 130), "MPa": (165, 900), "psi": (24_000, 130_000), "kPa": (165_000, 900_000)}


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


def propose(workbook: Workbook, sheet: str | None = None, header_row: int | None = None) -> Proposal:
    """Read the headers, units and kinds of a listing as well as they can be read."""
    questions: list[str] = []
    notes: list[str] = []
    sheet = _choose_sheet(workbook, questions, notes) if sheet is None else workbook.sheet_name(sheet)
    table = read_table(workbook.grid(sheet), sheet, header_score, header_row)
    choice = choose_columns(table)
    mapping = Mapping(
        sheet=None if workbook.is_text else sheet,
        header_row=table.header_row,
        columns=choice.columns,
        encoding=workbook.asked_encoding,
    )
    proposal = _complete(workbook, table, mapping)
    return replace(
        proposal,
        questions=questions + choice.questions + proposal.questions,
        notes=notes + choice.notes + proposal.notes,
    )


def review(workbook: Workbook, mapping: Mapping) -> Proposal:
    """The proposal for a mapping that the user has edited or saved: their choices stand, gaps are filled."""
    return _complete(workbook, *mapped_table(workbook, mapping))


def _choose_sheet(workbook: Workbook, questions: list[str], notes: list[str]) -> str:
    if len(workbook.sheet_names) == 1:
        return workbook.sheet_names[0]
    sheets = listing_sheets(workbook)
    if len(sheets) > 1:
        if whole := whole_listing(workbook, sheets):
            notes.append(f"Sheet '{whole}' is read. The other lists are taken to be extracts of it.")
            return whole
        raise InputError(
            f"'{workbook.filename}' holds several listings. Choose one of the sheets: {', '.join(sheets)}.",
            "sheet",
        )
    if sheets:
        return sheets[0]
    heads = {name: workbook.head(name) for name in workbook.sheet_names}
    largest = max(heads, key=lambda name: heads[name].height * len(heads[name].columns))
    questions.append(f"No sheet is recognised as a listing. Check that it is '{largest}'.")
    return largest


def _complete(workbook: Workbook, table: Table, mapping: Mapping) -> Proposal:
    if not len(table):
        raise InputError(f"'{workbook.sheet_name(mapping.sheet)}' has no rows under row {table.header_row}.")
    questions = missing_columns(mapping.columns)
    notes = workbook.notes
    described = describe(table, mapping).grouped()
    codes = kind_codes(described, mapping.kinds)
    texts = described.texts.to_pylist()
    counts = np.bincount(described.codes, minlength=len(texts))
    kind_of = np.full(len(texts), UNKNOWN)
    kind_of[described.codes] = codes
    common = [place for place in np.argsort(-counts, kind="stable").tolist() if counts[place]]
    has_kinds = "kind" in mapping.columns

    units = {}
    metal_loss = is_kind(codes, *METAL_LOSS) | (codes == UNKNOWN)
    for name in (name for name in mapping.columns if FIELDS[name].units):
        try:
            if unit := _unit(table, mapping, name, metal_loss, notes):
                units[name] = unit
        except InputError as error:
            if error.field != "decimal" or not any("decimal mark" in question for question in questions):
                questions.append(str(error))

    unknown = [place for place in common if kind_of[place] == UNKNOWN and has_kinds]
    sized = table.cells(mapping.columns["depth"]).valued() if "depth" in mapping.columns else metal_loss
    for place in unknown[:_MOST_KIND_QUESTIONS]:
        rows = (described.codes == place) & (sized if not texts[place] else True)
        if rows.any():
            what = f"'{texts[place][:60]}' is not a known kind" if texts[place] else "the kind is blank"
            questions.append(
                f"Column '{mapping.columns['kind']}', {name_rows(table.rows[rows])}: {what}. Choose its kind."
            )
    if len(unknown) > _MOST_KIND_QUESTIONS:
        questions.append(f"{len(unknown) - _MOST_KIND_QUESTIONS:,} more texts are not known kinds.")

    kinds = {texts[place]: KINDS[kind_of[place]] for place in common if kind_of[place] != UNKNOWN}
    runs = run_names(run_labels(table, mapping))
    first = table.select(slice(PREVIEW_ROWS))
    preview = {header: first.cells(header).text.to_pylist() for header in table.headers}
    return Proposal(
        mapping=replace(mapping, units=units, kinds=(kinds if has_kinds else {}) | mapping.kinds),
        headers=table.headers,
        preview=pd.DataFrame(preview, pd.Index(first.rows, name="row"), dtype="str"),
        kind_counts={texts[place]: int(counts[place]) for place in common if has_kinds or texts[place]},
        runs=runs if len(runs) > 1 else [],
        year=_year(workbook, mapping, table, runs),
        questions=questions,
        notes=notes,
    )


def _unit(table: Table, mapping: Mapping, name: str, metal_loss: Mask, notes: list[str]) -> str | None:
    """The unit of a column's bare numbers. Raises the question to ask where that is not clear."""
    header = mapping.columns[name]
    stated = stated_unit(name, header)
    if name == "distance" and name not in mapping.units and has_stations(table.cells(header)):
        in_hundreds = matches(table.cells(header).text.slice(0, 200), r"\+\d\d([.,]|$)").any()
        return stated if stated in ("m", "ft") else "ft" if in_hundreds else "m"
    if name in mapping.units or (stated and name not in ("depth", "clock")):
        table.decimal_mark(header, mapping.decimal)
        return mapping.units.get(name, stated)

    numbers, _ = read_numbers(table, name, header, mapping.decimal)
    bare = without_unit(numbers) & (numbers.values != 0)
    if not bare.any():
        return stated
    values = numbers.values[bare]
    if name == "depth" and stated:
        depths = numbers.values[bare & metal_loss]
        if stated == "%" and len(depths) and depths.max() <= 1:
            raise percent_or_fraction(header)
        return stated
    unit = _clock_unit(header, stated, values) if name == "clock" else None
    if name == "smys":
        middle = np.median(values)
        unit = next((unit for unit, (low, high) in _STRENGTH_RANGES.items() if low <= middle <= high), None)
    if unit is None:
        raise missing_unit(name, header, int(table.rows[bare][0]))
    if unit != stated:
        notes.append(f"Column '{header}' is read as '{unit}', going by its values.")
    return unit


def _clock_unit(header: str, stated: str | None, values: Floats) -> str | None:
    if stated in ("deg", "hh.mm"):
        return stated
    says_clock = stated == "hours" or re.search(r"(?i)clock|clk", header)
    top = np.quantile(values, 0.98, method="higher")
    if top >= 13:
        like_times = (values % 1 == 0).all() and (values % 100 < 60).all() and 360 < top < 1300
        return "hhmm" if like_times else "deg" if top <= 360 and stated is None else None
    if top < 1:
        return "day" if len(values) >= 3 else None
    minutes = np.round(values % 1 * 100)
    if len(set(minutes.tolist()) - {0, 25, 50}) >= 12 and minutes.max() < 60:
        return "hh.mm"
    return (
        "hours" if says_clock or (len(values) >= 3 and "angle" not in read_header(header).concepts) else None
    )


def _year(workbook: Workbook, mapping: Mapping, table: Table, runs: list[str]) -> int | None:
    """From the most particular source that names a year."""
    if len(runs) > 1:
        return year_in(mapping.run or "")
    titles = [
        title for title in table.titles if _INSPECTION.search(title) or re.match(r"(?i)\W*(date|year)", title)
    ]
    sources = (
        " ".join(runs),
        "" if workbook.is_text else workbook.sheet_name(mapping.sheet),
        " ".join(title for title in titles if not OTHER_DATES.search(title)),
        re.split(r"[\\/]", workbook.filename)[-1],
    )
    for source in sources:
        if any(year_in(word) for word in re.findall(r"\d+", source)):
            return year_in(source)
    return None
