"""Tables for download."""

import codecs

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..tables.grid import Texts

_FORMULA = r"^(\s*[=+\-@＝＋－＠]|[\t\r])"
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_BATCH_ROWS = 100_000


def to_csv(frame: pd.DataFrame, *, bom: bool = False) -> bytes:
    """UTF-8 CSV without the index. Text that a spreadsheet would run as a formula gets an apostrophe.

    Excel needs the `bom` to show letters beyond ASCII; programs that read a pipe do not want it.

    >>> to_csv(pd.DataFrame({"note": ["=1+1"], "x": [-1.5], "ok": [True]}))
    b"note,x,ok\\n'=1+1,-1.5,true\\n"
    """
    header = _as_text(pa.array([str(name) for name in frame.columns], pa.string()))
    parts = [codecs.BOM_UTF8 if bom else b"", ",".join(header.to_pylist()).encode(), b"\n"]
    for start in range(0, len(frame) if len(frame.columns) else 0, _BATCH_ROWS):
        columns = [_column(values) for _, values in frame.iloc[start : start + _BATCH_ROWS].items()]
        lines = pc.binary_join_element_wise(*columns, ",")
        whole = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")
        parts += [whole[0].as_buffer().to_pybytes(), b"\n"]
    return b"".join(parts)


def _column(values: pd.Series) -> Texts:
    is_number = pd.api.types.is_numeric_dtype(values.dtype)
    array = pa.array(values if is_number else values.astype("str"), from_pandas=True)
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    encoded = pc.dictionary_encode(array)  # values repeat, and writing one out is the slow part
    words = encoded.dictionary.cast(pa.string())
    return (words if is_number else _as_text(words)).take(encoded.indices).fill_null("")


def _as_text(words: Texts) -> Texts:
    formula = pc.and_not(pc.match_substring_regex(words, _FORMULA), pc.match_substring_regex(words, _NUMBER))
    words = pc.if_else(formula, pc.binary_join_element_wise("'", words, ""), words)
    # Semicolons and tabs too: some spreadsheets split on them, and what follows could be a formula.
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(words, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(words, r'[",;\t\r\n]'), quoted, words)
