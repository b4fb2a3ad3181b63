"""The failure curve of one segment under each of its threats, on the calendar."""

import datetime
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Case
from ...errors import PipeRiskError
from ...mechanisms import mechanism_of
from ...reliability import Curve
from ...reliability.trees.compiled import ALL_BUT_CERTAIN
from ..segments.network import SIDE_THREATS, Segment, SegmentCase
from ..segments.placement import is_sliver, km_seen
from ..targets import Windows, summed_by
from .anomalies import AnomalyHazard, assessed_on, curve_warnings, growth_of, not_in_curves, threat_of
from .inspected import RUPTURE, Inspected, StretchHazard, Trial

YEARS_AHEAD = 30
DERATING = 0.9
"""The share of the pressure at which each curve is solved a second time, for choosing an action."""
YEARS_LOOKED_BACK = 10
_MOST_DIGS = 25
_TAKING_TURNS = threading.Lock()


def this_year() -> int:
    return datetime.date.today().year


def calendar() -> Array:
    """The years of a stored curve. It moves once a decade, and always reaches `YEARS_AHEAD`."""
    first = this_year() // 10 * 10
    return np.arange(first, first + YEARS_AHEAD + 11)


def on_calendar(annual: Array, years: Array, origin: int) -> Array:
    """From age to calendar year. The year of origin has no year behind it, and shows the one ahead."""
    return np.asarray(annual[..., np.maximum(years - origin, 1)] * (years >= origin))


def each_year(cumulative: Array) -> Array:
    return np.asarray(np.maximum(np.diff(cumulative, prepend=0.0), 0.0))


@dataclass(frozen=True)
class SegmentInputs:
    """All that a segment's curves depend on."""

    segment: Segment
    cases: Sequence[SegmentCase]
    inspected: Sequence[Inspected]
    assessment: Case
    years: Array = field(default_factory=calendar)
    located: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The dents and cracks that any run lists here, and the metal loss that touches one of them or a weld."""

    @cached_property
    def anomalies(self) -> pd.DataFrame:
        """`located`, assessed."""
        if self.located.empty:
            return self.located
        return assessed_on(self.located, [self.segment], {self.segment.id or 0: self.cases}, self.assessment)

    def anomaly_hazard(self, years: Array, share: float = 1.0) -> AnomalyHazard:
        return AnomalyHazard(
            self.anomalies, growth_of(self.segment, self.cases), self.assessment, years, share
        )

    def inspected_for(self, threat: str) -> list[Inspected]:
        """A listing that gives no sides says nothing of internal corrosion."""
        return [
            part
            for part in self.inspected
            if threat == SIDE_THREATS["external"]
            or (threat == SIDE_THREATS["internal"] and part.run.tells_sides)
        ]


@dataclass(frozen=True)
class ThreatCurve:
    """Per segment. A threat that could not be solved has NaN, and says why in `warnings`."""

    threat: str
    annual: Array
    cumulative: Array
    """Since the case's year 0, or since the inspection."""
    rupture_share: Array
    """Of each year's failures; the rest are leaks."""
    annual_derated: Array
    annual_repaired: Array
    """With the `digs` worst inspected features repaired."""
    digs: int
    source: str
    method: str
    cov: float
    warnings: tuple[str, ...]
    inputs: dict[str, Any]
    is_upper_bound: bool = False
    features_over_erf: int = 0
    """Unrepaired features with ERF above 1, which need repair whatever the probability."""
    failed: bool = False
    """It could not be solved, or leaves out some of the pipe: the segment cannot be said to be within its limit."""
    expected: Array | None = None
    """Failures a year. Unlike probabilities near 1, these add up."""
    crowded_leaks: Array | None = None
    crowded_ruptures: Array | None = None
    """Per km and year: how much more often they come in the segment's worst window than on its average km."""

    @property
    def failures(self) -> Array:
        return hazard_of(self.annual) if self.expected is None else np.nan_to_num(self.expected)


@dataclass
class _Parts:
    """Independent parts in series. Their hazards, −ln(1 − p), add up, and so do their `expected` failures."""

    annual: Array
    cumulative: Array
    rupturing: Array
    derated: Array
    repaired: Array
    expected: Array
    crowded_leaks: Array
    crowded_ruptures: Array
    digs: int = 0
    sources: list[str] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    inputs: dict[str, Any] = field(default_factory=dict)
    cov: float = np.nan
    is_upper_bound: bool = False
    features_over_erf: int = 0
    failed: bool = False

    def add(self, *by_year: Array) -> None:
        """The first six fields, in their order."""
        totals = (self.annual, self.cumulative, self.rupturing, self.derated, self.repaired, self.expected)
        for total, values in zip(totals, by_year, strict=True):
            total += values

    def curve(self, threat: str) -> ThreatCurve:
        return ThreatCurve(
            threat=threat,
            annual=-np.expm1(-self.annual),
            cumulative=-np.expm1(-self.cumulative),
            rupture_share=np.clip(self.rupturing / np.maximum(self.expected, 1e-300), 0, 1),
            annual_derated=-np.expm1(-self.derated),
            annual_repaired=-np.expm1(-self.repaired),
            digs=self.digs,
            source=", ".join(dict.fromkeys(self.sources)),
            method=", ".join(dict.fromkeys(self.methods)),
            cov=self.cov,
            warnings=tuple(dict.fromkeys(self.warnings)),
            inputs=self.inputs,
            is_upper_bound=self.is_upper_bound,
            features_over_erf=self.features_over_erf,
            failed=self.failed,
            expected=self.expected,
            crowded_leaks=self.crowded_leaks,
            crowded_ruptures=self.crowded_ruptures,
        )


def threat_curves(given: SegmentInputs, cases_only: bool = False) -> list[ThreatCurve]:
    """A curve for each threat that has an inspection or a case. Where both exist, the inspection wins.

    With `cases_only`, the inspected stretches add nothing: what is left is beyond the reach of a dig.
    """
    segment, cases = given.segment, {saved.threat: saved for saved in given.cases}
    by_threat, summed = {}, {}
    for threat in dict.fromkeys([*SIDE_THREATS.values(), *cases]):
        seen = given.inspected_for(threat)
        unseen_km = segment.length_km - sum(km_seen(segment, part.run, part.stretch) for part in seen)
        if not seen and threat not in cases:
            continue
        parts = _Parts(*np.zeros((8, len(given.years))))
        try:
            for part in () if cases_only else seen:
                if (key := (part.run.id, part.stretch)) not in summed:
                    summed[key] = _StretchSums(given, part)
                summed[key].add_to(parts, threat == SIDE_THREATS["internal"])
            if not seen or not is_sliver(segment, unseen_km):
                if threat in cases:
                    _add_case(parts, given, cases[threat], unseen_km)
                else:
                    parts.warnings.append(
                        f"{unseen_km:.3g} km of the segment was not inspected, and is not assessed yet."
                    )
                    parts.failed = True
        except PipeRiskError as error:
            # What was added before the error stands: an inspection's findings must not go with a faulty case.
            parts = parts if parts.sources else _Parts(*np.full((8, len(given.years)), np.nan))
            parts.warnings.append(f"Could not be solved: {error}")
            parts.failed = True
        by_threat[threat] = parts
    _add_crowding(by_threat, list(summed.values()), segment)
    if len(given.located):
        _add_anomalies(by_threat, given, cases_only)
    return [parts.curve(threat) for threat, parts in by_threat.items()]


def _add_crowding(
    by_threat: dict[str, _Parts], stretches: Sequence["_StretchSums"], segment: Segment
) -> None:
    """The worst window is that of both sides of the wall together, and each takes its own share of it."""
    if not stretches:
        return
    windows, by_step = Windows.along(segment), np.sum([stretch.by_step for stretch in stretches], axis=0)
    sums = windows.sums(by_step)
    worst = np.take_along_axis(sums, sums.sum(axis=1, keepdims=True).argmax(axis=0, keepdims=True), axis=0)[0]
    for threat, crowded in zip(
        SIDE_THREATS.values(), worst / windows.km - by_step.sum(axis=0) / segment.length_km, strict=True
    ):
        if threat in by_threat:
            by_threat[threat].crowded_leaks, by_threat[threat].crowded_ruptures = crowded


def _add_anomalies(by_threat: dict[str, _Parts], given: SegmentInputs, cases_only: bool) -> None:
    """They add to a threat's case, which stands for the flaws that no tool has listed."""
    rows, windows = given.anomalies, Windows.along(given.segment)
    threats, steps = threat_of(rows), windows.step_of(rows["distance_m"].to_numpy())
    at_pressure = cache(partial(given.anomaly_hazard, given.years))
    for threat in map(str, np.unique(threats[threats != ""])):
        own = threats == threat
        if left_out := not_in_curves(rows[own]):
            parts = by_threat.setdefault(threat, _Parts(*np.full((8, len(given.years)), np.nan)))
            parts.warnings += left_out
            parts.failed = True
        if cases_only or not at_pressure(1.0).has_curve[own].any() or not by_threat[threat].sources:
            continue
        hazard, derated = at_pressure(1.0), at_pressure(DERATING)
        parts, by_step = by_threat[threat], hazard.summed(np.where(own, steps, -1), windows.steps)
        by_way, lowered = by_step.sum(axis=0), derated.summed(own - 1, 1)[0].sum(axis=0)
        total = by_way.sum(axis=0)
        parts.add(total, hazard.since_run(own), by_way[RUPTURE], lowered, total, total)
        parts.crowded_leaks, parts.crowded_ruptures = (
            windows.sums(by_step).max(axis=0) / windows.km - by_way / given.segment.length_km
        )
        parts.sources.append("listed anomalies")
        parts.inputs["anomalies"] = int(hazard.has_curve[own].sum())
        parts.warnings += curve_warnings(rows, hazard, own)


def _solved(case: Case, roughly: bool = False) -> Curve:
    """Neighbouring segments often share a case. A thread waits for one that is solving it, and takes its answer."""
    with _TAKING_TURNS:
        turn = _turn(case)
    with turn:
        return _curve(case, roughly)


@lru_cache(maxsize=512)
def _turn(case: Case) -> threading.Lock:
    return threading.Lock()


@lru_cache(maxsize=512)
def _curve(case: Case, roughly: bool) -> Curve:
    mechanism = mechanism_of(case)
    return mechanism.rough().curve(case) if roughly else mechanism.curve(case, with_outcomes=True)


def hazard_of(probability: Array) -> Array:
    """−ln(1 − p), kept finite. NaN counts as 0."""
    return np.asarray(-np.log1p(-np.minimum(np.nan_to_num(probability), ALL_BUT_CERTAIN)))


def _add_case(parts: _Parts, given: SegmentInputs, saved: SegmentCase, length_km: float) -> None:
    origin = saved.start_year or given.segment.year_built
    own = saved.on(given.segment)
    mechanism = mechanism_of(own)
    # Risk always takes the sampled answer: an approximation chosen for comparison must not reach the matrix.
    case = mechanism.for_risk(own).changed(years=max(int(given.years[-1]) - origin, 1), method="auto")
    curve, count = _solved(case), saved.count(length_km)
    failing = np.diff(curve.pf, prepend=0.0)
    rupturing = np.diff(curve.outcomes.get("rupture", curve.pf), prepend=0.0)
    share = np.divide(rupturing, failing, out=np.ones(len(failing)), where=failing > 0)
    try:
        lowered = _solved(mechanism.derated(case, DERATING, max(this_year() - origin, 0)), roughly=True)
    except PipeRiskError as error:
        lowered = curve
        parts.warnings.append(f"The effect of a lower pressure is not known: {error}")
    total, annual, derated = (count * hazard_of(pf) for pf in (curve.pf, curve.annual, lowered.annual))
    expected, years = count * np.nan_to_num(curve.annual), given.years
    yearly = [
        on_calendar(values, years, origin) for values in (annual, expected * share, derated, annual, expected)
    ]
    parts.add(yearly[0], total[np.maximum(years - origin, 0)] * (years >= origin), *yearly[1:])
    earlier = on_calendar(expected, np.arange(years[0] - YEARS_LOOKED_BACK, years[0]), origin).tolist()
    parts.sources.append("case")
    parts.methods.append(curve.method)
    parts.cov, parts.is_upper_bound = curve.worst_cov, bool(curve.annual_is_upper_bound[1:].all())
    parts.warnings += [*mechanism.warnings(case), *curve.warnings]
    if (at_once := -np.expm1(-total[0])) > 0.01 and not curve.is_upper_bound[0]:
        parts.warnings.append(
            f"By its case, the segment fails at year 0 with probability {at_once:.2g}, which no annual figure shows."
        )
    if origin > this_year():
        parts.warnings.append(f"The case's year 0 lies in the future, so it adds nothing before {origin}.")
    parts.inputs |= {"case": case.to_dict(), "count": count, "origin": origin, "earlier_years": earlier}


class _StretchSums:
    """An inspected stretch, added up once for both sides of the wall: a cluster can have members on each."""

    def __init__(self, given: SegmentInputs, part: Inspected) -> None:
        self.given, self.stretch = given, StretchHazard(part, given.segment, given.assessment, given.years)
        self.inside, self.windows = self.stretch.inside, Windows.along(given.segment)
        self.soon = (given.years >= this_year()) & (given.years <= this_year() + 3)
        self.worst = [np.empty((0, len(given.years))), np.empty((0, len(given.years)))]
        self.by_step = np.zeros((self.windows.steps, 2, 2, len(given.years)))
        self.sums = self.stretch.expected(self._note)
        lowered = self.stretch.expected(trial=Trial(DERATING))
        self.derated = (lowered.listed + lowered.hidden).sum(axis=1)

    def _note(self, rows: Array, yearly: Array) -> None:
        steps = self.windows.step_of(self.stretch.features["distance_m"].to_numpy()[rows])
        self.by_step += summed_by(2 * steps + self.inside[rows], yearly, 2 * len(self.by_step)).reshape(
            self.by_step.shape
        )
        failures = yearly.sum(axis=1)
        order = np.argsort(-failures @ self.soon, kind="stable")
        for side in (0, 1):
            known = np.vstack(
                [self.worst[side], failures[order[self.inside[rows[order]] == side][:_MOST_DIGS]]]
            )
            self.worst[side] = known[np.argsort(-known @ self.soon, kind="stable")[:_MOST_DIGS]]

    def _worth_digging(self, side: int) -> Array:
        """The failures of the fewest features that hold nine tenths of them, up to a season's digs."""
        soon = self.worst[side] @ self.soon
        return np.asarray(
            self.worst[side][np.cumsum(soon) - soon < 0.9 * (self.sums.listed[side] @ self.soon).sum()]
        )

    def add_to(self, parts: _Parts, inside: bool) -> None:
        part, side = self.stretch.part, int(inside)
        by_way, dug, run = (
            self.sums.listed[side] + self.sums.hidden[side],
            self._worth_digging(side),
            part.run,
        )
        total = by_way.sum(axis=0)
        left = np.maximum(total - dug.sum(axis=0), 0)
        parts.add(total, self.sums.since_run[side], by_way[RUPTURE], self.derated[side], left, total)
        own = self.stretch.at_risk & (self.inside == inside)
        parts.digs += len(dug)
        parts.sources.append(f"inspection {run.year}")
        parts.methods.append("quadrature")
        parts.inputs["assessment"] = self.stretch.settings.to_dict()
        used = {"id": run.id, "year": run.year, "stretch": part.stretch, "features": int(own.sum())}
        parts.inputs.setdefault("runs", []).append(used)
        doubt = float(hazard_of(self.stretch.at_once[own]).sum())
        parts.inputs["unlikely_whole"] = parts.inputs.get("unlikely_whole", 0.0) + doubt

        parts.features_over_erf += int((self.stretch.features["erf"][own] > 1).sum())
        parts.warnings += [*self.stretch.warnings(own), *self.stretch.model.notes * (not inside)]
        parts.warnings += [note for note in run.notes if note.startswith("Warning") and "set aside" in note]
