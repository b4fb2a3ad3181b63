"""The `piperisk` command. Each command imports what it needs when it runs, so that the others start fast."""

import atexit
import copy
import gc
import os
import sys

import typer

from ..errors import PipeRiskError
from ..version import __version__
from ..workflow.workers import keep_numpy_to_one_thread
from . import backup, budget, cases, compare, cycles, forecasts, listings, report, serve, stored, trees
from .common import notes_on_stderr

app = typer.Typer(
    name="piperisk", add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None,
    help="Failure probability and risk of pipelines. With no command, it starts the dashboard.",
)  # fmt: skip
app.command()(serve.serve)
app.command()(cases.example)
app.command()(cases.run)
app.command()(cases.verify)
app.command()(listings.screen)
app.command()(cycles.cycles)
app.command("fault-tree")(trees.fault_tree)
app.command("import")(stored.import_file)
app.command()(stored.assess)
app.command()(report.report)
app.command()(compare.compare)
app.command()(forecasts.backtest)
app.command()(forecasts.plan)
app.command()(budget.budget)
app.command()(backup.backup)
app.command()(backup.restore)


@app.callback(invoke_without_command=True)
def _default(
    context: typer.Context, version: bool = typer.Option(False, "--version", help="Print the version.")
) -> None:
    context.with_resource(notes_on_stderr())
    if version:
        print(__version__)
        raise typer.Exit
    if context.invoked_subcommand is None:
        serve.serve()


def _only(name: str) -> typer.Typer:
    """Typer would read the options of every command, which takes as long as a solve."""
    named = [
        each
        for each in app.registered_commands
        if name == (each.name or getattr(each.callback, "__name__", ""))
    ]
    short = copy.copy(app)
    short.registered_commands = named or app.registered_commands
    return short


def main(arguments: list[str] | None = None) -> None:
    keep_numpy_to_one_thread()
    # Collections walk the objects of the libraries, many times as they load and again at exit.
    gc.set_threshold(20_000, 20, 100)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8")  # Windows would otherwise pipe in a code page with no β
    try:
        _only(next(iter(sys.argv[1:] if arguments is None else arguments), ""))(
            arguments, prog_name="piperisk"
        )
    except PipeRiskError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
