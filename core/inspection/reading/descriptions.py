"""Each row's kind and side, from the listing's text columns. Only distinct texts are looked at."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...files.grid import Cells, Indices, Mask, Texts, distinct, matches
from ...files.headers import split_words
from ...files.table import Table
from .kinds import classify, is_vague, names_no_cause
from .mapping import DEFECTS, KINDS, REPAIR_ENDS, Mapping

UNKNOWN = -1
SIDES = ("unknown", "external", "internal")
YES = r"^(y|yes|true|t|1|x|ja|oui|si|sí|sim|✓|✔)$"
_NO = r"^(n|no|false|f|0|nein|non|não)$"
# In a comment, grinding may be the remedy and construction a date.
FROM_MILL = (
    r"manu|mfg|mill|fabric|herstell|fertigung|^(construction|grinding)$|"
    r"(construction|grind\w*)\W(anom|dam|def|feat|flaw|mark|orig|rel)"
)
_MANY_TEXTS = 500


@dataclass(frozen=True)
class Labels:
    """A text column as its distinct `texts` and each row's index into them."""

    codes: Indices
    texts: Texts

    @classmethod
    def of(cls, texts: Texts) -> "Labels":
        return cls(*distinct(texts))

    def matching(self, pattern: str) -> Mask:
        return matches(self.texts, pattern)[self.codes]

    def passing(self, test: Callable[[str], bool]) -> Mask:
        grouped = self.grouped()
        return np.array([test(text) for text in grouped.texts.to_pylist()], bool)[grouped.codes]

    def grouped(self) -> "Labels":
        """With # for each number, if the texts are too many to go through: "Weld 10" is like "Weld 20"."""
        if len(self.texts) <= _MANY_TEXTS:
            return self
        codes, texts = distinct(pc.replace_substring_regex(self.texts, r"\d+", "#"))
        return Labels(codes[self.codes], texts)

    def take(self, indices: Indices) -> "Labels":
        return Labels(self.codes[indices], self.texts)

    def per_row(self) -> Texts:
        return self.texts.take(self.codes)


def labels(table: Table, mapping: Mapping, field: str) -> Labels:
    """A text field, blank where it is not mapped or holds a mark such as N/A."""
    if field not in mapping.columns:
        return Labels(np.zeros(len(table), np.int32), pa.array([""]))
    codes, texts = distinct(table.cells(mapping.columns[field]).text)
    merged, texts = distinct(pc.if_else(Cells(texts).valued(), texts, ""))
    return Labels(merged[codes], texts)


def describe(table: Table, mapping: Mapping) -> Labels:
    """The text that gives each row's kind: the kind columns, and the comment where they do not settle it."""
    described = labels(table, mapping, "kind")
    for field in ("kind_detail", "kind_more"):
        if field in mapping.columns:
            described = _join(described, labels(table, mapping, field), np.ones(len(table), bool))
    if mapping.columns.get("comment") in (None, mapping.columns.get("kind")):
        return described
    comments = labels(table, mapping, "comment")
    vague = described.passing(is_vague)
    helps = np.zeros(len(table), bool)
    helps[vague] = _only(comments, vague).passing(lambda text: classify(text) is not None)
    mill = described.passing(names_no_cause) & comments.matching(FROM_MILL)
    helps[mill] = _only(comments, mill).passing(lambda text: classify(text) == "manufacturing")
    return _join(described, comments, helps)


def _only(column: Labels, rows: Mask) -> Labels:
    used, codes = np.unique(column.codes[rows], return_inverse=True)
    return Labels(codes, column.texts.take(used))


def _join(first: Labels, second: Labels, where: Mask) -> Labels:
    if not where.any():
        return first
    size = len(second.texts) + 1
    pairs, codes = np.unique(
        first.codes.astype(np.int64) * size + np.where(where, second.codes, size - 1), return_inverse=True
    )
    left = first.texts.take(pairs // size)
    right = pa.concat_arrays([second.texts, pa.array([""])]).take(pairs % size)
    separator = pc.if_else(pc.or_(pc.equal(left, ""), pc.equal(right, "")), "", " / ")
    merged, texts = distinct(pc.binary_join_element_wise(left, separator, right, ""))
    return Labels(merged[codes], texts)


def kind_codes(described: Labels, chosen: dict[str, str]) -> Indices:
    """Each row's index into KINDS, or UNKNOWN. The user's choice comes before our reading."""
    chosen = {text: "repair" if kind in REPAIR_ENDS else kind for text, kind in chosen.items()}
    grouped = described.grouped()
    kinds = [chosen.get(text) or classify(text) for text in grouped.texts.to_pylist()]
    codes = np.array([KINDS.index(kind) if kind else UNKNOWN for kind in kinds], np.int8)[grouped.codes]
    if chosen and grouped is not described:
        exact = pc.index_in(described.texts, pa.array(list(chosen))).fill_null(-1).to_numpy()[described.codes]
        codes = np.where(exact < 0, codes, np.array([KINDS.index(kind) for kind in chosen.values()])[exact])
    return codes


def with_repair_ends(described: Labels, chosen: dict[str, str]) -> Labels:
    """With plain words for the codes that the user has called the start or the end of a repair."""
    if not REPAIR_ENDS.keys() & chosen.values():
        return described
    texts = [
        REPAIR_ENDS.get(chosen.get(text) or chosen.get(re.sub(r"\d+", "#", text), ""), text)
        for text in described.texts.to_pylist()
    ]
    return Labels(described.codes, pa.array(texts))


def is_kind(codes: Indices, *kinds: str) -> Mask:
    return np.array([kind in kinds for kind in (*KINDS, None)])[codes]


def side_codes(own: Labels, header: str, texts: tuple[Labels, ...], kinds: Indices) -> Indices:
    """Each row's index into SIDES, from the side column or else from the other `texts`."""
    outer = r"ext|external|externally|extern[eao]?|au(?:ß|ss)en|uitwendig|outer|outside|non.?internal|extml|extcorr"
    inner = r"int|internal|internally|intern[eao]?|innen|inwendig|inner|inside|intml|intcorr"
    external = own.matching(rf"^(e|o|od|o\.d\.|out|ex)$|\b({outer})\b")
    internal = own.matching(rf"^(i|id|i\.d\.|in)$|\b({inner})\b") & ~own.matching("non.?internal")
    asks_inner, asks_outer = (
        bool(re.search(rf"\b({w})\b", " ".join(split_words(header)))) for w in (inner, outer)
    )
    if asks_inner != asks_outer:
        yes, no = own.matching(YES), own.matching(_NO)
        internal |= yes if asks_inner else no
        external |= no if asks_inner else yes
    for column in texts:
        spaced = pc.replace_substring_regex(column.texts, r"([a-z])([A-Z])|_", r"\1 \2")
        words = Labels(column.codes, spaced)
        is_open = ~(external | internal) & is_kind(kinds, *DEFECTS)
        says_outer = words.matching(rf"\b({outer}|eml)\b|\bod (ml|metal|corr)")
        says_inner = words.matching(rf"\b({inner}|iml)\b|\bid (ml|metal|corr)") & ~words.matching(
            "non.?internal"
        )
        external |= is_open & says_outer
        internal |= is_open & says_inner
    return np.where(external == internal, 0, np.where(external, 1, 2))
