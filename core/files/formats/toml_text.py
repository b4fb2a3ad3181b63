"""TOML as people save it."""

import re
import tomllib
from typing import Any

_QUOTED_OR_ODD_SPACE = re.compile(
    r'''"""(?:[^\\]|\\.)*?"""|\'\'\'.*?\'\'\'|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#[^\n]*|'''
    r"([\u00a0\u2000-\u200b\u202f\u3000])",
    re.DOTALL,
)


def parse_toml(text: str) -> dict[str, Any]:
    """Outside quotation marks, the no-break spaces that come with pasted text count as spaces.

    >>> parse_toml('\\ufeffwall =\\u00a07.9\\r\\n')
    {'wall': 7.9}
    """
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        if not re.search(r"[\u00a0\u2000-\u200b\u202f\u3000]", text):
            raise
    return tomllib.loads(_QUOTED_OR_ODD_SPACE.sub(lambda found: " " if found[1] else found[0], text))
