"""What a set of rules asks for each anomaly, and by when it asks for the next assessment."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Case
from ...inspection.assessment.anomalies.table import URGENT
from ...inspection.assessment.one_run import column
from ..segments.network import Segment
from .conditions import all_hold, in_words, is_cleared, is_crack, is_dent, is_loss, stress_pct
from .repair_rules import RuleSet

IMMEDIATE, SCHEDULED, NOT_ASSESSED, MONITORED, NO_ACTION, REPAIRED = RESPONSES = (
    "immediate", "scheduled", "not assessed", "monitored", "none", "repaired",
)  # fmt: skip
_NEXT_INSPECTION_YEARS = 7


def responses(rows: pd.DataFrame, rule_set: RuleSet, settings: Case) -> pd.DataFrame:
    """For rows with their `Service.columns`: the `response`, the `rule` that is due first, and its `due_days`.

    Days count from discovery. `by_schedule` marks a date that is read off the schedule, and may lie years ahead.
    """
    rows = rows.assign(as_issued=settings["as_issued"])
    hca, location = column(rows, "hca", 0.0) > 0, rows["location_class"].to_numpy()
    days, chosen, texts = np.full(len(rows), np.inf), np.zeros(len(rows), np.intp), [""]

    def offer(met: Array, own: Array | float, text: str) -> None:
        sooner = met & (own < days)
        days[sooner], chosen[sooner] = np.broadcast_to(own, len(rows))[sooner], len(texts)
        texts.append(text)

    if "decision" in rows:
        offer((rows["decision"] == URGENT).to_numpy(), 0, "judged so by the operator's evaluator")
    for rule in rule_set.rules:
        own = rule.within_days if rule.hca_days is None else np.where(hca, rule.hca_days, rule.within_days)
        offer(rule.met_by(rows, location), own, rule.cited)
    if rule_set.growing_into_repair:
        years = np.where(is_crack(rows), column(rows, "repair_years"), np.nan)
        text = (
            "crack is expected to reach the repair limit before the next inspection "
            f"[{rule_set.growing_into_repair}]"
        )
        offer(
            hca & np.isinf(days) & (years < _NEXT_INSPECTION_YEARS),
            np.maximum(np.floor(365 * years), 365),
            text,
        )
    fixed, ratio = len(texts), (column(rows, "burst_mpa") / rows["maop_mpa"].to_numpy()).round(9)
    stress, left = stress_pct(rows), is_loss(rows)
    for line in sorted(rule_set.schedule, key=lambda line: -line.from_stress_pct):
        own_line = left & (stress >= line.from_stress_pct)
        offer(own_line & (ratio < line.ends_at), line.days(ratio), line.text)
        left = left & ~own_line
    is_due, is_watched = np.isfinite(days), np.zeros(len(rows), bool)
    lacking = (rows["missing"] != "").to_numpy() if "missing" in rows else np.zeros(len(rows), bool)
    watched = {
        "metal loss": is_loss(rows),
        "crack": is_crack(rows),
        "cleared dent": is_dent(rows) & is_cleared(rows),
    }
    for name, paragraph in rule_set.monitored:
        own_rows = watched[name] & ~is_due & ~lacking
        chosen[own_rows], is_watched = len(texts), is_watched | own_rows
        texts.append(f"{name}, until the next inspection [{paragraph}]")
    repaired = column(rows, "repaired", 0.0) > 0
    codes = np.select([repaired, days == 0, is_due, lacking, is_watched], [5, 0, 1, 2, 3], 4)
    which, names = pd.factorize(pd.Series(texts))
    return pd.DataFrame(
        {
            "response": pd.Categorical.from_codes(codes, RESPONSES, ordered=True),
            "rule": pd.Categorical.from_codes(which[chosen * ~repaired], names),
            "due_days": np.where(is_due & ~repaired, days, np.nan),
            "by_schedule": is_due & (chosen >= fixed),
        },
        rows.index,
    )


def with_responses(rows: pd.DataFrame, by_fluid: Mapping[str, RuleSet], settings: Case) -> pd.DataFrame:
    """`responses` beside rows that may lie on segments of different fluids."""
    found = [responses(own, by_fluid[fluid], settings) for fluid, own in rows.groupby("fluid")]
    return rows.join(pd.concat(found or [responses(rows, next(iter(by_fluid.values())), settings)]))


class Deadline(NamedTuple):
    year: int
    reason: str


def reassess_by(
    segment: Segment, run_year: int, anomalies: pd.DataFrame, rule_set: RuleSet, settings: Case
) -> Deadline | None:
    """The earliest year that the rules name. `anomalies` are those that stay in the pipe, with their responses."""
    cleared = is_dent(anomalies) & is_cleared(anomalies)
    cracks = is_crack(anomalies) & anomalies["crack_mpa"].notna().to_numpy() if len(anomalies) else cleared
    pipe = {
        "maop_mpa": segment.maop,
        "diameter_mm": segment.diameter,
        "wall_mm": segment.wall,
        "smys_mpa": segment.smys,
    }
    about = {
        "populated": segment.location_class > 2 or segment.hca == "moderate",
        "left_in": (cleared | cracks).any(),
    }
    own = pd.DataFrame(
        [pipe | segment.service.columns() | about | {"confirmatory": settings["confirmatory"]}]
    )
    found = [
        Deadline(run_year + each.years, f"every {each.years} years{in_words(each.when)} ({each.paragraph})")
        for each in rule_set.intervals
        if all_hold(each.when, own)[0]
    ]
    life, since = column(anomalies, "life_years"), column(anomalies, "run_year")
    for rows, share, what in (
        (cracks, rule_set.crack_life_share, "a growing crack's remaining life"),
        (cleared, rule_set.dent_life_share, "a cleared dent's fatigue life"),
    ):
        if share and len(years := (since + share * life)[rows & np.isfinite(life)]):
            found.append(Deadline(int(years.min()), f"after {share:.0%} of {what}"))
    return min(found, default=None)
