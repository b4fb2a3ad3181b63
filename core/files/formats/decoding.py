"""From a text file's bytes to UTF-8. No detector is used: they misread short cp1252 files."""

import codecs
import re

from ...errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins like the UTF-16 mark, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b]")
_SAMPLE = 4096


def check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"Unknown encoding '{encoding[:40]}'. Try utf-8, utf-16, cp1252, cp1250 or cp1251.", "encoding"
        ) from None


def to_utf8(data: bytes, filename: str, encoding: str | None = None) -> tuple[bytes, str]:
    """The text as UTF-8 with no byte-order mark, and the encoding that it was read in."""
    if encoding:
        check_encoding(encoding)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    text, used = (data, "utf-8") if not known and data.isascii() else _decode(data, filename, known)
    text = text.rstrip(b"\x00\x1a")
    sample = text[:_SAMPLE]
    if len(_CONTROL.findall(sample)) > 0.02 * len(sample):
        raise _binary(filename)
    if (zero := text.find(b"\x00")) >= 0:
        line = text.count(b"\n", 0, zero) + 1
        raise InputError(f"Line {line} of '{filename}' holds a zero byte, so the file may be damaged.")
    return text, used


def _decode(data: bytes, filename: str, known: str | None) -> tuple[bytes, str]:
    if not known and _is_mostly_utf8(data):
        text = data.decode("utf-8", "surrogateescape")
        strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        return text.translate(strays).encode(), "utf-8"
    for name in [known] if known else ["utf-8", "cp1252"]:
        try:
            return data.decode(name).lstrip("\ufeff").encode(), name
        except UnicodeError:
            continue
    if not known and _CONTROL.search(data[:_SAMPLE]):
        raise _binary(filename)
    raise InputError(
        f"'{filename}' is not valid {known or 'UTF-8 or cp1252'} text. Name its encoding, "
        "or save it as UTF-8.",
        "encoding",
    )


def _binary(filename: str) -> InputError:
    return InputError(f"'{filename}' holds binary data, not a table. Use xlsx, xls, ods, CSV or TSV.")


def _is_mostly_utf8(data: bytes) -> bool:
    """UTF-8 with a few bytes pasted in from cp1252, which would otherwise garble all the rest."""
    text = data.decode("utf-8", "replace")
    strays = text.count("\ufffd")
    return strays > 0 and len(text) - len(text.encode("ascii", "ignore")) >= 4 * strays


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators leave every other byte zero."""
    sample = data[:_SAMPLE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
