"""Tables for download."""

import codecs
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..tables.grid import Indices, Texts, to_numpy

_FORMULA = r"^(\s*[=+\-@＝＋－＠]|[\t\r])"
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_QUOTED = r'[",;\t\r\n]'
"""Semicolons and tabs too: some spreadsheets split on them, and what follows could be a formula."""
_BATCH_ROWS, _THREADS = 50_000, 2


def to_csv(frame: pd.DataFrame, *, bom: bool = False) -> bytes:
    """UTF-8 CSV without the index. Text that a spreadsheet would run as a formula gets an apostrophe.

    Excel needs the `bom` to show letters beyond ASCII; programs that read a pipe do not want it.

    >>> to_csv(pd.DataFrame({"note": ["=1+1"], "x": [-1.5], "ok": [True]}))
    b"note,x,ok\\n'=1+1,-1.5,true\\n"
    """
    return b"".join([codecs.BOM_UTF8 if bom else b"", *csv_parts(frame)])


def csv_parts(frame: pd.DataFrame) -> Iterator[bytes]:
    """`to_csv` in pieces, each made while the one before is written."""
    header = _as_text(pa.array([str(name) for name in frame.columns], pa.string()))
    yield ",".join(header.to_pylist()).encode() + b"\n"
    starts = range(0, len(frame) if len(frame.columns) else 0, _BATCH_ROWS)
    with ThreadPoolExecutor(_THREADS) as pool:
        waiting: deque[Future[bytes]] = deque()
        for start in starts:
            waiting.append(pool.submit(_lines, frame.iloc[start : start + _BATCH_ROWS]))
            if len(waiting) > _THREADS:
                yield waiting.popleft().result()
        yield from (each.result() for each in waiting)


def _array(values: pd.Series) -> pa.Array:
    if isinstance(values.dtype, pd.CategoricalDtype):
        codes, words = (
            values.cat.codes.to_numpy(),
            pa.array(values.cat.categories.astype("str").tolist(), pa.string()),
        )
        return pa.DictionaryArray.from_arrays(pa.array(codes, mask=codes < 0), words)
    if values.dtype == object and pd.api.types.infer_dtype(values) == "string":
        return pa.array(values.to_numpy(), pa.string(), from_pandas=True)
    is_number = pd.api.types.is_numeric_dtype(values.dtype)
    array = pa.array(values if is_number else values.astype("str"), from_pandas=True)
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def _lines(frame: pd.DataFrame) -> bytes:
    """Neighbouring columns with few values are joined value by value, and only the rest row by row."""
    fields: list[tuple[Texts, Indices]] = []
    for words, codes in (_coded(_array(values)) for _, values in frame.items()):
        if fields and len(fields[-1][0]) * len(words) <= len(codes) // 4:
            before, codes_before = fields.pop()
            left, right = np.divmod(np.arange(len(before) * len(words)), len(words))
            codes = codes_before * len(words) + codes
            words = pc.binary_join_element_wise(before.take(left), words.take(right), ",")
        fields.append((words, codes))
    lines = pc.binary_join_element_wise(*(words.take(codes) for words, codes in fields), ",")
    whole = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")
    return b"".join([whole[0].as_buffer(), b"\n"])


def _coded(array: pa.Array) -> tuple[Texts, Indices]:
    """The distinct values as they are written, which is the slow part, and each row's place among them."""
    encoded = pc.dictionary_encode(array)
    words, kind = encoded.dictionary.cast(pa.string()), encoded.dictionary.type
    words = _as_text(words) if pa.types.is_string(kind) or pa.types.is_large_string(kind) else words
    codes = encoded.indices.cast(pa.int32())
    if codes.null_count:
        return pa.concat_arrays([words, pa.array([""])]), to_numpy(codes.fill_null(len(words)))
    return words, to_numpy(codes)


def _as_text(words: Texts) -> Texts:
    if not pc.any(pc.match_substring_regex(words, f"{_FORMULA}|{_QUOTED}")).as_py():
        return words
    formula = pc.and_not(pc.match_substring_regex(words, _FORMULA), pc.match_substring_regex(words, _NUMBER))
    words = pc.if_else(formula, pc.binary_join_element_wise("'", words, ""), words)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(words, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(words, _QUOTED), quoted, words)
