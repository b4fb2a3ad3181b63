"""Opening the file for one operation at a time, and bringing its schema up to date."""

import copy
import datetime
import os
import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import platformdirs
import pyarrow as pa

from ..access import Visitor
from ..errors import PipeRiskError
from . import schema
from .engine import holding

PATIENCE_SECONDS = 30.0
# Threads take turns: a file is attached once in a process, and their writes would conflict.
_TURN = threading.RLock()
_STATES: dict[Path, tuple[tuple[int, ...] | None, str]] = {}
_CLOCK_TICK_SECONDS = 3
"""More than the coarsest file system's, which is FAT's 2."""


class StoreError(PipeRiskError):
    """The database cannot be opened or written."""


class DamagedError(StoreError):
    """The file is not a whole database."""


class ReadOnlyError(StoreError):
    """The user may not change what is stored."""


def default_path() -> Path:
    named = os.environ.get("PIPERISK_DB")
    return Path(named) if named else platformdirs.user_data_path("piperisk", False) / "piperisk.duckdb"


def now() -> datetime.datetime:
    """In UTC, as every stored time is."""
    return datetime.datetime.now(datetime.UTC).replace(tzinfo=None, microsecond=0)


class Transaction:
    """What the queries are given. Values always travel as parameters, never inside the SQL."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, who: str, writes: bool = True) -> None:
        self._connection, self.who, self._writes = connection, who, writes

    def state(self) -> str | None:
        """A token for all that is stored, for caches. None in a transaction that may be changing it."""
        return None if self._writes else str(self.value("SELECT state FROM piperisk"))

    def rows(self, sql: str, *parameters: Any) -> list[tuple[Any, ...]]:
        return self._connection.execute(sql, parameters).fetchall()

    def value(self, sql: str, *parameters: Any) -> Any:
        rows = self.rows(sql, *parameters)
        return rows[0][0] if rows else None

    def arrow(self, sql: str, *parameters: Any) -> pa.Table:
        return self._connection.sql(sql, params=parameters).to_arrow_table()

    def frame(self, sql: str, *parameters: Any) -> pd.DataFrame:
        return self.arrow(sql, *parameters).to_pandas()

    def insert(self, table: str, rows: pa.Table | pd.DataFrame | Sequence[dict[str, Any]]) -> None:
        if len(rows):
            if isinstance(rows, pd.DataFrame):
                rows = pa.Table.from_pandas(rows, preserve_index=False)
            incoming = rows if isinstance(rows, pa.Table) else pa.Table.from_pylist(rows)
            self._connection.register("incoming", incoming)
            self._connection.execute(f"INSERT INTO {table} BY NAME SELECT * FROM incoming")
            self._connection.unregister("incoming")

    def new_ids(self, count: int = 1) -> list[int]:
        return sorted(row[0] for row in self.rows("SELECT nextval('ids') FROM range(?)", count))

    def log(self, what: str) -> None:
        self.rows("INSERT INTO changes VALUES (?, ?, ?)", now(), self.who, what)


class Database:
    """The file is held only during an operation, so the command line works while the dashboard runs."""

    BAD_DATA = (duckdb.DataError, duckdb.IntegrityError, duckdb.ProgrammingError)
    """What inserting rows of the wrong shape raises."""

    def __init__(
        self, path: Path | str | None = None, who: str = "local user", up_to: int | None = None
    ) -> None:
        """`up_to` stops at an earlier version of the schema, to load a backup of that version."""
        self.path = Path(path or default_path()).expanduser().resolve()
        self.who, self.can_edit = who, True
        wanted = up_to or len(schema.MIGRATIONS)
        if self.path.is_dir():
            raise StoreError(f"{self.path} is a folder. Name a database file.")
        if self.path.is_file() and not self.path.stat().st_size:
            raise DamagedError(
                f"{self.path} is empty (0 bytes), so it is damaged or was cut short. `piperisk restore` "
                "brings back a backup. To start afresh, delete the file."
            )
        if not self.path.exists():
            self._create(wanted)
        with self.read() as transaction:
            version = self._version(transaction)
        if version < wanted:
            self._migrate(wanted)

    def used_by(self, visitor: Visitor) -> "Database":
        """The same file, with changes logged under the visitor's name, or refused."""
        theirs = copy.copy(self)
        theirs.who, theirs.can_edit = visitor.name, visitor.can_edit
        return theirs

    @contextmanager
    def read(self) -> Iterator[Transaction]:
        with self._connect(read_only=True) as connection:
            yield Transaction(connection, self.who, writes=False)

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        """All of it is stored, or none."""
        if not self.can_edit:
            raise ReadOnlyError("You can explore and download, but only an editor can change what is stored.")
        with self._connect(read_only=False) as connection:
            connection.begin()
            transaction = Transaction(connection, self.who)
            self._version(transaction)
            yield transaction
            transaction.rows("UPDATE piperisk SET state = ?", uuid.uuid4().hex)
            connection.commit()

    @contextmanager
    def bookkeeping(self) -> Iterator[Transaction]:
        """For noting what only follows from what editors stored. Any visitor may cause it, and caches stay valid."""
        with self._connect(read_only=False) as connection:
            connection.begin()
            yield Transaction(connection, self.who)
            connection.commit()

    def state(self) -> str:
        """A token that changes with every write, for caches."""
        stamp, known = self._stamp(), _STATES.get(self.path)
        if stamp and known and known[0] == stamp:
            return known[1]
        with self.read() as transaction:
            state = str(transaction.state())
        _STATES[self.path] = stamp, state
        return state

    def _stamp(self) -> tuple[int, ...] | None:
        """What any write changes about the file, which is far quicker to look at than to open.

        None while a write is in its log, or is so recent that the next could get the same time.
        """
        with suppress(OSError):
            is_whole, found = not self.path.with_name(f"{self.path.name}.wal").exists(), self.path.stat()
            if is_whole and time.time() - found.st_mtime > _CLOCK_TICK_SECONDS:
                return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
        return None

    def _create(self, version: int) -> None:
        """Built under another name, so that a process killed meanwhile leaves no half-made database."""
        fresh = copy.copy(self)
        fresh.path = self.path.with_name(f"{self.path.name}.{uuid.uuid4().hex[:8]}.new")
        try:
            fresh._migrate(version)
            if not self.path.exists():
                self._set_log_aside()
                fresh.path.replace(self.path)
        except StoreError as error:
            raise StoreError(str(error).replace(str(fresh.path), str(self.path))) from error
        finally:
            with suppress(OSError):
                fresh.path.unlink()

    def _set_log_aside(self) -> None:
        """A killed process leaves a write-ahead log. Without its own database, DuckDB would replay it into ours."""
        log = self.path.with_name(f"{self.path.name}.wal")
        with suppress(FileNotFoundError):
            log.replace(log.with_name(f"{self.path.name}.orphaned-{now():%Y%m%d-%H%M%S}.wal"))

    def _version(self, transaction: Transaction) -> int:
        tables = {name for (name,) in transaction.rows("SELECT table_name FROM duckdb_tables()")}
        if tables and "piperisk" not in tables:
            raise StoreError(f"{self.path} is a database of some other program. It was left untouched.")
        version = int(transaction.value("SELECT schema_version FROM piperisk")) if tables else 0
        if version > len(schema.MIGRATIONS):
            raise StoreError(
                f"{self.path} was made by a newer version of PipeRisk (schema {version}; this one reads up to "
                f"{len(schema.MIGRATIONS)}). It was left untouched. Upgrade PipeRisk to open it."
            )
        return version

    def _migrate(self, version: int) -> None:
        with self.write() as transaction:
            for step in schema.MIGRATIONS[self._version(transaction) : version]:
                transaction.rows(step)
            transaction.rows("UPDATE piperisk SET schema_version = greatest(schema_version, ?)", version)

    @contextmanager
    def _connect(self, read_only: bool) -> Iterator[duckdb.DuckDBPyConnection]:
        with _TURN:
            try:
                with ExitStack() as held:
                    yield self._open(read_only, held)
            except self.BAD_DATA:
                raise
            except duckdb.Error as error:
                raise self._explained(error) from error

    def _open(self, read_only: bool, held: ExitStack) -> duckdb.DuckDBPyConnection:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StoreError(f"The folder for {self.path} cannot be made: {error.strerror}.") from None
        deadline, pause = time.monotonic() + PATIENCE_SECONDS, 0.01
        while True:
            try:
                return held.enter_context(holding(self.path, read_only))
            except duckdb.IOException as error:
                if not _is_locked(error) or time.monotonic() > deadline:
                    raise
            time.sleep(pause)
            pause = min(pause * 1.5, 0.2)

    def _explained(self, error: Exception) -> StoreError:
        text = str(error).lower()
        if _is_locked(error):
            return StoreError(f"{self.path} is held by another program. Close that, or try again.")
        if any(sign in text for sign in ("no space left", "not enough space", "file too large", "quota")):
            return StoreError(f"The disk that holds {self.path} is full. Nothing was changed.")
        if "version number" in text or "newer version" in text:
            return StoreError(f"{self.path} was made by a newer version of PipeRisk. It was left untouched.")
        if "not a valid duckdb" in text:
            return DamagedError(
                f"{self.path} is not a PipeRisk database, or is damaged. It was left untouched."
            )
        if any(sign in text for sign in ("corrupt", "checksum", "could not read", "deserialize")):
            return DamagedError(f"{self.path} is damaged. `piperisk restore --replace` brings back a backup.")
        return StoreError(f"{self.path} cannot be used: {str(error).splitlines()[0]}")


def _is_locked(error: Exception) -> bool:
    return any(
        sign in str(error) for sign in ("Could not set lock", "used by another process", "already open in")
    )
