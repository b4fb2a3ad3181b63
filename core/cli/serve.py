"""`piperisk serve`."""

import os
import socket
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from ..access import PUBLIC_READ_ONLY, Policy
from ..errors import InputError
from .common import DatabaseOption, read_file

_APP = Path(__file__).parents[2] / "app.py"


def serve(
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Default: the first free one from 8501.")
    ] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    db: DatabaseOption = None,
    sign_in: Annotated[
        Path | None, typer.Option(help="A TOML file with [auth] and [access]: OIDC sign-in.")
    ] = None,
    public_read_only: Annotated[
        bool, typer.Option("--public-read-only", help="Anyone may view. Only signed-in editors may change.")
    ] = False,
    allowed_host: Annotated[
        list[str] | None,
        typer.Option(help="A name to answer to besides localhost, such as a proxy's. Repeatable."),
    ] = None,
) -> None:
    """Start the dashboard."""
    from ..store import Database

    policy = Policy.read(_secrets(sign_in) if sign_in else {}, public_read_only or None)
    policy.check_address(host)
    # Opened here so that a file which cannot be used is reported at once, not in the browser.
    environment = {**os.environ, "PIPERISK_DB": str(Database(db).path), PUBLIC_READ_ONLY: str(policy.public)}
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(_APP), f"--server.address={host}"]
    command += [f"--server.allowedHosts={name}" for name in allowed_host or ()]
    if sign_in:
        command.append(f"--secrets.files={sign_in.resolve()}")
    if port:
        _check_free(host, port)
        command.append(f"--server.port={port}")
    # Streamlit gets a process of its own: there the core is `core`, and here it may be `piperisk.core`.
    if os.name == "posix":
        os.execve(sys.executable, command, environment)
    raise typer.Exit(subprocess.call(command, env=environment))


def _secrets(path: Path) -> dict[str, Any]:
    try:
        secrets = tomllib.loads(read_file(path, 10**6).decode())
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not valid TOML in UTF-8: {error}.") from None
    if path.suffix != ".toml" or "auth" not in secrets:
        raise InputError(f"{path} must be a .toml file with an [auth] table. docs/deployment.md shows one.")
    return secrets


def _check_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise InputError(f"Cannot listen on {host}:{port}: {os.strerror(error.errno or 0)}.") from None
