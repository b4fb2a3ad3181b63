"""The whole database as a zip of Parquet files, one for each table, and back again."""

import json
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import InputError
from ..reliability.trees import free_name
from ..version import __version__
from . import schema
from .database import DamagedError, Database, Transaction, now

_MANIFEST = "piperisk-backup.json"
_LARGEST_UNPACKED = 50 * 2**30


def _tables(tx: Transaction) -> list[str]:
    return [
        name
        for (name,) in tx.rows(
            "SELECT table_name FROM duckdb_tables() WHERE table_name <> 'piperisk' ORDER BY 1"
        )
    ]


def _contents(database: Database) -> tuple[dict[str, pa.Table], int]:
    """Every table at one moment, and the next id that is free."""
    with database.read() as tx:
        next_id = tx.value("SELECT coalesce(last_value + 1, start_value) FROM duckdb_sequences()")
        return {name: tx.arrow(f'SELECT * FROM "{name}"') for name in _tables(tx)}, int(next_id)


def _is_backup(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return _MANIFEST in archive.namelist()
    except (zipfile.BadZipFile, OSError):
        return False


def _has_own_pipelines(pipelines: pa.Table) -> bool:
    """The demo comes by itself to a database that the dashboard has made afresh."""
    return not all(pipelines["is_demo"].to_pylist())


def _refuse_to_empty(path: Path, tables: dict[str, pa.Table]) -> None:
    if _has_own_pipelines(tables["pipelines"]):
        return
    try:
        with zipfile.ZipFile(path) as archive:
            pipelines = pq.read_table(pa.BufferReader(archive.read("pipelines.parquet")))
            held = sum(json.loads(archive.read(_MANIFEST))["rows"].values())
    except (zipfile.BadZipFile, OSError, KeyError, ValueError, pa.ArrowException):
        return
    is_emptier = not len(tables["pipelines"]) and held > sum(map(len, tables.values()))
    if _has_own_pipelines(pipelines) or is_emptier:
        raise InputError(
            f"The database holds no pipeline of your own, and {path} holds more than it does, so that backup is "
            "left alone. Check --db, restore from it, or name a new zip file."
        )


def back_up(database: Database, path: Path) -> dict[str, int]:
    """Returns the rows of each table. The file appears only once it is whole, and replaces only a backup."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the zip file to write.")
    if path.exists() and path.stat().st_size and not _is_backup(path):
        raise InputError(
            f"{path} exists and is not a PipeRisk backup, so it is left alone. Name a new zip file."
        )
    tables, next_id = _contents(database)
    _refuse_to_empty(path, tables)
    rows = {name: len(table) for name, table in tables.items()}
    manifest = {"schema_version": len(schema.MIGRATIONS), "version": __version__, "made_at": f"{now()}Z"}
    partial = path.with_name(f"{path.name}.partial")
    try:
        with zipfile.ZipFile(partial, "w") as archive:
            archive.writestr(_MANIFEST, json.dumps(manifest | {"next_id": next_id, "rows": rows}, indent=2))
            for name, table in tables.items():
                with archive.open(f"{name}.parquet", "w", force_zip64=True) as member:
                    pq.write_table(table, member)
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise InputError(f"{path} cannot be written: {error.strerror or error}.") from None
    return rows


def _fill(tx: Transaction, tables: dict[str, pa.Table], next_id: int) -> None:
    for name in _tables(tx):
        tx.rows(f'DELETE FROM "{name}"')
        tx.insert(f'"{name}"', tables[name])
    # Ids are never used twice, or an old link would open some other segment.
    tx.rows(f"CREATE OR REPLACE SEQUENCE ids START {max(next_id, tx.new_ids()[0])}")


def _read(path: Path, scratch: Path) -> tuple[dict[str, pa.Table], int]:
    """The backup's tables in today's schema: loaded into a database of their own version, which is migrated."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST_UNPACKED:
                raise InputError(f"{path} unpacks to more than the limit of {_LARGEST_UNPACKED >> 30} GB.")
            with archive.open(_MANIFEST) as member:
                manifest = json.loads(member.read(10**6))
            if manifest["schema_version"] > len(schema.MIGRATIONS):
                raise InputError(f"{path} was made by a newer version of PipeRisk. Upgrade to restore it.")
            with Database(scratch, up_to=int(manifest["schema_version"])).write() as tx:
                tables = {
                    name: pq.read_table(pa.BufferReader(archive.read(f"{name}.parquet")))
                    for name in _tables(tx)
                }
                if {name: len(table) for name, table in tables.items()} != manifest["rows"]:
                    raise ValueError("rows are missing")
                _fill(tx, tables, int(manifest["next_id"]))
    except InputError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except (
        zipfile.BadZipFile,
        KeyError,
        TypeError,
        ValueError,
        OSError,
        pa.ArrowException,
        *Database.BAD_DATA,
    ):
        raise InputError(f"{path} is not a PipeRisk backup, or is damaged. Nothing was changed.") from None
    return _contents(Database(scratch))


def restore(path: Path, target: Path, replace: bool = False, who: str = "local user") -> Path | None:
    """Put a backup's contents in place of the target's. Returns where the earlier contents were kept, if any."""
    with tempfile.TemporaryDirectory() as folder:
        tables, next_id = _read(path, Path(folder) / "scratch.duckdb")
    taken = {other.name.removesuffix(".zip") for other in target.parent.glob("*.before-restore-*")}
    kept, stamp = None, free_name(f"{target.name}.before-restore-{now():%Y%m%d-%H%M%S}", taken)
    refusal = InputError(
        f"{target} is not empty. Pass --replace to restore over it; what it holds is kept beside it."
    )
    if target.is_file() and not target.stat().st_size:
        target.unlink()  # there is nothing in it to keep
    try:
        database = Database(target, who)
        if any(len(table) for table in _contents(database)[0].values()):
            if not replace:
                raise refusal
            back_up(database, kept := target.with_name(f"{stamp}.zip"))
    except DamagedError:
        if not replace:
            raise refusal from None
        target.rename(kept := target.with_name(stamp))
        if (log := target.with_name(f"{target.name}.wal")).exists():
            log.rename(target.with_name(f"{stamp}.wal"))
        database = Database(target, who)
    with database.write() as tx:
        _fill(tx, tables, next_id)
        tx.log(f"Restored from {path.name}")
    return kept
