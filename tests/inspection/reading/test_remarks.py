from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.inspection.reading.listing import read_listing
from core.inspection.reading.proposal import propose
from tests.inspection.reading.test_listing import HEADER, book, column, read

BELIEVED = "REPAIRED|repaired.|*EXT ML ( NEAR GW ) REPAIRED|Repariert|已修复|отремонтировано"
ASKED = (
    "repaired 2019|under sleeve|Sleeve|Clock Spring|Repaired?|Dig 2026 - sleeve|Cut out|Adjacent anomaly repaired|"
    "near repaired dent|coating repaired|pipe replaced|вырезан|sous manchon"
)
NEITHER = "not repaired|not yet repaired|Repair required|to be repaired|unrepaired|Recoat|Near road|Dug"


def remarked(remarks, header="Comment", answers=None):
    workbook = book(f"{HEADER},{header}", *(f'{at},ML,20,30,"{text}"' for at, text in enumerate(remarks)))
    return read_listing(workbook, replace(propose(workbook).mapping, remarks=answers or {}))


def test_only_a_bare_repaired_is_believed_and_what_may_be_one_is_asked():
    listing = remarked(f"{BELIEVED}|{ASKED}|{NEITHER}".split("|"))
    assert listing.features.query("repaired")["comment"].tolist() == BELIEVED.split("|")
    assert list(listing.remarks) == ASKED.split("|")


WORDS = st.sampled_from(
    ["last", "joint", "will", "be", "not", "next", "sleeve", "2031", "was", "to", "if", "wrap"]
)


@given(st.lists(WORDS, min_size=1, max_size=4), st.integers(0, 4))
def test_no_prose_repairs_a_feature_unasked(words, place):
    assert column(remarked([" ".join([*words[:place], "repaired", *words[place:]])]), "repaired") == [False]


def test_remarks_that_differ_in_their_numbers_are_one_question_and_the_very_text_comes_first():
    remarks = ["Sleeved 2019, dig 4", "Sleeved 2021, dig 7", "Sleeved 2021, dig 8"]
    assert {text: rows.tolist() for text, rows in remarked(remarks).remarks.items()} == {
        "Sleeved #, dig #": [2, 3, 4]
    }
    answered = remarked(remarks, answers={"Sleeved #, dig #": True, remarks[2]: False})
    assert (column(answered, "repaired"), answered.remarks) == ([True, True, False], {})


def test_a_remark_that_changes_nothing_is_not_asked_about():
    rows = ("1,Sleeve start,,,", "2,ML,20,30,sleeved in 2019", "3,Sleeve end,,,", "4,Valve,,,replaced")
    assert read(f"{HEADER},Comment", *rows).remarks == {}


@pytest.mark.parametrize(("cell", "repaired", "asked"), [
    ("Y", True, False), ("N", False, False), ("2019-05-01", True, False), ("Dig 2019 - sleeve", True, False),
    ("2060", False, True), ("Sleeve next outage", False, True), ("Recoat", False, True),
])  # fmt: skip
def test_a_repaired_column(cell, repaired, asked):
    listing = remarked([cell], "Repaired")
    assert (column(listing, "repaired"), bool(listing.remarks)) == ([repaired], asked)


@pytest.mark.parametrize(
    ("header", "cell"), [("Repair", "Y"), ("Repair date", "2019-05-01"), ("Status", "Cut out")]
)
def test_another_column_that_may_tell_of_repairs_is_asked_about(header, cell):
    assert list(remarked([cell, "No"], header).remarks) == [f"{header}: {cell}"]
    assert column(remarked([cell, "No"], header, {f"{header}: {cell}": True}), "repaired") == [True, False]


@pytest.mark.parametrize(
    ("cell", "repaired"), [("Installed", True), ("Proposed", False), ("2060-06-01", False)]
)
def test_a_sleeve_that_is_still_to_come_repairs_nothing(cell, repaired):
    listing = read(f"{HEADER},Status", f"1,Sleeve,,2000,{cell}", "2,ML,20,30,")
    assert column(listing, "repaired") == [repaired] and ("marked as planned" in listing.notes[0]) != repaired
