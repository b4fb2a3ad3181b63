import csv
import io

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from core.files.formats.export import to_csv


def read_back(frame):
    return list(csv.reader(io.StringIO(to_csv(frame).decode(), newline="")))


def test_formulas_stay_text_and_numbers_stay_numbers():
    frame = pd.DataFrame({"=A1": ["=1+1", " @x", "-2+3", "-2.5", None], "x": [-1.5, np.nan, 1e-9, 2, 0]})
    assert read_back(frame) == [
        ["'=A1", "x"], ["'=1+1", "-1.5"], ["' @x", ""], ["'-2+3", "1e-9"], ["-2.5", "2"], ["", "0"],
    ]  # fmt: skip


def test_other_types():
    frame = pd.DataFrame({"a": [True, False], "b": pd.Categorical(["+x", None]), "c": [1, "=x"]})
    assert read_back(frame)[1:] == [["true", "'+x", "1"], ["false", "", "'=x"]]
    assert to_csv(frame.iloc[:0], bom=True) == b"\xef\xbb\xbfa,b,c\n"


@given(st.lists(st.tuples(st.text('a=,;"\n\r é'), st.floats(allow_nan=False)), min_size=1))
def test_values_come_back(rows):
    for (text, number), (cell, digits) in zip(rows, read_back(pd.DataFrame(rows))[1:], strict=True):
        assert cell.removeprefix("'") == text
        assert not cell.lstrip().startswith("=")
        assert float(digits) == number


@given(st.lists(st.tuples(*[st.sampled_from(["a", "b,c", None])] * 2, st.booleans()), min_size=1, max_size=6))
def test_long_columns_of_few_values_come_back(rows):
    expected = [[first or "", second or "", str(flag).lower()] for first, second, flag in rows]
    assert read_back(pd.DataFrame(rows * 100))[1:] == expected * 100
