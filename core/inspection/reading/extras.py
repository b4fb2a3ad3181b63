"""The vendor's other columns, kept as one JSON object for each row."""

import json
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...files.tables.grid import Indices, Texts, to_numpy
from ...files.tables.table import Table

_BATCH_ROWS = 50_000


def other_columns(table: Table, headers: list[str], places: Indices) -> NDArray[Any]:
    """For the rows at `places`, header to text of the cells that are not blank; None if all are."""
    objects = np.full(len(places), None, object)
    columns = {json.dumps(header, ensure_ascii=False): table.cells(header).text for header in headers}
    for start in range(0, len(places) if headers else 0, _BATCH_ROWS):
        batch = places[start : start + _BATCH_ROWS]
        entries = [_entries(key, texts.take(batch)) for key, texts in columns.items()]
        joined = pc.binary_join_element_wise(*entries, "")
        braced = pc.binary_join_element_wise("{", pc.utf8_rtrim(joined, ","), "}", "")
        objects[start : start + _BATCH_ROWS] = to_numpy(pc.if_else(pc.equal(joined, ""), None, braced))
    return objects


def _entries(key: str, texts: Texts) -> Texts:
    codes = np.frombuffer(texts.buffers()[2] or b"", np.uint8)
    special = np.unique(codes[(codes < 32) | (codes == ord('"')) | (codes == ord("\\"))])
    for character in map(chr, special[::-1].tolist()):  # the backslash first
        texts = pc.replace_substring(texts, character, json.dumps(character)[1:-1])
    return pc.if_else(pc.equal(texts, ""), "", pc.binary_join_element_wise(f'{key}:"', texts, '",', ""))
