"""A segment's features gathered into digs, each with its cost, its strictest rule and its failures."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Case, Declaration, Number
from ...inspection.assessment.anomalies.types import LOSS, SCC, TYPES
from ...inspection.assessment.curves import Alike
from ...inspection.assessment.metal_loss import design_factors, for_rules, grown_safe_pressure
from ...inspection.assessment.one_run import column
from ...inspection.covers import lies_under
from ...units import DISTANCE
from ..segments.network import SIDE_THREATS, Run, Segment
from ..targets import summed_by
from ..threats.anomalies import FATIGUE_THREAT, SCC_THREAT, AnomalyHazard
from ..threats.inspected import RUPTURE, StretchHazard, Trial
from ..threats.threat_curves import YEARS_AHEAD, SegmentInputs, this_year
from .repair_rules import RuleSet
from .responses import MONITORED, NO_ACTION, responses

LEAD_COLUMNS = (
    "row", "joint", "distance_m", "depth_pct", "length_mm", "clock_deg", "side", "erf", "members", "earlier_depth_pct",
    "earlier_year", "missed_years", "recoated", "grew_under_recoat", "field_depth_pct", "type", "run_id",
    "run_year", "dent_pct",
)  # fmt: skip
"""What a dig tells of the feature that it is for, so that it can be checked against the listing."""
DIG_THREATS = (*SIDE_THREATS.values(), FATIGUE_THREAT, SCC_THREAT)
"""Each is a column of `Survey.digs`, with its share of a dig's failures."""
_YEARS_SOON = 6
_WORST: dict[str, np.ufunc] = {
    "members": np.add, "depth_pct": np.fmax, "erf": np.fmax, "vendor_erf": np.fmax, "burst_mpa": np.fmin,
    "safe_mpa": np.fmin, "safe_grown_mpa": np.fmin,
}  # fmt: skip


class DigSettings(Declaration):
    name = "digs"
    label = "Digs and their cost"
    takes_correlations = False
    inputs = (
        Number(
            "dig_gap", "Features share a dig within", DISTANCE, default=3.0, bounds=(0, 100), assumed=True,
            help="The clear pipe between one feature and the next.",
        ),
        Number(
            "longest_dig", "Longest dig", DISTANCE, default=12.0, bounds=(1, 1000), assumed=True,
            help="A longer stretch is split, though never through a feature or a cluster.",
        ),
        Number(
            "join_gap", "Planned digs become one within", DISTANCE, default=12.0, bounds=(0, 200), assumed=True,
            help="One longer excavation costs less than two. It is made when the first of them is due.",
        ),
        Number("dig_cost", "Cost of a dig", default=50_000.0, positive=True, bounds=(0, 1e10), assumed=True),
        Number(
            "longest_dig_extra", "Extra cost of the longest dig", default=25_000.0, bounds=(0, 1e10), assumed=True,
            help="A shorter one costs its share of this, by length.",
        ),
    )  # fmt: skip


DIGS = DigSettings()


@dataclass(frozen=True)
class SurveyInputs:
    given: SegmentInputs
    rule_set: RuleSet
    settings: Case
    discovered: Mapping[int, datetime.date] = field(default_factory=dict)
    """By run id, the day from which the rules' periods count."""
    runs: Sequence[Run] = ()
    """All of the pipeline's, since any may have listed a dent or a crack."""
    dismissed: Sequence[tuple[int, float, float]] = ()
    """The run, start and end of each dig that is not to be made. Its features stay in the risk."""

    def discovery(self, run: Run) -> datetime.date:
        """Where no day is given, the earliest that it can have been."""
        return self.discovered.get(run.id, run.inspected_on or datetime.date(run.year, 1, 1))

    @property
    def last_assessed(self) -> int:
        """The year from which the time to the next assessment counts."""
        listed = int(column(self.given.located, "run_year").max(initial=0))
        return min((part.run.year for part in self.given.inspected), default=listed)

    def responses(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows with what the rules ask for each, and the date in `rule_due`."""
        own = rows.assign(
            **{
                name: value
                for name, value in self.given.segment.service.columns().items()
                if name in ("hca", "location_class", "uprated")
            }
        )
        found = responses(own, self.rule_set, self.given.assessment)
        runs = (*self.runs, *(part.run for part in self.given.inspected))
        start = (
            rows.get("first_run_id", rows["run_id"])
            .map({run.id: pd.Timestamp(self.discovery(run)) for run in runs})
            .astype("datetime64[s]")
        )
        return rows.assign(**found, rule_due=start + pd.to_timedelta(found["due_days"], unit="D"))


@dataclass(frozen=True)
class Survey:
    """Every dig that a segment could have. Failures are the numbers expected in each of `plan_years`."""

    segment: Segment
    digs: pd.DataFrame
    hazard: Array
    """Failures, by dig and year."""
    hidden: Array
    """Of the features that were missed, or lie under the reporting threshold."""
    warnings: tuple[str, ...]
    ruptures: Array | None = None
    hidden_ruptures: Array | None = None
    """The parts of `hazard` and `hidden` that are ruptures. With None, all is."""
    stretches: Sequence["_Stretch"] = ()
    anomalies: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Its dents, cracks and weld anomalies, with their responses."""

    @property
    def left_in(self) -> pd.DataFrame:
        """The anomalies that are assessed, and stay in the pipe."""
        rows = self.anomalies
        return rows[rows["response"].isin([MONITORED, NO_ACTION])] if len(rows) else rows

    def by_way(self) -> tuple[Array, Array]:
        """`hazard` and `hidden`, with leaks and ruptures on an axis before the years."""
        pairs = (self.hazard, self.ruptures), (self.hidden, self.hidden_ruptures)
        digs, hidden = (
            np.stack([np.maximum(total - (own := total if part is None else part), 0), own], axis=-2)
            for total, part in pairs
        )
        return digs, hidden

    def at_pressure(self, share: float, years: Array) -> tuple[Array, Array]:
        """`by_way` for these years, at a share of MAOP."""
        digs, hidden = zip(*(stretch.failures(years, share)[:2] for stretch in self.stretches), strict=True)
        return np.vstack(digs), np.sum(hidden, axis=0)


def plan_years() -> Array:
    return np.arange(this_year(), this_year() + YEARS_AHEAD + 1)


def survey(inputs: SurveyInputs) -> Survey:
    """The segment must have an inspected stretch, or a listed anomaly."""
    given = inputs.given
    anomalies = inputs.responses(given.anomalies) if len(given.located) else given.located
    hazard = cache(lambda share: given.anomaly_hazard(plan_years(), share))
    left, stretches = np.zeros(len(anomalies), bool), []
    if len(anomalies):
        left = ~anomalies["repaired"].to_numpy() & (
            anomalies["due_days"].notna().to_numpy() | hazard(1.0).has_curve
        )
    odometer, distance = (column(anomalies, name) for name in ("odometer_id", "distance_m"))
    for part in sorted(given.inspected, key=lambda part: part.stretch):
        own = left & (odometer == part.run.id) & (distance >= part.stretch[0]) & (distance < part.stretch[1])
        loss = StretchHazard(part, given.segment, given.assessment, plan_years())
        stretches.append(_Stretch(inputs, part.run.id, loss, anomalies[own], hazard))
        left = left & ~own
    for run_id in np.unique(odometer[left] if stretches else odometer):
        stretches.append(_Stretch(inputs, int(run_id), None, anomalies[left & (odometer == run_id)], hazard))
    failures, hidden, soon = zip(*(stretch.failures(plan_years()) for stretch in stretches), strict=True)
    digs = pd.concat(
        [stretch.digs(own) for stretch, own in zip(stretches, soon, strict=True)], ignore_index=True
    )
    ways, hidden_ways = np.vstack(failures), np.sum(hidden, axis=0)
    warnings = tuple(
        text
        for each in stretches
        if each.loss
        for text in (*each.loss.warnings(each.loss.at_risk), *each.loss.model.notes)
    )
    return Survey(
        given.segment, digs, ways.sum(axis=1), hidden_ways.sum(axis=0), warnings, ways[:, RUPTURE],
        hidden_ways[RUPTURE], stretches, anomalies,
    )  # fmt: skip


def dig_cost(settings: Case, length_m: Array) -> Array:
    return np.asarray(
        settings["dig_cost"] + settings["longest_dig_extra"] * length_m / settings["longest_dig"]
    )


def dig_starts(start: Array, end: Array, gap: float, longest: float) -> Array:
    """The first feature of each dig, for features in order of distance. No two digs overlap.

    >>> start = np.array([0.0, 1, 9, 11, 13, 15])
    >>> dig_starts(start, start + 0.1, gap=3, longest=5).tolist()
    [0, 2, 5]
    """
    reached = np.maximum.accumulate(end)
    clear = np.append(np.inf, start[1:] - reached[:-1])[: len(start)]
    pieces = np.flatnonzero(clear > 1e-6)
    piece_end, gaps = np.maximum.reduceat(reached, pieces), np.flatnonzero(clear[pieces] > gap)
    next_gap = np.append(gaps, len(pieces))[np.searchsorted(gaps, np.arange(len(pieces)), side="right")]
    following = np.minimum(
        np.searchsorted(piece_end, start[pieces] + longest, side="right"), next_gap
    ).tolist()
    chosen, piece = [], 0
    while piece < len(pieces):
        chosen.append(piece)
        piece = max(following[piece], piece + 1)
    return np.asarray(pieces[chosen])


class _Stretch:
    """The metal loss and the other anomalies on one run's odometer, in order and gathered into digs."""

    def __init__(
        self, inputs: SurveyInputs, run_id: int, loss: StretchHazard | None, anomalies: pd.DataFrame,
        hazard: Callable[[float], AnomalyHazard],
    ) -> None:  # fmt: skip
        self.inputs, self.run_id, self.loss, self.anomalies, self._hazard = (
            inputs,
            run_id,
            loss,
            anomalies,
            hazard,
        )
        self.rows = np.flatnonzero(loss.at_risk) if loss else np.zeros(0, np.intp)
        start, length = (
            np.append(column(loss.features, name)[self.rows] if loss else [], column(anomalies, name))
            for name in ("distance_m", "length_mm")
        )
        self.order = np.argsort(start, kind="stable")
        self.start, self.end = start[self.order], (start + np.nan_to_num(length) / 1000)[self.order]
        self.first = dig_starts(
            self.start, self.end, inputs.settings["dig_gap"], inputs.settings["longest_dig"]
        )
        self.dig_of = np.empty(len(start), np.intp)
        """For the unrepaired metal loss, and then for the anomalies."""
        self.dig_of[self.order] = np.searchsorted(self.first, np.arange(len(start)), "right") - 1
        stretches = pd.DataFrame(
            [own[1:] for own in inputs.dismissed if own[0] == run_id],
            columns=["start_m", "end_m"],
            dtype=float,
        )
        self.dismissed = np.logical_and.reduceat(lies_under(stretches, self.start, self.start), self.first)

    def failures(self, years: Array, share: float = 1.0) -> tuple[Array, Array, Array]:
        """At a share of MAOP: by dig, way and year; those that no dig removes; and by item and way, the next
        few years'."""
        count, listed = len(self.first), len(self.rows)
        by_dig, hidden, soon = (
            np.zeros((count, 2, len(years))),
            np.zeros((2, len(years))),
            np.zeros((len(self.dig_of), 2)),
        )
        if self.loss:
            place = np.cumsum(self.loss.at_risk) - 1

            def add(alike: Alike, yearly: Array) -> None:
                soon[place[alike.rows]] = yearly[..., :_YEARS_SOON].sum(axis=-1)[alike.place]
                places, digs = pd.factorize(self.dig_of[place[alike.rows]])
                by_dig[digs] += summed_by(places, yearly, len(digs), alike.place)

            hidden = self.loss.expected(None, None if share == 1 else Trial(share), years, add).hidden.sum(
                axis=0
            )
        if len(self.anomalies):
            hazard, groups = self._hazard(share), np.full(len(self.inputs.given.located), -1)
            groups[self.anomalies.index] = self.dig_of[listed:]
            by_dig += hazard.summed(groups, count, slice(len(years)))
            groups[self.anomalies.index] = np.arange(len(self.anomalies))
            soon[listed:] = hazard.summed(groups, len(self.anomalies), slice(_YEARS_SOON)).sum(axis=-1)
        hidden = hidden + by_dig[self.dismissed].sum(axis=0)
        by_dig[self.dismissed] = 0.0
        return by_dig, hidden, soon

    def _items(self) -> pd.DataFrame:
        """Metal loss that touches a weld or a dent stands twice, and counts once."""
        parts = []
        if self.loss:
            features, run, settings = (
                self.loss.features.iloc[self.rows],
                self.loss.part.run,
                self.loss.settings,
            )
            grown = grown_safe_pressure(
                features, settings, this_year() + 1 - run.time, self.loss.rates[self.rows]
            )
            own = self.inputs.responses(for_rules(features, settings).assign(run_id=run.id))
            parts.append(
                own.assign(
                    burst_mpa=features["burst_mpa"],
                    safe_mpa=features["safe_mpa"],
                    safe_grown_mpa=grown,
                    run_year=run.year,
                    type=pd.Categorical.from_codes(np.full(len(own), TYPES.index(LOSS)), TYPES),
                )
            )
        if len(self.anomalies) or not parts:
            rows, is_loss = self.anomalies, self.anomalies["type"] == LOSS
            as_crack = design_factors(rows, self.inputs.given.assessment) * rows["crack_mpa"]
            safe = np.fmin(as_crack, rows["safe_mpa"]).mask(is_loss)
            burst = np.fmin(
                rows["burst_mpa"],
                rows["crack_mpa"].where(rows["rule"].astype("str").str.contains("as a crack")),
            )
            parts.append(
                rows.assign(members=~is_loss * 1, burst_mpa=burst, safe_mpa=safe, safe_grown_mpa=safe)
            )
        wanted = list(dict.fromkeys([*LEAD_COLUMNS, *_WORST, "rule", "due_days", "rule_due", "by_schedule"]))
        joined = pd.concat(
            [part[[name for name in wanted if name in part]] for part in parts], ignore_index=True
        )
        return joined.reindex(columns=wanted).iloc[self.order]

    def digs(self, soon: Array) -> pd.DataFrame:
        items, first, soon, dig_of = self._items(), self.first, soon[self.order], self.dig_of[self.order]
        due = items["rule_due"].fillna(pd.Timestamp.max.floor("D")).to_numpy()
        # The feature that a dig is for: of those that are due first, the likeliest to fail.
        lead = items.iloc[
            np.lexsort((-soon.sum(axis=1), due, items["due_days"].to_numpy() != 0, dig_of))[first]
        ]
        # A repair recorded for a dig must not reach into the next stretch.
        last = np.nextafter(self.loss.part.stretch[1], -np.inf) if self.loss else np.inf
        ends, ways = np.minimum(np.maximum.reduceat(self.end, first), last), np.add.reduceat(soon, first)
        worst = {name: how.reduceat(items[name].to_numpy(float), first) for name, how in _WORST.items()}
        threat = np.where(items["type"] == LOSS, items["side"] == "internal", 2 + (items["type"] == SCC))
        by_threat = np.add.reduceat(
            np.eye(len(DIG_THREATS))[threat] * (soon.sum(axis=1) + 1e-300)[:, None], first
        )
        return pd.DataFrame({
            "run_id": np.full(len(first), self.run_id),
            "start_m": self.start[first],
            "end_m": ends,
            "joint": items["joint"].iloc[first].astype("str").array,
            "features": np.maximum(worst.pop("members"), 1).astype(int),
            **worst,
            **dict(zip(DIG_THREATS, (by_threat / by_threat.sum(axis=1, keepdims=True)).T, strict=True)),
            "rule": lead["rule"].astype("str").where(lead["due_days"].notna(), "").array,
            "within_days": np.where(self.dismissed, np.nan, lead["due_days"]),
            "rule_due": lead["rule_due"].mask(self.dismissed).array,
            "by_schedule": lead["by_schedule"].to_numpy(bool),
            "dismissed": self.dismissed,
            "cost": dig_cost(self.inputs.settings, ends - self.start[first]),
            "rupture_share": ways[:, RUPTURE] / np.maximum(ways.sum(axis=1), 1e-300),
            "run_year": lead["run_year"].array,
            **{f"lead_{name}": lead[name].array for name in LEAD_COLUMNS},
        })  # fmt: skip
