"""Numbers as people and spreadsheets write them, parsed a column at a time."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .grid import Cells, Floats, Indices, Mask, Texts, distinct, matches, to_numpy
from .headers import CURRENCY_SIGNS

_SPACES = " \u00a0\u202f\u2009"
_GROUPING = f"{_SPACES}'’"
_PREFIX = rf"^(?:±|\+/-|[<≤(]=?|[{CURRENCY_SIGNS}])? ?[-+−–]? ?"
_UNIT = r"[\pL\p{Sc}%°\"'”’″′][^\d]{0,19}2?"
_SUFFIX = rf"(?:[eE][-+]?\d+)?[-)]?[{_SPACES}]*(?:{_UNIT})?$"
_NUMERIC = re.compile(r"[-+−–±<(]?\s?[.,]?\d[\d.,:'’+\s]*([eE][-+]?\d+)?\s?[%°\")]?")
_SAMPLE = 500


@dataclass(frozen=True)
class Numbers:
    """`values` is NaN where a cell is blank or `unreadable`.

    `unit_of` indexes `units`, the texts that follow the numbers; it is None if no cell has one.
    `below` marks an upper bound, such as <10.
    """

    values: Floats
    unreadable: Mask
    below: Mask
    units: tuple[str, ...] = ("",)
    unit_of: Indices | None = None

    def having(self, test: Callable[[str], bool]) -> Mask:
        """The numbers whose own unit, which may be empty, passes `test`."""
        passed = np.array([test(unit) for unit in self.units])
        return ~np.isnan(self.values) & passed[0 if self.unit_of is None else self.unit_of]

    def per_cell(self, factor: Callable[[str], float]) -> Floats:
        factors = np.array([factor(unit) for unit in self.units], float)
        return np.full(len(self.values), factors[0]) if self.unit_of is None else factors[self.unit_of]


def looks_numeric(text: str) -> bool:
    return _NUMERIC.fullmatch(text.strip()) is not None


def decimal_evidence(texts: Texts) -> dict[str, int]:
    """For each decimal mark, how many of the texts can only be read with it."""
    counts = {}
    for mark, other in (".,", ",."):
        plain = rf"(?:\d*|\d{{1,3}}(?:[{_GROUPING}]\d{{3}})+)[{mark}]\d+"
        grouped = rf"[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+(?:[{mark}]\d*|[{other}]\d{{3}})"
        fits = texts.filter(matches(texts, f"{_PREFIX}(?:{plain}|{grouped}){_SUFFIX}"))
        counts[mark] = int((~ambiguous(fits)).sum())
    return counts


def ambiguous(texts: Texts) -> Mask:
    """Texts such as 1,234 and 1.234, which are a thousand times larger under one mark than the other."""
    return matches(texts, rf"{_PREFIX}[1-9]\d{{0,2}}[.,]\d{{3}}[-)]?[{_SPACES}]*(?:{_UNIT})?$")


def own_decimal_mark(cells: Cells) -> str | None:
    """The mark that a column's own cells prove, if they do."""
    texts = cells.typed_text()
    counts = decimal_evidence(punctuated(texts.slice(0, _SAMPLE)))
    if not any(counts.values()):
        counts = decimal_evidence(punctuated(texts))
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def is_punctuated(cells: Cells) -> bool:
    """False if no typed cell has a point or a comma. It goes by the bytes, which may include rows beside these."""
    letters = np.frombuffer(cells.typed_text().buffers()[2] or b"", np.uint8)
    return bool(((letters == ord(".")) | (letters == ord(","))).any())


def punctuated(texts: Texts) -> Texts:
    """The distinct texts that hold a point or a comma."""
    return pc.unique(texts.filter(pc.or_(pc.match_substring(texts, "."), pc.match_substring(texts, ","))))


def parse_numbers(cells: Cells, decimal: str = ".") -> Numbers:
    """
    >>> parse_numbers(Cells(pa.array(["1.234,5", "−7 mm", "N/A"])), ",").values.tolist()
    [1234.5, -7.0, nan]
    """
    texts = cells.typed_text()
    numbers = _parse_plain(texts, decimal) or _parse_any(texts, decimal)
    if cells.stored is None:
        return numbers
    is_stored = ~np.isnan(cells.stored)
    values = np.where(is_stored, cells.stored, numbers.values)
    percent = is_stored & to_numpy(pc.ends_with(cells.text, "%"))
    unit_of = np.where(percent, len(numbers.units), 0 if numbers.unit_of is None else numbers.unit_of)
    return Numbers(values, numbers.unreadable, numbers.below, (*numbers.units, "%"), unit_of)


def _parse_plain(texts: Texts, decimal: str) -> Numbers | None:
    """The quick way, for a column of bare numbers and blanks."""
    if decimal == ",":
        if pc.any(pc.match_substring(texts, ".")).as_py():
            return None
        texts = pc.replace_substring(texts, ",", ".")
    texts = pc.if_else(
        pc.is_in(texts, pa.array(["", "N/A", "n/a", "-"])), pa.scalar(None, pa.string()), texts
    )
    try:
        texts.slice(0, _SAMPLE).cast(pa.float64())  # a failing cast is slow, so fail on a few
        values = to_numpy(texts.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None
    infinite = np.isinf(values)
    return Numbers(np.where(infinite, np.nan, values), infinite, np.zeros(len(values), bool))


def _parse_any(texts: Texts, decimal: str) -> Numbers:
    codes, words = distinct(texts)
    group = f"[{_GROUPING}{'.' if decimal == ',' else ','}]"
    whole = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}|\d+"
    pattern = (
        r"^(?P<prefix>±|\+/-|[<≤]=?|) ?(?P<sign>[-+−–]?) ?"
        rf"(?P<digits>(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?P<power>(?:[eE][-+]?\d{{1,3}})?)"
        rf"[{_SPACES}]*(?P<unit>(?:{_UNIT})?)$"
    )
    # Accountants' two kinds of negative, and the ="12" that keeps Excel from reformatting a cell.
    plain = pc.replace_substring_regex(words, r"^(?:\((.*)\)|(.*\d)-)$", r"-\1\2")
    plain = pc.replace_substring_regex(plain, r"""^(?:="(.*)"|'(.*))$""", r"\1\2")
    plain = pc.replace_substring_regex(
        plain, rf"^([{CURRENCY_SIGNS}]) *(.*\d)$", r"\2\1"
    )  # a unit, like any other
    prefix, sign, digits, power, unit = pc.extract_regex(plain, pattern).flatten()
    digits = pc.replace_substring(pc.replace_substring_regex(digits, group, ""), ",", ".")
    values = to_numpy(pc.binary_join_element_wise(digits, power, "").cast(pa.float64()))
    values = np.where(matches(sign.fill_null(""), "[-−–]"), -values, values)
    values[np.isinf(values)] = np.nan
    unreadable = np.isnan(values) & Cells(words).valued()
    below = matches(prefix.fill_null(""), "[<≤]")
    unit_of, units = distinct(unit.fill_null(""))
    return Numbers(values[codes], unreadable[codes], below[codes], tuple(units.to_pylist()), unit_of[codes])
