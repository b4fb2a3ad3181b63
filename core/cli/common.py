"""Options, input and output that the commands share."""

import ctypes
import getpass
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError, unknown

if TYPE_CHECKING:
    from ..store import Database
    from ..units import UnitSystem

DatabaseOption = Annotated[
    Path | None,
    typer.Option("--db", help="The database file. Default: PIPERISK_DB, or one in your data folder."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def unit_system(units: str) -> "UnitSystem":
    if units.upper() not in ("SI", "US"):
        raise unknown("unit system", units, ("SI", "US"))
    return "US" if units.upper() == "US" else "SI"


def user_name() -> str:
    """For the log of changes."""
    try:
        return f"{getpass.getuser()} (command line)"
    except (OSError, KeyError):  # a container's user may have no name
        return "command line"


def existing_database(db: Path | None) -> "Database":
    """For a command that has nothing to do on a new file: a mistyped --db must not make one."""
    from ..store import Database, upgrades

    if db and not db.expanduser().exists():
        raise InputError(f"There is no database at {db}.")
    database = Database(db, user_name())
    with database.read() as tx:
        news = upgrades.notices(tx, upgrades.IN_COMMANDS)
    if news:
        tell(*news)
        with database.write() as tx:
            upgrades.mark_told(tx, upgrades.IN_COMMANDS)
    return database


def read_file(path: Path, largest: int) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > largest
            data = b"" if too_large else file.read(largest + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if too_large or len(data) > largest:
        megabyte = 10**6 if largest % 2**20 else 2**20  # the limit on tables is in those of the upload box
        raise InputError(f"{path} is larger than the limit of {largest // megabyte} MB.")
    return data


def write_file(path: Path, data: bytes) -> None:
    try:
        path.write_bytes(data)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


@contextmanager
def only_our_output() -> Iterator[None]:
    """HiGHS now and then prints a line of its own, below Python, which would spoil the results on stdout."""
    sys.stdout.flush()
    kept = os.dup(1)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        with suppress(OSError):
            ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


def write_out(data: bytes) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def tell(*notes: str) -> None:
    for note in notes:
        print(note, file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    tell(*(f"Warning: {text}" for text in warnings))
