"""What is kept of a segment's possible digs, so that a whole network can be judged and budgeted without its
features."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import Array
from ..targets import summed_by
from .digs import DIG_THREATS, SurveyInputs, dig_cost, plan_years, survey
from .responses import Deadline, reassess_by

MOST_CANDIDATES = 2000
"""A segment keeps every dig that a rule dates, and so many of the likeliest others."""
_YEARS_RANKED = 10


@dataclass(frozen=True)
class Work:
    digs: pd.DataFrame
    """`leaks` and `ruptures` are by year from `first_year`, and `shares` of them by each of `DIG_THREATS`."""
    safe_mpa: float | None
    """The lowest of any unrepaired anomaly, at the sizes reported."""
    deadline: Deadline | None


def work_of(inputs: SurveyInputs) -> Work:
    """The segment must have an inspected stretch, or a listed anomaly."""
    found, given = survey(inputs), inputs.given
    digs, ways = found.digs, found.by_way()[0]
    safe = digs["safe_mpa"].min()
    is_ruled = digs["within_days"].notna().to_numpy()
    owner = _joined(digs, is_ruled & ~digs["by_schedule"].to_numpy(), inputs.settings["join_gap"])
    count, soon = int(owner.max(initial=-1)) + 1, ways[..., :_YEARS_RANKED].sum(axis=(1, 2))
    shares = summed_by(owner, digs[list(DIG_THREATS)].to_numpy() * (soon[:, None] + 1e-300), count)
    ways, soon = summed_by(owner, ways, count), np.bincount(owner, soon, count)
    ends = digs.groupby(owner).agg(
        start_m=("start_m", "min"), end_m=("end_m", "max"), features=("features", "sum")
    )
    lead = (
        digs.assign(owner=owner)
        .sort_values(["rule_due", "within_days"], kind="stable")
        .drop_duplicates("owner")
    )
    lead = lead.set_index("owner").sort_index().assign(**ends)
    likeliest = np.argsort(-soon, kind="stable")[:MOST_CANDIDATES]
    kept = np.union1d(np.flatnonzero(lead["within_days"].notna()), likeliest[soon[likeliest] > 0])
    lead = lead.iloc[kept]
    table = lead[["run_id", "start_m", "end_m", "features", "rule", "within_days", "rule_due"]].assign(
        anchor_m=lead["lead_distance_m"], row=lead["lead_row"], type=lead["lead_type"].astype("str"),
        cost=dig_cost(inputs.settings, (lead["end_m"] - lead["start_m"]).to_numpy()), first_year=plan_years()[0],
        leaks=list(ways[kept, 0]), ruptures=list(ways[kept, 1]),
        shares=list(shares[kept] / np.maximum(shares[kept].sum(axis=1, keepdims=True), 1e-300)),
    )  # fmt: skip
    deadline = reassess_by(
        given.segment, inputs.last_assessed, found.left_in, inputs.rule_set, given.assessment
    )
    return Work(table, None if pd.isna(safe) else float(safe), deadline)


def _joined(digs: pd.DataFrame, is_required: Array, gap: float) -> Array:
    """As in a plan, required digs that lie close become one excavation, which takes in all between its ends."""
    required, starts_anew = np.flatnonzero(is_required), np.ones(len(digs), bool)
    start, end, run = (digs[name].to_numpy()[required] for name in ("start_m", "end_m", "run_id"))
    for place in np.flatnonzero((start[1:] - end[:-1] <= gap) & (run[1:] == run[:-1])):
        starts_anew[required[place] + 1 : required[place + 1] + 1] = False
    return np.cumsum(starts_anew) - 1


def failures_by_threat(digs: pd.DataFrame, threats: list[str], years: Array) -> Array:
    """Of stored candidates: by dig, by each of `threats`, for leaks and ruptures, and by year."""
    found = np.zeros((len(digs), len(threats), 2, len(years)))
    if len(digs):
        ways = np.stack([np.stack(digs[name].to_numpy()) for name in ("leaks", "ruptures")], axis=1)
        columns = np.clip(years - digs["first_year"].to_numpy()[:, None], 0, ways.shape[-1] - 1)
        shares, ways = (
            np.stack(digs["shares"].to_numpy()),
            np.take_along_axis(ways, columns[:, None], axis=-1),
        )
        found[:, [threats.index(name) for name in DIG_THREATS]] = shares[..., None, None] * ways[:, None]
    return found
