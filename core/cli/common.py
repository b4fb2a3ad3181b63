"""Options, input and output that the commands share."""

import ctypes
import getpass
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..api.messages import LOG
from ..errors import InputError
from ..moved import names_moved_from

if TYPE_CHECKING:
    import pandas as pd

    from ..api.workspace import Workspace
    from ..store import Database

__getattr__ = names_moved_from(__name__)
DatabaseOption = Annotated[
    Path | None,
    typer.Option("--db", help="The database file. Default: PIPERISK_DB, or one in your data folder."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def user_name() -> str:
    """For the log of changes."""
    try:
        return f"{getpass.getuser()} (command line)"
    except (OSError, KeyError):  # a container's user may have no name
        return "command line"


def existing_database(db: Path | None) -> "Database":
    return stored(db).database


def stored(db: Path | None, may_be_new: bool = False) -> "Workspace":
    """Most commands have nothing to do on a new file, and a mistyped --db must not make one."""
    from ..api.workspace import Workspace

    if db and not may_be_new and not db.expanduser().exists():
        raise InputError(f"There is no database at {db}.")
    return Workspace(db, user_name())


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


@contextmanager
def notes_on_stderr() -> Iterator[None]:
    handler, level = logging.StreamHandler(sys.stderr), LOG.level
    LOG.addHandler(handler)
    LOG.setLevel(logging.INFO)
    try:
        yield
    finally:
        LOG.removeHandler(handler)
        LOG.setLevel(level)


def print_table(table: "pd.DataFrame", json_key: str | None = None) -> None:
    """As CSV; or as JSON that has the table's `attrs`, and its rows under `json_key`."""
    from ..files.formats.export import csv_parts
    from ..reporting.plain_data import to_json

    if json_key:
        rows = table.astype(object).where(table.notna(), None).to_dict("records")
        write_out(f"{to_json(table.attrs | {json_key: rows})}\n".encode())
        return
    for part in csv_parts(table):
        write_out(part)
