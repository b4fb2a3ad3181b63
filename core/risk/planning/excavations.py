"""Chosen digs as a crew gets them: neighbours joined into one excavation, each with its reason and its date."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Case
from .digs import dig_cost, plan_years

IMMEDIATE, SCHEDULED, FOR_TARGET, WORTH_COST, NOT_PLANNED = PRIORITIES = (
    "immediate", "scheduled", "for the target", "worth the cost", "not planned",
)  # fmt: skip
LEAKS, RUPTURES, FAILURES = "leaks", "ruptures", "failures"
_OF_THE_PARTS: dict[str, np.ufunc] = {
    **dict.fromkeys(("features", "pf", "risk_removed"), np.add),
    **dict.fromkeys(("end_m", "depth_pct", "erf", "vendor_erf"), np.fmax),
    **dict.fromkeys(("start_m", "burst_mpa", "safe_mpa", "safe_grown_mpa"), np.fmin),
}


def joined(digs: pd.DataFrame, gap: float) -> Array:
    """For each dig, the number of the excavation that it is part of, or −1. One takes in all between its ends."""
    planned = np.flatnonzero(digs["priority"] != NOT_PLANNED)
    start, end, run = (digs[name].to_numpy()[planned] for name in ("start_m", "end_m", "run_id"))
    follows = np.append(False, (start[1:] - end[:-1] <= gap) & (run[1:] == run[:-1]))[: len(planned)]
    owner = np.full(len(digs), -1)
    owner[planned] = np.cumsum(~follows) - 1
    for place in np.flatnonzero(follows):
        owner[planned[place - 1] : planned[place]] = owner[planned[place]]
    return owner


def merged(digs: pd.DataFrame, owner: Array, settings: Case) -> pd.DataFrame:
    """One row for each excavation. Its reason and its date are those of the part that is due first."""
    first, due = np.flatnonzero(np.diff(owner, prepend=-1)), digs["rule_due"].to_numpy()
    whole = {name: how.reduceat(digs[name].to_numpy(), first) for name, how in _OF_THE_PARTS.items()}
    urgency = -digs["risk_removed"].to_numpy(), due, digs["priority"].cat.codes, digs["from_year"], owner
    cost = dig_cost(settings, whole["end_m"] - whole["start_m"])
    most_urgent = digs.iloc[np.lexsort(urgency)[first]].reset_index(drop=True)
    return most_urgent.assign(
        **whole, joint=digs["joint"].groupby(owner).first().array, cost=cost,
        return_on_cost=whole["risk_removed"] / cost,
    )  # fmt: skip


def explained(digs: pd.DataFrame, until: int, today: datetime.date) -> pd.DataFrame:
    """With `reason`, `due` and `year`. A rule's date stays as it is when it has passed; a target's becomes today."""
    years, by_rule = (
        digs["needed_in"].to_numpy() + plan_years()[0],
        digs["rule_due"].to_numpy("datetime64[s]"),
    )
    by_target = np.maximum((years - 1970).astype("datetime64[Y]"), np.datetime64(today, "s"))
    told = digs[["priority", "rule", "within_days", "limit", "is_later", "exceeds_alone"]]
    reasons = [
        _reason(dig, year, is_sooner, until)
        for dig, year, is_sooner in zip(told.itertuples(), years, (by_target < by_rule).tolist(), strict=True)
    ]
    due = pd.DatetimeIndex(np.fmin(by_rule, by_target))
    return digs.drop(
        columns=["rule", "rule_due", "needed_in", "from_year", "exceeds_alone", "is_later"]
    ).assign(
        reason=pd.array(reasons, "str"),
        due=due,
        year=pd.array(np.maximum(due.year.to_numpy(), today.year), "Int64"),
        pf=-np.expm1(-digs["pf"].to_numpy()),
    )


def _reason(dig: Any, year: float, is_sooner: bool, until: int) -> str:
    """`year` is the first in which a target needs the dig, which `is_sooner` than its rule's date."""
    target = {LEAKS: "leak target", RUPTURES: "rupture target", FAILURES: "target"}[dig.limit]
    if dig.priority == IMMEDIATE:
        return f"Immediate: {dig.rule}"
    if dig.priority == SCHEDULED:
        return (
            f"Within {dig.within_days:.0f} days: {dig.rule}"
            + is_sooner * f"; the {target} needs it for {year:.0f}"
        )
    if dig.priority == NOT_PLANNED:
        return f"Due after {until}: {dig.rule}" if dig.is_later else ""
    if dig.exceeds_alone:
        return f"Exceeds the {target} by itself from {year:.0f}"
    if dig.priority == WORTH_COST:
        return f"Removes more risk by {until} than it costs"
    return f"Needed to hold the {target} in {year:.0f}"
