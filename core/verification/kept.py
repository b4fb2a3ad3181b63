"""The rows as this very installation last computed them. Computing them takes seconds, and gives the same each time."""

import hashlib
import json
import os
import platform
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path

import numpy as np
import platformdirs
import scipy

from . import all_rows
from .row import Row

_ROOT = Path(__file__).parents[2]


def kept_rows(progress: Callable[[float], None] | None = None) -> list[Row]:
    """`all_rows`, computed again once the code, its data or its numerical libraries have changed."""
    folder = Path(os.environ.get("PIPERISK_CACHE") or platformdirs.user_cache_path("piperisk", False))
    path = folder / "verification.json"
    with suppress(OSError, ValueError, LookupError, TypeError):
        return [Row(**row) for row in json.loads(path.read_bytes())[installation()]]
    rows = all_rows(progress)
    with suppress(OSError):  # on a read-only disk they are computed once for each start
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({installation(): [asdict(row) for row in rows]}))
    return rows


@cache
def installation(root: Path = _ROOT) -> str:
    """A digest of all that the rows depend on."""
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__} {platform.platform()}".encode())
    for path in sorted([*(root / "core").rglob("*.py"), *(root / "data").rglob("*.*")]):
        digest.update(path.read_bytes() if path.is_file() else b"")
    return digest.hexdigest()
