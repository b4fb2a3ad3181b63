"""`piperisk budget`."""

from typing import Annotated

import typer

from .common import DatabaseOption, JsonOption, only_our_output, print_table, stored

NoAverage = Annotated[
    bool, typer.Option("--no-average", help="Leave out the industry average for what is not assessed.")
]
_WISH = "SEGMENT:ACTION, where SEGMENT may be * for all, or PIPELINE/SEGMENT."


def budget(
    amount: Annotated[float, typer.Option(help="What may be spent in each year.")],
    years: Annotated[int, typer.Option(help="From this one; at most 10.")] = 5,
    pipeline: Annotated[str | None, typer.Option(help="Only this one. Default: all of your own.")] = None,
    pin: Annotated[list[str] | None, typer.Option(help=f"Do this in the first year: {_WISH}")] = None,
    forbid: Annotated[
        list[str] | None, typer.Option(help=f"Never do this, unless a rule requires it: {_WISH}")
    ] = None,
    clear_first: Annotated[
        bool,
        typer.Option("--clear-first", help="First bring every segment that can be under the risk limit."),
    ] = False,
    no_average: NoAverage = False,
    as_json: JsonOption = False,
    db: DatabaseOption = None,
) -> None:
    """Print the best programme of work for a yearly amount, as CSV: a row for each action."""
    with only_our_output():
        table = stored(db).budget(
            amount, years, pipeline=pipeline, pin=pin or (), forbid=forbid or (), clear_first=clear_first,
            average=not no_average,
        )  # fmt: skip
    print_table(table, "actions" if as_json else None)
