"""Choosing a column for each field: by its header and, for text, by what it holds."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import InputError
from ...files import Workbook
from ...files.tables.grid import Cells, matches
from ...files.tables.numbers import looks_numeric
from ...files.tables.table import Table, read_table
from .descriptions import NO, YES, Labels
from .kinds import classify, is_vague
from .mapping import FIELDS, Mapping
from .measures import numbers_in
from .questions import Question, mapping_line
from .runs import year_in
from .vocabulary import fields_for, header_score, read_header
from .vouching import is_offset, odometer, year_is_the_pipes

_FORECAST = re.compile(r"(?i)predict|estimat|expect|extrapol|calc|\bgrown")
_SAMPLE_ROWS = 2000
_MOST_RUNS, _MOST_SIDE_WORDS = 50, 8
# A wrong choice among these changes the results, so a close call goes to the user.
_DECISIVE = ("distance", "depth", "length", "wall", "smys")
_BLANK_IN_A_CLEAN_RUN = ("depth", "remaining_wall", "length")


@dataclass
class Choice:
    columns: dict[str, str] = field(default_factory=dict)
    questions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    rivals: dict[str, list[str]] = field(default_factory=dict)
    """Other columns that could as well be a field."""


def mapped_table(workbook: Workbook, mapping: Mapping) -> tuple[Table, Mapping]:
    """The table that a mapping describes, and the mapping in that table's own spelling."""
    workbook = workbook.with_encoding(mapping.encoding)
    sheet = workbook.sheet_name(mapping.sheet)
    grid, wanted = workbook.grid(sheet), set(mapping.columns.values())

    def score(headers: Sequence[str]) -> float:
        return len(wanted.intersection(headers)) + header_score(headers) / 100

    table = read_table(grid, sheet, score, mapping.header_row)
    if not wanted <= set(table.headers):  # a saved mapping may meet a file with more or fewer title rows
        moved = read_table(grid, sheet, score)
        table = moved if score(moved.headers) > score(table.headers) else table
    columns = {name: table.find(header) for name, header in mapping.columns.items()}
    return table, replace(mapping, columns=columns, header_row=table.header_row)


def is_listing(workbook: Workbook, sheet: str) -> bool:
    """Whether the sheet gives a position and a depth."""
    try:
        table = read_table(workbook.head(sheet), sheet, header_score)
    except InputError:
        return False
    named = {name for header in table.headers for name in fields_for(header)}
    if not named & {"depth", "remaining_wall", "crack_depth"}:
        return False
    return "distance" in named or {"joint", "offset"} <= named or "distance" in choose_columns(table).columns


def choose_columns(table: Table) -> Choice:
    sample = table.select(slice(None, None, max(len(table) // _SAMPLE_ROWS, 1) | 1))
    choice = Choice()
    candidates = [
        (score - 30 * is_blank, name, header)
        for header in table.headers
        for name, score in fields_for(header).items()
        if name not in ("kind", "comment") and _content_fits(name, header, sample)
        if not (is_blank := not _has_values(table, sample, header)) or name in _BLANK_IN_A_CLEAN_RUN
    ]
    candidates = sorted(_latest(candidates, choice), key=lambda candidate: -candidate[0])
    scores = {}
    for score, name, header in candidates:
        if header in choice.columns.values():
            continue
        if name not in choice.columns:
            choice.columns[name], scores[name] = header, score
        elif name in _DECISIVE and score == scores[name]:
            _add_rival(choice, sample, name, header)
    _settle_field_measurements(choice, sample)
    _settle_places(choice, table, sample)
    if "run" in choice.columns and year_is_the_pipes(sample, choice.columns):
        choice.notes.append(f"Column '{choice.columns.pop('run')}' is taken as the pipe's year, not a run's.")
    for name, spare in (
        ("depth", "remaining_wall"),
        ("offset", "downstream_offset"),
        ("length", "end_distance"),
    ):
        if name in choice.columns:
            choice.columns.pop(spare, None)
    for name in _DECISIVE[1:]:
        if name in choice.columns and read_header(choice.columns[name]).unknown_words:
            choice.notes.append(f"Check that '{choice.columns[name]}' is the {FIELDS[name].label.lower()}.")
    _choose_texts(table, sample, choice)
    if "side" not in choice.columns:
        free = (header for header in table.headers if header not in choice.columns.values())
        if sides := next((header for header in free if _holds_sides(sample.cells(header))), None):
            choice.columns["side"] = sides
    choice.columns = {name: choice.columns[name] for name in FIELDS if name in choice.columns}
    return choice


def _latest(candidates: list[tuple[float, str, str]], choice: Choice) -> list[tuple[float, str, str]]:
    """Where runs stand side by side, as in "2016 Depth" and "2021 Depth", the newest. A later year is a forecast."""
    years = {header: year for _, _, header in candidates if (year := year_in(header))}
    left_out = set()
    for name in {name for _, name, header in candidates if header in years}:
        own = {header: score for score, field, header in candidates if field == name}
        past = [h for h in own if h in years and years[h] <= datetime.date.today().year and own[h] > 80]
        past = [header for header in past if not _FORECAST.search(header)]
        newest = max((years[header] for header in past), default=None)
        others = [header for header in own if years.get(header, newest) != newest]
        if others and len(others) < len(own):
            left_out |= set(others)
            if name == "depth" and newest:
                choice.notes.append(f"The depths are those of {newest}, the newest of the runs side by side.")
    return [candidate for candidate in candidates if candidate[2] not in left_out]


def _add_rival(choice: Choice, sample: Table, name: str, header: str) -> None:
    if _rivals(sample, name, (choice.columns[name], header)):
        choice.rivals.setdefault(name, []).append(header)


def _settle_field_measurements(choice: Choice, sample: Table) -> None:
    """ "Measured" may mean by the tool. It means in the ditch only beside a column that is fuller."""
    for name in ("depth", "length"):
        if not (header := choice.columns.get(f"field_{name}")):
            continue
        if name not in choice.columns and (name != "depth" or "remaining_wall" not in choice.columns):
            choice.columns[name] = choice.columns.pop(f"field_{name}")
        elif name in choice.columns and "field" not in read_header(header).concepts:
            tools, theirs = (
                np.nan_to_num(numbers_in(sample, each)) != 0 for each in (choice.columns[name], header)
            )
            if (tools & theirs).sum() >= 0.95 * tools.sum():
                del choice.columns[f"field_{name}"]
                if read_header(header).unit == read_header(choice.columns[name]).unit:
                    _add_rival(choice, sample, name, header)


def _settle_places(choice: Choice, table: Table, sample: Table) -> None:
    columns = choice.columns
    if "distance" in columns and is_offset(table.select(slice(_SAMPLE_ROWS)), columns):
        columns["offset"] = columns.pop("distance")
        choice.notes.append(
            f"Column '{columns['offset']}' starts again in each joint, and is read as the offset."
        )
    if found := odometer(sample, columns):
        if columns.get("offset") == found:
            del columns["offset"]
        columns["distance"] = found
        choice.rivals.pop("distance", None)
        choice.notes.append(
            f"Column '{found}' is filled and rises as an odometer does, and is read as the distance."
        )
    if {"easting", "northing"} <= columns.keys() and not read_header(columns["easting"]).unit:
        x, y = (
            np.nan_to_num(np.abs(numbers_in(sample, columns[name]))).max(initial=0)
            for name in ("easting", "northing")
        )
        if max(x, y) <= 180 and "latitude" not in columns:
            names = ("latitude", "longitude") if y > 90 else ("longitude", "latitude")
            columns.update(zip(names, (columns.pop("easting"), columns.pop("northing")), strict=True))


def _has_values(table: Table, sample: Table, header: str) -> bool:
    return bool(sample.cells(header).valued().any() or table.cells(header).filled().any())


def _rivals(sample: Table, name: str, headers: tuple[str, str]) -> bool:
    """Not so if the two agree, as one measure given in two units does."""
    first, second = (
        numbers_in(sample, h) * FIELDS[name].sizes.get(read_header(h).unit or "", 1.0) for h in headers
    )
    same_unit = read_header(headers[0]).unit == read_header(headers[1]).unit
    return bool(np.isclose(first, second, rtol=0 if same_unit else 0.1, equal_nan=True).mean() < 0.9)


def _content_fits(name: str, header: str, sample: Table) -> bool:
    cells = sample.cells(header)
    texts = cells.text.filter(cells.valued())
    concepts = read_header(header).concepts
    if not len(texts):
        return True
    if name == "run":
        count = len(texts.unique())
        covers_all = len(texts) >= 0.9 * len(cells) or (count == len(texts) and cells[0] != "")
        return covers_all and count <= _MOST_RUNS and not read_header(header).unknown_words
    if name == "repaired":  # "Repair: yes" may as well mean that one is needed
        says_so = Labels.of(texts).in_english().matching("repaired").any() and not matches(texts, YES).any()
        return "repaired" in concepts or bool(says_so)
    if name == "seam_type":
        return bool(
            matches(texts, r"^\pL").mean() > 0.5 and not (matches(texts, YES) | matches(texts, NO)).any()
        )
    if name == "side":
        return bool(matches(texts, r"^\d*[.,]\d|\d\d").mean() < 0.5)
    if name == "joint" or (FIELDS[name].units and name != "smys"):
        return bool(matches(texts, r"\d").mean() >= 0.3)
    return name != "smys" or bool(matches(texts, r"\d\d|^(gr\w*\W*)?[ab]$").mean() >= 0.3)


def _known_share(cells: Cells) -> float:
    """The share of the rows whose text names a kind."""
    if not len(cells):
        return 0.0
    texts = Labels.of(cells.text)
    return float(texts.passing(lambda text: not looks_numeric(text) and classify(text) is not None).mean())


def _is_wordy(cells: Cells) -> bool:
    """Words or short codes, as against numbers or flags."""
    texts = cells.text.filter(cells.valued())
    words = matches(texts, r"^\pL([\pL\W_]+|\w{1,2})$")
    return bool(2 * words.sum() > len(texts) and not matches(texts, YES).any())


def _choose_texts(table: Table, sample: Table, choice: Choice) -> None:
    free = [header for header in table.headers if header not in choice.columns.values()]

    def ranked(name: str) -> list[str]:
        named = [header for header in free if name in fields_for(header)]
        return sorted(named, key=lambda header: -fields_for(header)[name])

    comments, named = ranked("comment"), ranked("kind")
    unnamed = [header for header in free if not read_header(header).concepts]
    share = {header: _known_share(sample.cells(header)) for header in {*named, *comments, *unnamed}}
    proper = [
        header for header in named if header not in comments or "feature" in read_header(header).concepts
    ]
    telling = [h for h in proper if share[h] > 0 or _is_all_vague(sample.cells(h))]
    by_content = [header for header in (*named, *comments, *unnamed) if share[header] >= 0.5]
    coded = [header for header in proper if _is_coded(sample.cells(header), header)]
    if kinds := telling or by_content[:1] or coded[:1]:
        choice.columns["kind"] = kinds[0]
        # A description beside a type is free text, and serves as the comment if there is no other.
        details = [header for header in kinds[1:] if header not in comments[:1]]
        choice.columns.update(zip(("kind_detail", "kind_more"), details, strict=False))
    elif wordy := [h for h in (*named, *unnamed) if h not in comments and _is_wordy(sample.cells(h))]:
        text = (
            f"No column is recognised as the kind of feature; it may be '{wordy[0]}'. "
            "Without one, every row with a depth is taken as corrosion."
        )
        choice.questions.append(Question(text, mapping_line("columns", "kind", wordy[0])))
    taken = set(choice.columns.values())
    if remarks := [header for header in comments if header not in taken] or comments:
        choice.columns["comment"] = remarks[0]


def _holds_sides(cells: Cells) -> bool:
    texts = cells.text.filter(cells.valued())
    if not len(texts) or len(texts.unique()) > _MOST_SIDE_WORDS:
        return False
    return bool(
        Labels.of(texts).in_english().matching(r"^(ext|int|external|internal|non.?int\w*)\.?$").mean() >= 0.8
    )


def _is_all_vague(cells: Cells) -> bool:
    return bool(cells.filled().any() and Labels.of(cells.text).passing(is_vague).all() and _is_wordy(cells))


def _is_coded(cells: Cells, header: str) -> bool:
    """A column headed as a kind may hold codes of the vendor's own; one headed "Feature" may hold serials."""
    texts = cells.text.filter(cells.valued())
    serial = np.mean(matches(texts, r"\d")) > 0.9 if len(texts) else True
    return len(texts) > 0 and (not serial or "type" in read_header(header).concepts)
