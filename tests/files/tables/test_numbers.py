import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.files.tables.grid import Cells
from core.files.tables.headers import parse_header
from core.files.tables.numbers import own_decimal_mark, parse_numbers


def column(*texts):
    return Cells(pa.array(texts))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1 234,5", 1234.5), ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5), ("1,234,567", 1234567), ("1.234.567", 1234567), ("12,34,567.5", 1234567.5),
        ("0,344", 0.344), ("1234,567", 1234.567), ("−2.5", -2.5), ("(2.5)", -2.5), ("+.5", 0.5),
        ("2,5-", -2.5),
        ("1,5E-3", 0.0015), ("35 %", 35), ("7,1mm", 7.1), ('0.5"', 0.5), ("±10", 10), ('="12"', 12),
    ],
)  # fmt: skip
def test_spellings(text, value):
    cells = column(text)
    assert parse_numbers(cells, own_decimal_mark(cells) or ".").values.tolist() == [value]


def test_blank_is_not_unreadable():
    numbers = parse_numbers(column("", "N/A", "-", "x", "1,5", "10-20", "1e999", "inf", "1 2", ">80"))
    assert np.isnan(numbers.values).all()
    assert numbers.unreadable.tolist() == [False] * 3 + [True] * 7


@pytest.mark.parametrize("text", ["1,234", "12.345", "-7,925 mm", "15"])
def test_some_numbers_prove_no_decimal_mark(text):
    assert own_decimal_mark(column(text)) is None


@given(
    st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=8),
    st.sampled_from([",.", ".,", " ,", "'.", "\u00a0,"]),
)
def test_formatted_numbers_come_back(cents, marks):
    cells = column(*(f"{cent / 100:,.2f}".translate(str.maketrans(",.", marks)) for cent in cents))
    assert parse_numbers(cells, own_decimal_mark(cells)).values.tolist() == [cent / 100 for cent in cents]


@pytest.mark.parametrize(
    ("header", "words", "unit"),
    [
        ("Wall [in.]", "wall", "in"), ("Wall, mm", "wall", "mm"), ("wall_in", "wall", "in"),
        ("WallMm", "wall", "mm"), ("Wall in mm", "wall", "mm"), ('Wall"', "wall", "in"),
        ("Wall\n(inches)", "wall", "in"), ("Wall / mm", "wall", "mm"), ("Depth %WT", "depth", "%"),
        ("Depth (% of wall)", "depth", "%"), ("% Depth", "depth", "%"), ("depth_pct_wt", "depth", "%"),
        ("Depth in %", "depth", "%"), ("d/t", "depth", "fraction"), ("d/t (%)", "depth", "%"),
        ("Depth (d/t)", "depth", "fraction"), ("Depth %OD", "depth", "%OD"), ("MAOP_MPa", "maop", "MPa"),
        ("MAOP (bar(g))", "maop", "bar"), ("Rate, mm/yr", "rate", "mm/year"), ("O'clock", "oclock", None),
        ("Angle (°)", "angle", "deg"), ("Year in service", "year in service", None),
        ("Clock hh:mm", "clock", "hours"), ("SMYS [N/mm²]", "smys", "MPa"),
        ("Wall (nominal, mm)", "wall", "mm"),
    ],
)  # fmt: skip
def test_headers(header, words, unit):
    parsed = parse_header(header)
    assert (" ".join(parsed.words), parsed.unit) == (words, unit)
