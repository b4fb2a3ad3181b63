"""A case's contents as a TOML file and as the token in a link."""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any

import tomli_w

from ..errors import InputError
from ..files.formats.decoding import to_utf8
from ..files.formats.toml_text import parse_toml

LARGEST_FILE = 1_000_000
LONGEST_TOKEN = 30_000
_LINK_VERSION = "1"
_GUESSED = "The case file is not UTF-8 and is read as cp1252. If letters look wrong, save it as UTF-8."


def from_toml(content: str | bytes) -> dict[str, Any]:
    return read_toml(content)[0]


def read_toml(content: str | bytes) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The contents, and a warning if their letters rest on a guess at the code page."""
    if len(content) > LARGEST_FILE:
        raise InputError(f"A case file may be at most {LARGEST_FILE // 1_000_000} MB.")
    text, encoding = (content, "utf-8") if isinstance(content, str) else _decoded(content)
    try:
        raw = parse_toml(text)
    except RecursionError:
        raise InputError("The case file is nested too deeply.") from None
    except ValueError as error:
        raise InputError(f"The case file is not valid TOML: {error}.") from None
    if not raw:
        raise InputError("The case file is empty. `piperisk example` prints ones to start from.")
    guessed = encoding == "cp1252" and not str(raw).isascii()
    return raw, (_GUESSED,) if guessed else ()


def _decoded(content: bytes) -> tuple[str, str]:
    try:
        text, encoding = to_utf8(content, "the case file")
    except InputError:  # its advice is for tables, whose encoding can be named
        raise InputError("The case file is not text that can be read. Save it as TOML, in UTF-8.") from None
    return text.decode(), encoding


def to_toml(raw: Mapping[str, Any]) -> str:
    """One line for each input, as people write it; `tomli_w` alone would give each variable a section."""
    lines = [
        f"{key} = {_inline(value)}" for key, value in raw.items() if key not in ("variables", "correlations")
    ]
    lines += ["", "[variables]", *(f"{key} = {_inline(value)}" for key, value in raw["variables"].items())]
    for entry in raw.get("correlations", ()):
        lines += ["", "[[correlations]]", *(f"{key} = {_inline(value)}" for key, value in entry.items())]
    return "\n".join(lines) + "\n"


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip("\n")


def to_token(raw: Mapping[str, Any]) -> str:
    """Compressed JSON. Its checksum is what tells a damaged link from a different case."""
    packed = zlib.compress(json.dumps(raw, separators=(",", ":")).encode(), 9)
    return f"{_LINK_VERSION}.{base64.urlsafe_b64encode(packed).decode().rstrip('=')}"


def from_token(token: str) -> dict[str, Any]:
    if len(token) > LONGEST_TOKEN:
        raise InputError(f"The link is too long: its case may take at most {LONGEST_TOKEN:,} characters.")
    version, _, body = token.partition(".")
    if version.isdecimal() and body and version != _LINK_VERSION:
        raise InputError("The link was made by a newer version of PipeRisk. Upgrade to open it.")
    try:
        unpacker = zlib.decompressobj()
        text = unpacker.decompress(base64.urlsafe_b64decode(body + "==="), LARGEST_FILE)
        raw = json.loads(text) if unpacker.eof and version == _LINK_VERSION else None
    except (ValueError, zlib.error, RecursionError):
        raw = None
    if not isinstance(raw, dict):
        raise InputError("The link is damaged: part of it was cut off or changed. Ask for it again.")
    return raw
