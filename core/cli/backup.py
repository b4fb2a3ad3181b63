"""`piperisk backup` and `piperisk restore`."""

from pathlib import Path
from typing import Annotated

import typer

from ..api.messages import tell
from .common import DatabaseOption, stored, user_name


def backup(
    file: Annotated[Path, typer.Argument(help="The zip file to write.")], db: DatabaseOption = None
) -> None:
    """Write everything stored to a zip of Parquet files. It is safe while the dashboard runs."""
    from ..store import default_path

    print(stored(db or default_path()).backup(file))


def restore(
    file: Annotated[Path, typer.Argument(help="A file that `piperisk backup` wrote.")],
    replace: Annotated[
        bool, typer.Option("--replace", help="Restore over a database that is not empty.")
    ] = False,
    db: DatabaseOption = None,
) -> None:
    """Put a backup's contents into the database, whole or not at all."""
    from ..store import default_path
    from ..store.backup import restore as restore_into

    target = (db or default_path()).expanduser()
    if kept := restore_into(file, target, replace, user_name()):
        tell(f"What the database held before is in {kept}.")
    print(f"Restored {file} into {target}.")
