"""Which digs to make and by when, and what they do to a segment's failure curve."""

import bisect
import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Case
from ...inspection.assessment.settings import ASSESSMENT
from ..segments.network import Pipeline, Segment
from ..targets import Targets, Windows
from ..threats.threat_curves import hazard_of
from .dig_names import named
from .digs import DIGS, Survey, plan_years
from .excavations import (  # noqa: F401, released here
    FAILURES,
    FOR_TARGET,
    IMMEDIATE,
    LEAKS,
    NOT_PLANNED,
    PRIORITIES,
    RUPTURES,
    SCHEDULED,
    WORTH_COST,
    explained,
    joined,
    merged,
)
from .programme import Loads, Needs
from .repair_rules import RuleSet
from .responses import Deadline, reassess_by

USUAL_YEARS_AHEAD = 5
LOWEST_PRESSURE = 0.5
"""The least share of MAOP that is tried as a remedy."""
_MOST_SPARE = 200
_COST_OF_WAITING = 0.1
"""Assumed: a dig that pays is made once a year's risk reaches this share of its cost."""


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
    targets: Targets | None = None
    """Where they are per km, they take the place of `target`."""
    other_ruptures: Array | None = None
    """The part of `other_hazard` that is ruptures. With None, all is."""
    digs: Case = field(default_factory=DIGS.case)
    assessment: Case = field(default_factory=ASSESSMENT.case)
    run_year: int | None = None
    """Of the inspection from which the time to the next one counts."""


@dataclass(frozen=True)
class Limit:
    """One target, and the curves that are judged by it, for each of `plan_years`: per km and year of the worst
    window for `LEAKS` and `RUPTURES`, and the segment's annual probability for all `FAILURES`."""

    name: str
    target: float
    before: Array
    planned: Array
    """With each dig made in its year."""
    floor: Array
    """With every listed feature repaired."""
    other_threats: Array

    def first_year_over(self, curve: Array) -> int | None:
        over = np.flatnonzero(curve > self.target * (1 + 1e-6))
        return int(plan_years()[over[0]]) if len(over) else None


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
    """The digs that would hold the target if no rule called for any. None if digging cannot."""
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
    limits: Sequence[Limit] = ()
    target_source: str = ""
    risk: float = 0.0
    """The cost of all the failures expected through the year chosen, with no dig."""
    holds_at: Callable[[float, str], bool] = field(
        default=lambda share, limit: False, repr=False, compare=False
    )
    """Whether the planned digs hold a limit through that year at a share of MAOP."""
    anomalies: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False, compare=False)
    """Its dents, cracks and weld anomalies, with their responses."""
    deadline: Deadline | None = None
    """By when the rules ask for the next assessment."""
    later_digs: int = 0
    """Those that the schedule dates after the year chosen, and that nothing brings forward."""

    def first_year_over(self, curve: Array) -> int | None:
        over = np.flatnonzero(curve > self.target * (1 + 1e-9))
        return int(plan_years()[over[0]]) if len(over) else None

    @property
    def lost_in(self) -> int | None:
        """The first year in which a target is exceeded, for all the planned digs."""
        return min(
            (year for limit in self.limits if (year := limit.first_year_over(limit.planned))), default=None
        )

    @property
    def reinspect_by(self) -> int:
        """The last year in which the targets hold with the digs, or that the rules allow. Never before this year."""
        over, years = self.lost_in, plan_years()
        last = min(
            years[-1] if over is None else over - 1, self.deadline.year if self.deadline else years[-1]
        )
        return int(max(last, years[0]))

    @cached_property
    def holding_pressures(self) -> dict[str, float | None]:
        """For each limit, the highest share of MAOP, in steps of 5%, at which the planned digs hold it."""
        found: dict[str, float | None] = {}
        for limit in self.limits:
            shares = np.arange(20, round(20 * LOWEST_PRESSURE) - 1, -1) / 20
            # A pit goes through the wall at any pressure.
            tried = shares[:1] if limit.name == LEAKS else shares
            place = bisect.bisect(tried, False, key=lambda share, name=limit.name: self.holds_at(share, name))  # type: ignore[misc]
            found[limit.name] = float(tried[place]) if place < len(tried) else None
        return found


@dataclass(frozen=True)
class RepairPlan:
    pipeline: Pipeline
    until: int
    today: datetime.date
    currency: str
    segments: Sequence[SegmentPlan]
    warnings: tuple[str, ...] = ()
    register: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False, compare=False)
    """The digs that have been given a name: see `dig_names.named`."""

    @property
    def years(self) -> Array:
        return plan_years()

    @cached_property
    def digs(self) -> pd.DataFrame:
        """The planned digs of all segments: by the year they are due, by priority, and by risk removed per unit cost.

        Columns: `segment`, `segment_id`, `run_id`, `start_m`, `end_m`, `joint`, `features`, `depth_pct`, `erf`,
        `burst_mpa`, `safe_mpa`, `priority`, `reason`, `due`, `year`, `pf`, `risk_removed`, `cost`, `return_on_cost`,
        `lead_` with each of `LEAD_COLUMNS`, and the `dig`'s ID and its `status`.
        """
        return named(_ranked([plan.digs for plan in self.segments]), self.register)

    @cached_property
    def anomalies(self) -> pd.DataFrame:
        found = [plan.anomalies for plan in self.segments if len(plan.anomalies)]
        return pd.concat(found, ignore_index=True) if found else pd.DataFrame()

    @cached_property
    def spare(self) -> pd.DataFrame:
        return _ranked([plan.spare for plan in self.segments]).assign(dig="", status="")

    @property
    def holds(self) -> bool:
        """Whether the planned digs hold every target through the year chosen."""
        return all((plan.lost_in or np.inf) > self.until for plan in self.segments)

    @property
    def risk(self) -> float:
        return sum(plan.risk for plan in self.segments)

    @property
    def fewest(self) -> int | None:
        counts = [plan.fewest for plan in self.segments]
        return None if None in counts else sum(count or 0 for count in counts)

    @property
    def reinspect_by(self) -> int:
        return min(plan.reinspect_by for plan in self.segments)


def _ranked(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    digs = pd.concat(frames, ignore_index=True)
    order = ["year", "priority", "return_on_cost", "erf"]
    return digs.sort_values(order, ascending=[True, True, False, False], ignore_index=True)


class _Judge:
    """Turns a segment's failures, by way and year, into loads on its limits."""

    def __init__(self, found: Survey, setting: Setting) -> None:
        targets, segment = setting.targets or Targets(setting.target), found.segment
        self.windows, self.length_km = Windows.along(segment, whole=not targets.per_km), segment.length_km
        self.steps = np.maximum.accumulate(
            self.windows.step_of(found.digs["lead_distance_m"].to_numpy(float))
        )
        ruptures = setting.other_hazard if setting.other_ruptures is None else setting.other_ruptures
        self.others = np.array([np.maximum(setting.other_hazard - ruptures, 0), ruptures])
        if targets.leaks is not None and targets.ruptures is not None:
            self.targets = {LEAKS: targets.leaks, RUPTURES: targets.ruptures}
            self._to_limits = np.diag(1 / (self.windows.km * np.array([targets.leaks, targets.ruptures])))
        else:
            self.targets = {FAILURES: targets.total}
            self._to_limits = np.ones((1, 2)) / hazard_of(np.array(targets.total))

    def spread(self, failures: Array) -> Array:
        return np.asarray(self._to_limits @ failures * self.windows.km / self.length_km)

    def loads(self, digs: Array, hidden: Array) -> Loads:
        spread = self.spread(hidden + self.others[:, : hidden.shape[-1]])
        return Loads(self.windows, self.steps, self._to_limits @ digs, spread)

    def limits(self, *curves: Array) -> list[Limit]:
        """From loads by limit and year."""
        found = []
        for index, (name, target) in enumerate(self.targets.items()):
            own = np.array([curve[index] for curve in curves])
            shown = -np.expm1(-own * hazard_of(np.array(target))) if name == FAILURES else own * target
            found.append(Limit(name, target, *shown))
        return found


def plan_segment(found: Survey, setting: Setting, until: int, today: datetime.date) -> SegmentPlan:
    """The digs that the rules call for, and the fewest more that hold the targets to the end of `until`.

    Where digging cannot, they hold them for as long as it can. Those that exceed a target by themselves, or that
    remove more risk than they cost, are then planned too.
    """
    segment, years, judge = found.segment, plan_years(), _Judge(found, setting)
    ways, hidden = found.by_way()
    period, loads, costs = int(until - years[0] + 1), judge.loads(ways, hidden), np.array(setting.costs)
    needs = Needs(loads.until(period))
    later = found.digs["by_schedule"] & (found.digs["rule_due"].dt.year > until)
    digs = found.digs.assign(segment=segment.name, segment_id=segment.id, is_later=later)
    digs, fewest, at_least = _chosen(digs, needs, costs @ ways[..., :period], list(judge.targets))
    owner = joined(digs, setting.digs["join_gap"])
    made_from = digs["from_year"].groupby(owner).transform("min").where(owner >= 0, np.inf).to_numpy()
    planned, undug = owner >= 0, np.arange(len(years)) < made_from[:, None]
    removed = ways[..., :period] * np.where(planned[:, None], ~undug[:, :period], True)[:, None]
    digs = digs.assign(pf=removed.sum(axis=(1, 2)), risk_removed=removed.sum(axis=2) @ costs)
    floor = found.hidden + setting.other_hazard

    def safe(column: str, chosen: Array | slice = slice(None)) -> float:
        return float(np.fmin.reduce(digs[column].to_numpy()[chosen], initial=segment.maop))

    def curve(total: Array) -> Array:
        return np.asarray(-np.expm1(-total))

    def holds_at(share: float, limit: str) -> bool:
        own = needs.loads if share == 1 else judge.loads(*found.at_pressure(share, years[:period]))
        return bool(own.left(undug[:, :period])[:, list(judge.targets).index(limit)].max() <= 1 + 1e-6)

    worst = (loads.left(dug).max(axis=0) for dug in (np.ones(len(digs), bool), undug))
    spare = digs.assign(return_on_cost=digs["risk_removed"] / digs["cost"])[~planned & ~digs["dismissed"]]
    return SegmentPlan(
        segment,
        setting.rule_set,
        setting.target,
        before=curve(floor + found.hazard.sum(axis=0)),
        after=curve(floor + ~planned @ found.hazard),
        floor=curve(floor),
        other_threats=curve(setting.other_hazard),
        digs=explained(merged(digs[planned], owner[planned], setting.digs), until, today),
        spare=explained(spare.nlargest(_MOST_SPARE, "return_on_cost"), until, today),
        fewest=fewest,
        fewest_at_least=at_least,
        safe_mpa=safe("safe_mpa"),
        safe_grown_mpa=safe("safe_grown_mpa"),
        safe_after_mpa=safe("safe_grown_mpa", ~planned),
        deepest_pct=float(np.fmax.reduce(digs["depth_pct"].to_numpy(), initial=0)),
        is_partial=setting.is_partial,
        limits=judge.limits(*worst, loads.spread, judge.spread(judge.others)),
        target_source=setting.targets.source if setting.targets else "",
        risk=float((ways.sum(axis=0) + hidden + judge.others)[:, :period].sum(axis=1) @ costs),
        holds_at=holds_at,
        anomalies=found.anomalies,
        deadline=reassess_by(
            segment, setting.run_year or years[0], found.left_in, setting.rule_set, setting.assessment
        ),
        later_digs=int((later & ~planned).sum()),
    )


def _chosen(
    digs: pd.DataFrame, needs: Needs, risk: Array, limits: list[str]
) -> tuple[pd.DataFrame, int | None, int]:
    """The digs with their `priority`, the year that they are `needed_in` and for which `limit`, and the year from
    which they count as made; then the fewest that would do with no rules. Years count from this one."""
    ruled, cost = (digs["within_days"].notna() & ~digs["is_later"]).to_numpy(), digs["cost"].to_numpy()
    alone, at_least = needs.fewest(np.zeros(len(digs), bool))
    can_hold, exceeding = bool(needs.held.all()), np.isfinite(needs.alone_from)
    more = alone & ~ruled if not ((ruled | exceeding) & ~alone).any() else needs.fewest(ruled | exceeding)[0]
    pays_from = np.where(
        (due := risk >= _COST_OF_WAITING * cost[:, None]).any(axis=1), due.argmax(axis=1), np.inf
    )
    pays = ((risk * (np.arange(risk.shape[1]) >= pays_from[:, None])).sum(axis=1) >= cost) & (not can_hold)
    priority = np.select([digs["within_days"] == 0, ruled, more | exceeding, pays], range(4), 4)

    by_rule = np.maximum(digs["rule_due"].dt.year.to_numpy(float) - plan_years()[0], 0)
    needed_in = np.minimum(needs.alone_from, np.where(pays, pays_from, np.inf))
    worst_limit = needs.loads.digs.max(axis=2).argmax(axis=1)
    planned = priority < PRIORITIES.index(NOT_PLANNED)
    # A rule's date may lie late in its year, so that year must hold without the dig, or bring it forward.
    for rows, year, limit in needs.years_needed(planned, np.fmin(by_rule + 1, needed_in)):
        needed_in[rows], worst_limit[rows] = year, limit
    needed_in = np.where(more, np.minimum(needed_in, risk.shape[1] - 1), needed_in)
    chosen = digs.assign(
        priority=pd.Categorical.from_codes(priority, PRIORITIES, ordered=True),
        needed_in=np.where(planned & np.isfinite(needed_in), needed_in, np.nan),
        from_year=np.where(planned, np.fmin(by_rule, needed_in), np.inf),
        limit=pd.Categorical.from_codes(worst_limit, limits),
        exceeds_alone=exceeding & (needed_in == needs.alone_from),
    )
    return chosen, int(alone.sum()) if can_hold else None, at_least if can_hold else 0
