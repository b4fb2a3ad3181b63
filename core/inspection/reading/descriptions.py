"""Each row's kind and side, from the listing's text columns. Only distinct texts are looked at."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...files.tables.grid import Cells, Indices, Mask, Texts, distinct, matches
from ...files.tables.headers import split_words
from ...files.tables.table import Table
from .kinds import classify, is_vague, names_no_cause
from .languages import english_words, foreign_pattern
from .mapping import DEFECTS, KIND_CHOICES, KIND_OF_CHOICE, KINDS, REPAIR_ENDS, Mapping

UNKNOWN = -1
SIDES = ("unknown", "external", "internal")
YES = r"^(y|yes|true|t|1|x|ja|oui|si|sí|sim|✓|✔)$"
NO = r"^(n|no|not|false|f|0|nein|non|não)$"
# In a comment, grinding may be the remedy and construction a date.
FROM_MILL = (
    r"manu|mfg|mill|fabric|^(construction|grinding)$|"
    r"(construction|grind\w*)\W(anom|dam|def|feat|flaw|mark|orig|rel)"
)
_MANY_TEXTS, _MOST_CODES = 500, 8
_OUTER = r"ext|external|externally|outer|outside|non.?int(ernal)?|extml|extcorr"
_INNER = r"int|internal|internally|inner|inside|intml|intcorr"
_NEITHER = r"^$|^(u|m|mw)$|mid|embed|both|unk|undet|undef"


@dataclass(frozen=True)
class Labels:
    """A text column as its distinct `texts` and each row's index into them."""

    codes: Indices
    texts: Texts

    @classmethod
    def of(cls, texts: Texts) -> "Labels":
        return cls(*distinct(texts))

    @classmethod
    def blank(cls, size: int) -> "Labels":
        return cls(np.zeros(size, np.int32), pa.array([""]))

    def matching(self, pattern: str) -> Mask:
        found = matches(self.texts, pattern)
        return found[self.codes] if found.any() else np.zeros(len(self.codes), bool)

    def passing(self, test: Callable[[str], bool]) -> Mask:
        grouped = self.grouped()
        return np.array([test(text) for text in grouped.texts.to_pylist()], bool)[grouped.codes]

    def grouped(self) -> "Labels":
        """With # for each number, if the texts are too many to go through: "Weld 10" is like "Weld 20"."""
        return self if len(self.texts) <= _MANY_TEXTS else self.without_numbers()

    def without_numbers(self) -> "Labels":
        codes, texts = distinct(pc.replace_substring_regex(self.texts, r"\d+", "#"))
        return Labels(codes[self.codes], texts)

    def in_groups(self) -> "Labels":
        """Texts that differ only in their numbers become one, with # for each. Codes such as K1 and K2 stay apart."""
        used = self.used()
        own = Labels(np.arange(len(used.texts)), used.texts)
        patterns = own.without_numbers()
        members, rows = np.bincount(patterns.codes), np.bincount(patterns.codes[used.codes])
        is_code = matches(patterns.texts, r"^(\S*|(type|code|class) \S*)$") & (members <= _MOST_CODES)
        is_code &= (2 * members <= rows) | ~matches(patterns.texts, r"\pL\pL")
        joined = (members > 1) & ~is_code & (matches(patterns.texts, r"\pL") | (members > _MANY_TEXTS))
        return own.replaced(joined[patterns.codes], patterns).take(used.codes).used()

    def used(self) -> "Labels":
        """Without the texts that no row has."""
        has_rows = np.bincount(self.codes, minlength=len(self.texts)) > 0
        return Labels((np.cumsum(has_rows) - 1)[self.codes], self.texts.filter(has_rows))

    def replaced(self, rows: Mask, other: "Labels") -> "Labels":
        if not rows.any():
            return self
        merged, texts = distinct(pa.concat_arrays([self.texts, other.texts]))
        return Labels(merged[np.where(rows, other.codes + len(self.texts), self.codes)], texts)

    def in_english(self) -> "Labels":
        """Each text keeps its code, and English ones their spelling, with plain single spaces."""
        is_many = (
            len(self.texts) > _MANY_TEXTS
        )  # for a few, the pattern takes longer to compile than to do without
        foreign = matches(self.texts, foreign_pattern() if is_many else ".")
        if not foreign.any():
            return self
        own = Labels(np.arange(foreign.sum()), self.texts.filter(foreign)).grouped()
        english = pa.array([_translated(text) for text in own.texts.to_pylist()]).take(own.codes)
        return Labels(self.codes, pc.replace_with_mask(self.texts, pa.array(foreign), english))

    def take(self, indices: Indices | Mask) -> "Labels":
        return Labels(self.codes[indices], self.texts)

    def per_row(self) -> Texts:
        return self.texts.take(self.codes)


@lru_cache(maxsize=4096)
def _translated(text: str) -> str:
    words = english_words(text[:300])
    if words == split_words(text[:300]):
        return " ".join(text.split())
    return " ".join(words) + "?" * ("?" in text or "？" in text)


def answers_for(column: Labels, answers: dict[str, int]) -> Indices:
    """Each row's answer or -1. One for the very text comes before one that has # for its numbers."""
    if not answers:
        return np.full(len(column.codes), -1)
    keys, values = pa.array(list(answers), column.texts.type), np.array([*answers.values(), -1], np.int8)

    def found(texts: Labels) -> Indices:
        return values[pc.index_in(texts.texts, keys).fill_null(-1).to_numpy()][texts.codes]

    exact = found(column)
    return np.where(exact < 0, found(column.without_numbers()), exact) if matches(keys, "#").any() else exact


def labels(table: Table, mapping: Mapping, field: str) -> Labels:
    """A text field, blank where it is not mapped or holds a mark such as N/A."""
    if field not in mapping.columns:
        return Labels.blank(len(table))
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
    helps[vague] = comments.take(vague).used().passing(lambda text: classify(text) is not None)
    mill = described.passing(names_no_cause) & comments.in_english().matching(FROM_MILL)
    helps[mill] = comments.take(mill).used().passing(lambda text: classify(text) == "manufacturing")
    return _join(described, comments, helps)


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
    answers = answers_for(
        described, {text: KINDS.index(KIND_OF_CHOICE.get(kind, kind)) for text, kind in chosen.items()}
    )
    if (answers >= 0).all():
        return answers
    grouped = described.grouped()
    kinds = [classify(text) for text in grouped.texts.to_pylist()]
    codes = np.array([KINDS.index(kind) if kind else UNKNOWN for kind in kinds], np.int8)[grouped.codes]
    return np.where(answers < 0, codes, answers)


def chosen_as(described: Labels, chosen: dict[str, str], *choices: str) -> Mask:
    """The rows whose text the mapping gives one of these kinds. With none named, any kind."""
    wanted = choices or KIND_CHOICES
    return np.asarray(answers_for(described, {text: kind in wanted for text, kind in chosen.items()}) == 1)


def with_repair_ends(described: Labels, chosen: dict[str, str]) -> Labels:
    """With plain words for the codes that the user has called the start or the end of a repair."""
    for choice in REPAIR_ENDS.keys() & chosen.values():
        words = Labels(np.zeros(len(described.codes), np.int32), pa.array([REPAIR_ENDS[choice]]))
        described = described.replaced(chosen_as(described, chosen, choice), words)
    return described


def is_kind(codes: Indices, *kinds: str) -> Mask:
    return np.array([kind in kinds for kind in (*KINDS, None)])[codes]


def side_codes(own: Labels, header: str, texts: tuple[Labels, ...], kinds: Indices) -> Indices:
    """Each row's index into SIDES, from the side column or else from the other `texts`."""
    external, internal = _stated_sides(own, header)
    for column in texts:
        spaced = pc.replace_substring_regex(column.texts, r"([a-z])([A-Z])|_", r"\1 \2")
        words = Labels(column.codes, spaced)
        is_open = ~(external | internal) & is_kind(kinds, *DEFECTS)
        says_outer = words.matching(rf"\b({_OUTER}|eml)\b|\bod (ml|metal|corr)")
        says_inner = words.matching(rf"\b({_INNER}|iml)\b|\bid (ml|metal|corr)") & ~words.matching("non.?int")
        external |= is_open & says_outer
        internal |= is_open & says_inner
    return np.where(external == internal, 0, np.where(external, 1, 2))


def unknown_sides(own: Labels, header: str) -> Mask:
    """The rows whose cell for the side holds a word that is not understood."""
    return ~np.logical_or(*_stated_sides(own, header)) & ~own.matching(_NEITHER)


def _stated_sides(own: Labels, header: str) -> tuple[Mask, Mask]:
    own, asked = own.in_english(), " ".join(english_words(header))
    external = own.matching(rf"^(e|o|od|o\.d\.|out|ex|est)$|\b({_OUTER})\b")
    internal = own.matching(rf"^(i|id|i\.d\.|in)$|\b({_INNER})\b") & ~own.matching("non.?int")
    asks_inner, asks_outer = (bool(re.search(rf"\b({words})\b", asked)) for words in (_INNER, _OUTER))
    if asks_inner != asks_outer:
        yes, no = own.matching(YES), own.matching(NO)
        internal |= yes if asks_inner else no
        external |= no if asks_inner else yes
    return external, internal
