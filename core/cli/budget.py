"""`piperisk budget`."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError, unknown
from .common import DatabaseOption, JsonOption, existing_database, only_our_output, tell, write_out

if TYPE_CHECKING:
    import pandas as pd

    from ..risk.budget.options import Wish
    from ..risk.budget.programme import Programme
    from ..store import Database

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
    from ..files.export import to_csv
    from ..reporting.plain_data import to_json
    from ..reporting.risks import budget as reporting

    with only_our_output():
        found = best_programme(
            existing_database(db),
            amount,
            years,
            not no_average,
            pipeline,
            pin or [],
            forbid or [],
            clear_first,
        )
        tell(
            *filter(
                None,
                (reporting.verdict(found)[1], reporting.clearing_text(found), reporting.method_text(found)),
            )
        )
    write_out(
        f"{to_json(reporting.as_plain_data(found))}\n".encode()
        if as_json
        else to_csv(reporting.as_csv_table(found))
    )


def best_programme(
    database: "Database", amount: float | None, years: int, with_average: bool, pipeline: str | None = None,
    pinned: Sequence[str] = (), forbidden: Sequence[str] = (), clears_first: bool = False,
) -> "Programme":  # fmt: skip
    """Stale segments are solved first. With no amount, it is the usual one."""
    from ..risk.budget.programme import AMOUNT, YEARS
    from ..store import network, planning, results
    from ..workflow import network as workflow
    from ..workflow.assess import assess

    AMOUNT.parse(amount or 0)  # before the long part
    YEARS.parse(years)
    assess(database)
    with database.read() as tx:
        ids = (network.pipeline(tx, pipeline).id,) if pipeline else workflow.usual_scope(tx)
        segments = results.network_curves(tx).segments
        segments = segments[segments["pipeline_id"].isin(ids)]
        wishes = ([_wish(text, segments) for text in texts] for texts in (pinned, forbidden))
        found = workflow.budget(tx, ids, years, with_average, next(wishes), next(wishes), clears_first)
        usual = workflow.usual_amount(found, planning.yearly_amount(tx))
    return found.programme(usual if amount is None else amount)


def _wish(text: str, segments: "pd.DataFrame") -> "Wish":
    from ..risk.budget.measures import ACTIONS, DIG
    from ..risk.budget.options import EVERY_SEGMENT, Wish

    name, _, action = text.rpartition(":")
    action, row = (DIG, int(action[4:])) if re.fullmatch(r"dig-\d{1,15}", action) else (action, None)
    if action not in ACTIONS:
        raise unknown("action", action, [*ACTIONS, "dig-ROW"])
    if name == "*":
        return Wish(EVERY_SEGMENT, action, row)
    spellings = segments["name"], segments["pipeline"] + "/" + segments["name"]
    own = segments["id"][
        (spellings[0].str.casefold() == name.casefold()) | (spellings[1].str.casefold() == name.casefold())
    ]
    if own.empty:
        raise unknown("segment", name, segments["name"][:2000])
    if len(own) > 1:
        raise InputError(f"Several pipelines have a segment called '{name}'. Write it as PIPELINE/SEGMENT.")
    return Wish(int(own.iloc[0]), action, row)
