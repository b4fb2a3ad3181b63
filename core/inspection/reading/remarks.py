"""Remarks that may mean a repair. Prose is never guessed at: the user says what each one means."""

import numpy as np
import pyarrow.compute as pc

from ...files.tables.grid import Cells, Indices, Mask, matches, name_rows
from ...files.tables.table import Table
from .descriptions import NO, YES, Labels, answers_for
from .languages import kind_words
from .mapping import Mapping
from .questions import Question, mapping_line
from .vocabulary import read_header

_FEATURE = r"ext|int|external|internal|metal|loss|[ei]?ml|corr|corrosion|cluster|pit|mfg|dent|od|in|mm"
_BESIDE_WELD = r"\(( ?(near|on|at) (gw|sw|girth weld|seam weld))+ ?\)"
_DESCRIBED = rf"({_BESIDE_WELD}|[\d.]+|[-\s*%.,;:()/]|({_FEATURE})\b)*"
_BARE = rf"^{_DESCRIBED}repaired{_DESCRIBED}$"
"""The word alone, or beside what the feature is: "EXT ML (near GW) repaired". A year is more than that."""
_DONE = (
    r"^(yes|repaired|sleeved?|wrap(ped)?|clock ?spring|composite|steel|welded|type [ab]|repair|under|with|installed|"
    r"cut.?out|replaced|dig|in|\d+|[-\s.,;:/()#])+$"
)
_DATE = r"^(\d\d?[-./ ]\w{1,3}[-./ ])?(19|20)\d\d([-./]\d\d?[-./]\d\d?)?( 00:00:00)?$"
_PLAINLY_NOT = (
    r"^\W*((not?|never|needs?|requires?|to be)( yet)? (repair(ed)?|sleeved?)( \w+ed)?|"
    r"(repair |sleeve |not )?(needed|required|recommended|planned|scheduled)|repaired\W+no?)\W*$"
)
_PLANNED = r"\b(plan(ned)?|proposed|scheduled|recommended|pending|required|open|deferred|cancell?ed|to (be|do)|not)\b"
_YEAR = r"\b(19|20)\d\d\b"


def remarked_repairs(
    remarks: tuple[Labels, ...], flag: Labels, answers: dict[str, bool]
) -> tuple[Mask, Labels]:
    """The rows that are said to be repaired, and each row's remark that awaits an answer, or a blank.

    `flag` is the repaired column, whose header vouches for a date or the name of a repair in it.
    """
    size = len(flag.codes)
    repaired, denied, waiting = np.zeros(size, bool), flag.matching(NO), Labels.blank(size)
    for column in (flag, *remarks):
        english = column.in_english()
        may_be = english.matching(kind_words("remedy").pattern)
        if column is flag:
            believed = english.matching(YES) | english.matching(_DATE) | (may_be & english.matching(_DONE))
            believed &= ~_names_a_later_year(column)
            may_be = english.matching(r"[\pL1-9]") & ~english.matching(NO) & ~english.matching("^not?$")
        elif may_be.any():
            believed = english.matching(_BARE) & ~column.matching(_YEAR)
        else:
            continue
        answer = answers_for(column, {text: int(said) for text, said in answers.items()})
        repaired |= np.where(answer < 0, believed, answer == 1)
        waiting = waiting.replaced(
            may_be & ~believed & (answer < 0) & ~english.matching(_PLAINLY_NOT), column
        )
    repaired &= ~denied
    return repaired, waiting.replaced(repaired | denied, Labels.blank(size))


def _names_a_later_year(column: Labels) -> Mask:
    """A date to come is a plan."""
    this_year = np.datetime64("today", "Y").astype(int) + 1970
    return column.matching(rf"\b({'|'.join(map(str, range(this_year + 1, this_year + 50)))})\b")


def open_remarks(waiting: Labels, live: Mask, rows: Indices) -> dict[str, Indices]:
    """The remarks on `live` rows that await an answer, the commonest first, each with its rows."""
    asked = live & waiting.matching(".")
    if not asked.any():
        return {}
    groups = waiting.take(asked).in_groups()
    members = np.split(
        rows[asked][np.argsort(groups.codes, kind="stable")], np.cumsum(np.bincount(groups.codes))[:-1]
    )
    return dict(sorted(zip(groups.texts.to_pylist(), members, strict=True), key=lambda entry: -len(entry[1])))


def remark_questions(remarks: dict[str, Indices]) -> list[Question]:
    return [
        Question(
            f"Does the remark '{text[:80]}' ({name_rows(rows)}) mean a repair or a cut-out? Until you say so, "
            f"{'that feature counts' if len(rows) == 1 else 'those features count'} as not repaired.",
            f"{mapping_line('remarks', text, True)} (or false)",
        )
        for text, rows in remarks.items()
    ]


def other_remarks(table: Table, mapping: Mapping) -> list[Labels]:
    """Unmapped columns on repairs, status or comments, each cell with its header: "Repair date: 2019-05-01"."""
    found = []
    for header in (header for header in table.headers if header not in mapping.columns.values()):
        concepts = read_header(header).concepts
        if concepts & {"repair", "repaired", "status", "comment"} and "other" not in concepts:
            column = Labels.of(table.cells(header).text)
            english = column.in_english()
            is_empty = ~Cells(column.texts).valued() | matches(english.texts, f"{NO}|{_PLAINLY_NOT}")
            texts = pc.binary_join_element_wise(" ".join(header.split()), column.texts, ": ")
            found.append(Labels(column.codes, pc.if_else(is_empty, "", texts)))
    return found


def not_yet_made(table: Table, mapping: Mapping) -> Mask:
    """Of rows that list repairs: those which another column marks as planned, or dates in the future."""
    planned = np.zeros(len(table), bool)
    for header in (header for header in table.headers if header not in mapping.columns.values()):
        column = Labels.of(table.cells(header).text)
        is_dated = column.matching(_DATE) & (
            column.matching("[-./ ]") | ("year" in read_header(header).concepts)
        )
        planned |= column.in_english().matching(_PLANNED) | (is_dated & _names_a_later_year(column))
    return planned
