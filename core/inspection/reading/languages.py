"""The vocabulary in `data/vocabulary` and in the user's own files, and other languages' words in English."""

import os
import re
from collections import defaultdict
from functools import cache
from pathlib import Path

import platformdirs

from ...errors import InputError, unknown
from ...files.formats.decoding import to_utf8
from ...files.formats.toml_text import parse_toml
from ...files.tables.headers import split_words

_BUILT_IN = Path(__file__).parents[3] / "data" / "vocabulary"
_SECTIONS = ("words", "headers", "kinds")
_LARGEST_FILE = 2**20
_HAN = re.compile("[\u3400-\u9fff]")

Section = dict[str, list[str]]
_Phrase = tuple[str, ...]


def own_folder() -> Path:
    named = os.environ.get("PIPERISK_VOCABULARY")
    return Path(named) if named else platformdirs.user_data_path("piperisk", False) / "vocabulary"


@cache
def vocabulary() -> dict[str, Section]:
    """The files' sections, merged. The user's come last, so that their meaning of a word stands."""
    merged = _read(_BUILT_IN / "english.toml")
    others = [path for path in sorted(_BUILT_IN.glob("*.toml")) if path.stem != "english"]
    merged["words"] = {}
    for path in (*others, *sorted(own_folder().glob("*.toml"))):
        for name, section in _read(path).items():
            for key, entries in section.items():
                if name == "words":
                    merged[name] |= {entry: split_words(key) for entry in entries}
                elif key in merged[name]:
                    merged[name][key] += entries
                else:
                    raise InputError(f"{path}: {unknown(f'key under [{name}]:', key, merged[name])}")
    return merged


def _read(path: Path) -> dict[str, Section]:
    try:
        if path.stat().st_size > _LARGEST_FILE:
            raise InputError(f"it is over the limit of {_LARGEST_FILE >> 20} MB")
        sections = parse_toml(to_utf8(path.read_bytes(), path.name)[0].decode())
    except (OSError, ValueError, RecursionError) as problem:
        raise InputError(f"The vocabulary {path} cannot be read: {problem}.") from None
    for name, section in sections.items():
        if name not in _SECTIONS or not isinstance(section, dict):
            raise InputError(
                f"{path}: '{name[:40]}' is not one of the tables [words], [headers] and [kinds]."
            )
        for key, entries in section.items():
            section[key] = entries = [entries] if isinstance(entries, str) else entries
            if not isinstance(entries, list) or not all(isinstance(e, str) and _phrase(e) for e in entries):
                raise InputError(f'{path}: \'{key[:40]}\' needs a list of words, such as ["one", "two"].')
    return sections


def _tokens(words: list[str]) -> list[str]:
    """Chinese has no spaces, so each of its characters stands alone until a phrase is found."""
    return [token for word in words for token in (word if _HAN.match(word) else (word,))]


def _phrase(entry: str) -> _Phrase:
    """An entry's words as a text's would be split. One that takes any ending keeps its *."""
    words: list[str] = []
    for part in entry.split():
        if tokens := _tokens(split_words(part)):
            words += [*tokens[:-1], tokens[-1] + "*" * (part.endswith("*") and len(tokens[-1]) > 1)]
    return tuple(words)


@cache
def _phrases() -> dict[str, list[tuple[_Phrase, list[str]]]]:
    """By their first two letters, the most particular first."""
    meanings = {_phrase(entry): english for entry, english in vocabulary()["words"].items()}
    found = defaultdict(list)
    for phrase in sorted(meanings, key=lambda words: (-len(words), -len("".join(words).replace("*", "")))):
        found[phrase[0][:2]].append((phrase, meanings[phrase]))
    return dict(found)


@cache
def foreign_pattern() -> str:
    """For RE2: it finds every text that `in_english` may change, and few others."""
    firsts = {phrase[0] for entries in _phrases().values() for phrase, english in entries if english}
    words = (word[:-1] if word.endswith("*") else rf"{re.escape(word)}([^a-z]|$)" for word in sorted(firsts))
    return rf"[^\PLa-z]|[\xa0\n]|  |(^|[^a-z])({'|'.join(word for word in words if word.isascii())})"


@cache
def kind_words(*groups: str) -> re.Pattern[str]:
    """Finds any word of these groups of [kinds] in lower-case English. RE2 takes the same pattern."""
    phrases = sorted({_phrase(entry) for group in groups for entry in vocabulary()["kinds"][group]})
    spelled = (" ?".join(map(re.escape, phrase)).replace(r"\*", r"\w*") for phrase in reversed(phrases))
    return re.compile(rf"\b(?:{'|'.join(spelled)})\b")


def english_words(text: str) -> list[str]:
    """
    >>> english_words("Type d'anomalie"), english_words("Pérdida de metal externa")
    (['type', 'anomaly'], ['metal', 'loss', 'external'])
    >>> english_words("Потери металла"), english_words("上游环焊缝编号")
    (['metal', 'loss'], ['upstream', 'girth', 'weld', 'number'])
    """
    return in_english(split_words(without_elisions(text)))


def without_elisions(text: str) -> str:
    """French d' and l' would be read as depth and length."""
    return re.sub(r"(?i)\b[dl]['’](?=[^\W\d_]{3})", "", text)


def in_english(words: list[str]) -> list[str]:
    """Words with no meaning of their own, such as "de", go only where another was translated."""
    tokens, place, is_foreign = _tokens(words), 0, False
    english: list[str] = []
    while place < len(tokens):
        size, meaning = _meaning(tokens, place)
        if meaning is not None:
            english += meaning
            is_foreign |= bool(meaning)
        elif english and _HAN.match(english[-1]) and _HAN.match(tokens[place]):
            english[-1] += tokens[place]
        else:
            english.append(tokens[place])
        place += size
    return english if is_foreign else words


def _meaning(tokens: list[str], place: int) -> tuple[int, list[str] | None]:
    for phrase, english in _phrases().get(tokens[place][:2], ()):
        own = tokens[place : place + len(phrase)]
        if len(own) == len(phrase) and all(
            token.startswith(word[:-1]) if word.endswith("*") else token == word
            for token, word in zip(own, phrase, strict=True)
        ):
            return len(phrase), english
    return 1, None


def __getattr__(name: str) -> object:
    """Names that release 0.1 had."""
    if name not in ("ENGLISH", "START", "END"):
        raise AttributeError(name)
    english = {entry: " ".join(words) for entry, words in vocabulary()["words"].items()}
    return (
        english if name == "ENGLISH" else " ".join(word for word in english if english[word] == name.lower())
    )
