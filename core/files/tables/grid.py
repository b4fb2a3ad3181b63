"""A sheet's cells, held by column, before anything is known of its header."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Texts: TypeAlias = Any  # a pyarrow string array; pyarrow ships no types
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.integer[Any]]

NO_VALUE = frozenset({
    "", "-", "--", "---", "–", "—", "−", "?", "n/a", "na", "n.a.", "n.a", "#n/a", "<na>", "n/d", "nan",
    "null", "(null)", "<null>", "\\n", "none", "nil", "unknown", "unkn", "unk",
})  # fmt: skip
_SPANS_NAMED = 6


@dataclass(frozen=True)
class Cells:
    """One column: trimmed `text`, empty where blank, and the values of a spreadsheet's number cells."""

    text: Texts
    stored: Floats | None = None

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, index: int) -> str:
        return str(self.text[int(index)].as_py())

    def take(self, indices: Indices) -> "Cells":
        """The cells at ascending `indices`."""
        stored = None if self.stored is None else self.stored[indices]
        if len(indices) and indices[-1] - indices[0] == len(indices) - 1:
            return Cells(self.text.slice(int(indices[0]), len(indices)), stored)
        return Cells(self.text.take(indices), stored)

    def filled(self) -> Mask:
        return to_numpy(pc.binary_length(self.text)) > 0

    def valued(self) -> Mask:
        """False where a cell is blank or holds a mark such as N/A."""
        return ~to_numpy(pc.is_in(pc.ascii_lower(self.text), pa.array(sorted(NO_VALUE))))

    def typed_text(self) -> Texts:
        """The text, blank in number cells, which no decimal mark applies to."""
        return self.text if self.stored is None else pc.if_else(np.isnan(self.stored), self.text, "")


@dataclass(frozen=True)
class Grid:
    """Index 0 is the user's row 1. A text file also has its `separator` and the fields in each row."""

    columns: list[Cells]
    separator: str | None = None
    field_counts: Indices | None = None
    decimal_marks: dict[tuple[int, int], str | None] = field(default_factory=dict, compare=False, repr=False)
    """What each column proves below each header row, once it has been looked through."""

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def rows(self, start: int, count: int) -> list[list[str]]:
        columns = [cells.text.slice(start, count).to_pylist() for cells in self.columns]
        return [list(row) for row in zip(*columns, strict=True)]


def column_threads() -> ThreadPoolExecutor:
    """For a job on each column of a table. Arrow and NumPy let go of the interpreter while they work."""
    return ThreadPoolExecutor(min(pa.cpu_count(), 4))


def trim(texts: Texts) -> Texts:
    """Without surrounding space, and with the full-width digits and letters of East Asian keyboards plain."""
    if not pc.all(pc.string_is_ascii(texts)).as_py():
        wide = pc.match_substring_regex(texts, "^[ -~\u3000\uff01-\uff5e]*$")
        texts = pc.if_else(wide, pc.utf8_normalize(texts, "NFKC"), texts)
    return pc.utf8_trim(texts, " \t\r\n\u00a0\u202f\u2009\u3000\u200b\ufeff\x1a\x0c")


def to_numpy(array: Any) -> NDArray[Any]:
    return np.asarray(array.to_numpy(zero_copy_only=False))


def distinct(texts: Texts) -> tuple[Indices, Texts]:
    """Each cell's index into the distinct texts, and those texts in order of appearance."""
    encoded = pc.dictionary_encode(texts)
    return to_numpy(encoded.indices), encoded.dictionary


def matches(texts: Texts, pattern: str) -> Mask:
    """Where the RE2 `pattern` is found, ignoring case."""
    if not len(texts):
        return np.zeros(0, bool)
    return to_numpy(pc.match_substring_regex(texts, pattern, ignore_case=True))


def name_rows(rows: Indices) -> str:
    """
    >>> name_rows(np.array([9, 3, 4, 5])), name_rows(np.array([7]))
    ('rows 3–5, 9', 'row 7')
    """
    rows = np.sort(rows)
    breaks = np.flatnonzero(np.diff(rows) > 1)
    firsts, lasts = rows[np.append(0, breaks + 1)], rows[np.append(breaks, -1)]
    spans = [f"{a}" if a == b else f"{a}–{b}" for a, b in zip(firsts[:_SPANS_NAMED], lasts, strict=False)]
    more = f" and others, {len(rows):,} in all" if len(firsts) > _SPANS_NAMED else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(spans)}{more}"
