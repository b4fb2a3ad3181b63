"""Which digs to make and by when, and what they do to a segment's failure curve."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...arrays import Array
from ..network import Pipeline, Segment
from ..threat_curves import hazard_of
from .digs import Survey, plan_years
from .fewest_digs import Fewest, fewest_digs, worst_until
from .repair_rules import RuleSet

IMMEDIATE, SCHEDULED, FOR_TARGET, WORTH_COST, NOT_PLANNED = PRIORITIES = (
    "immediate", "scheduled", "for the target", "worth the cost", "not planned",
)  # fmt: skip
USUAL_YEARS_AHEAD = 5
_MOST_SPARE = 200


@dataclass(frozen=True)
class Setting:
    """What a segment's plan needs besides its digs."""

    rule_set: RuleSet
    target: float
    """Annual, per segment, for all threats together."""
    costs: tuple[float, float]
    """Of a leak and of a rupture."""
    other_hazard: Array
    """Annual, for each of `plan_years`: of the other threats and events, and of pipe that was not inspected."""
    is_partial: bool
    """Some of the pipe has neither an inspection nor a case, or a case could not be solved."""


@dataclass(frozen=True)
class SegmentPlan:
    """Curves are annual, per segment, for all assessed threats together, for each of `plan_years`."""

    segment: Segment
    rule_set: RuleSet
    target: float
    before: Array
    """As the matrix has it."""
    after: Array
    """With every planned dig made."""
    floor: Array
    """With every listed feature repaired."""
    other_threats: Array
    """The part of `floor` that has nothing to do with the inspection."""
    digs: pd.DataFrame
    """Those that are planned."""
    spare: pd.DataFrame
    """The best of the rest."""
    fewest: int | None
    """The digs that would hold the target if no rule called for any. None if no number can."""
    fewest_at_least: int
    """Equal to `fewest` where that is proven the least."""
    safe_mpa: float
    """Until the digs are made: the lowest safe pressure of an unrepaired feature as reported, and at most MAOP."""
    safe_grown_mpa: float
    """The same, with depths grown at their mean rate to the end of this year."""
    safe_after_mpa: float
    """As `safe_grown_mpa`, once the planned digs are made."""
    deepest_pct: float
    is_partial: bool

    def first_year_over(self, curve: Array) -> int | None:
        over = np.flatnonzero(curve > self.target * (1 + 1e-9))
        return int(plan_years()[over[0]]) if len(over) else None

    @property
    def reinspect_by(self) -> int:
        """The last year in which the target holds after the digs: this year if none, the curve's last if all."""
        over, years = self.first_year_over(self.after), plan_years()
        return int(years[-1] if over is None else max(over - 1, years[0]))


@dataclass(frozen=True)
class RepairPlan:
    pipeline: Pipeline
    until: int
    today: datetime.date
    currency: str
    segments: Sequence[SegmentPlan]
    warnings: tuple[str, ...] = ()

    @property
    def years(self) -> Array:
        return plan_years()

    @cached_property
    def digs(self) -> pd.DataFrame:
        """The planned digs of all segments, by priority and then by risk removed per unit cost.

        Columns: `segment`, `segment_id`, `run_id`, `start_m`, `end_m`, `joint`, `features`, `depth_pct`, `erf`,
        `burst_mpa`, `safe_mpa`, `priority`, `reason`, `due`, `pf`, `risk_removed`, `cost`, `return_on_cost`.
        """
        return _ranked([plan.digs for plan in self.segments])

    @cached_property
    def spare(self) -> pd.DataFrame:
        return _ranked([plan.spare for plan in self.segments])

    @property
    def fewest(self) -> int | None:
        counts = [plan.fewest for plan in self.segments]
        return None if None in counts else sum(count or 0 for count in counts)

    @property
    def reinspect_by(self) -> int:
        return min(plan.reinspect_by for plan in self.segments)


def _ranked(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    digs = pd.concat(frames, ignore_index=True)
    return digs.sort_values(
        ["priority", "return_on_cost", "erf"], ascending=[True, False, False], ignore_index=True
    )


def plan_segment(found: Survey, setting: Setting, until: int, today: datetime.date) -> SegmentPlan:
    """The digs that the rules call for, and the fewest more that hold the target to the end of `until`.

    Where no number can, they hold it for as long as digs can, and those that remove more risk than they cost
    are planned too.
    """
    segment, period = found.segment, plan_years() <= until
    floor, hazard = found.hidden + setting.other_hazard, found.hazard[:, : period.sum()]
    limit = float(hazard_of(np.array(setting.target)))
    room = limit - floor[period]
    pf = -np.expm1(-hazard.sum(axis=1))
    consequence = np.interp(found.digs["rupture_share"], (0, 1), setting.costs)
    digs = found.digs.assign(
        segment=segment.name, segment_id=segment.id, pf=pf, risk_removed=pf * consequence
    )
    digs["return_on_cost"] = digs["risk_removed"] / digs["cost"]

    ruled = digs["within_days"].notna().to_numpy()
    alone = fewest_digs(hazard, room)
    held = int(np.append(room < 0, True).argmax())
    hazard, room = hazard[:, :held], room[:held]
    more = _beyond_rules(hazard, room, ruled, alone)
    priority = np.select(
        [digs["within_days"] == 0, ruled, more, (digs["return_on_cost"] >= 1) & (alone is None)], range(4), 4
    )
    planned = priority < PRIORITIES.index(NOT_PLANNED)
    digs["priority"] = pd.Categorical.from_codes(priority, PRIORITIES, ordered=True)
    needed_in = _years_needed(hazard, room, planned, digs["rule_due"])
    digs["needed_in"] = np.where(more, np.fmin(needed_in, plan_years()[0] + held - 1), needed_in)

    worth_cost = priority == PRIORITIES.index(WORTH_COST)
    over_alone = found.hazard[worth_cost][:, period] > limit
    digs.loc[worth_cost, "needed_in"] = np.where(over_alone, plan_years()[period], until).min(axis=1)

    def safe(column: str, chosen: Array | slice = slice(None)) -> float:
        return float(digs[column].to_numpy()[chosen].min(initial=segment.maop))

    def curve(total: Array) -> Array:
        return np.asarray(-np.expm1(-total))

    return SegmentPlan(
        segment, setting.rule_set, setting.target,
        before=curve(floor + found.hazard.sum(axis=0)),
        after=curve(floor + ~planned @ found.hazard),
        floor=curve(floor),
        other_threats=curve(setting.other_hazard),
        digs=_explained(digs[planned], until, today),
        spare=_explained(digs[~planned].nlargest(_MOST_SPARE, "return_on_cost"), until, today),
        fewest=alone.count if alone else None,
        fewest_at_least=alone.at_least if alone else 0,
        safe_mpa=safe("safe_mpa"),
        safe_grown_mpa=safe("safe_grown_mpa"),
        safe_after_mpa=safe("safe_grown_mpa", ~planned),
        deepest_pct=float(digs["depth_pct"].to_numpy().max(initial=0)),
        is_partial=setting.is_partial,
    )  # fmt: skip


def _beyond_rules(hazard: Array, room: Array, ruled: Array, alone: Fewest | None) -> Array:
    if alone and not (ruled & ~alone.chosen).any():
        return np.asarray(alone.chosen & ~ruled)
    more = fewest_digs(hazard * ~ruled[:, None], room)
    assert more is not None
    return more.chosen


def _years_needed(hazard: Array, room: Array, planned: Array, rule_due: pd.Series) -> Array:
    """For each planned dig, the first year that would pass the target without it. NaN if its rule is sooner."""
    rows, needed_in = np.flatnonzero(planned), np.full(len(planned), np.nan)
    left, due_in = room - ~planned @ hazard, rule_due.dt.year.to_numpy(float)
    for column, year in enumerate(plan_years()[: len(room)]):
        rows = rows[np.isnan(needed_in[rows]) & ~(due_in[rows] < year)]
        needed_in[rows[worst_until(hazard[rows, column], max(left[column], 0.0))]] = year
    return needed_in


def _explained(digs: pd.DataFrame, until: int, today: datetime.date) -> pd.DataFrame:
    """With `reason` and `due`. A rule's date stays as it is when it has passed; the target's becomes today."""
    years, priority, rule = (
        digs["needed_in"].dropna().astype(int),
        digs["priority"],
        digs["rule"].astype("str"),
    )
    eve = pd.to_datetime((years - 1).astype("str") + "-12-31", format="%Y-%m-%d").clip(
        lower=pd.Timestamp(today)
    )
    eve, when = eve.reindex(digs.index), years.astype("str").reindex(digs.index)
    days = digs["within_days"].astype("Int64").astype("str")
    sooner = ("; the target needs it for " + when).where(eve < digs["rule_due"], "")
    reason = ("Needed to hold the target in " + when).case_when([
        (priority == IMMEDIATE, "Immediate: " + rule),
        (priority == SCHEDULED, "Within " + days + " days: " + rule + sooner),
        (priority == WORTH_COST, f"Removes more risk by {until} than it costs"),
        (priority == NOT_PLANNED, ""),
    ])  # fmt: skip
    due = pd.concat([digs["rule_due"], eve], axis=1).min(axis=1).astype("datetime64[s]")
    return digs.assign(reason=reason, due=due).drop(columns=["rule", "rule_due", "needed_in"])
