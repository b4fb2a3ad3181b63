"""Holding a database file for one operation at a time. Starting DuckDB takes ten times as long as attaching a file,
so the engine stays between operations, and only the file is let go."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb

_CONFIG: dict[str, Any] = {
    "storage_compatibility_version": "v1.4.0",
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}
_IDLE: dict[tuple[int, Path], duckdb.DuckDBPyConnection] = {}
"""By process and file. Only the last one used is kept."""
_HOLDING: dict[Path, duckdb.DuckDBPyConnection] = {}


@contextmanager
def holding(path: Path, read_only: bool) -> Iterator[duckdb.DuckDBPyConnection]:
    """For one thread at a time. What is not committed is rolled back."""
    if path in _HOLDING:
        with _HOLDING[path].cursor() as connection:
            yield connection.execute("USE store")
        return
    key, literal = (os.getpid(), path), str(path).replace("'", "''")
    engine = _IDLE.pop(key, None) or duckdb.connect(config=_CONFIG | {"temp_directory": f"{path}.tmp"})
    try:
        # The type stops DuckDB from opening a CSV or Parquet file as a database in memory.
        engine.execute(f"ATTACH '{literal}' AS store (TYPE duckdb{', READ_ONLY' * read_only})")
        _HOLDING[path] = engine
        with holding(path, read_only) as connection:
            yield connection
        # What is committed is safe in the log, even if a full disk stops it from being merged into the file now.
        with suppress(duckdb.Error):
            engine.execute("DETACH store")
            _IDLE.clear()
            _IDLE[key] = engine
    finally:
        _HOLDING.pop(path, None)
        if key not in _IDLE:  # after any failure, the engine is not trusted again
            engine.close()
