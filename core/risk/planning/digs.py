"""A segment's features gathered into digs, each with its cost, its strictest rule and its failures."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Case, Declaration, Number
from ...inspection.assessment.metal_loss import grown_safe_pressure
from ...units import DISTANCE
from ..inspected import RUPTURE, StretchHazard, Trial
from ..network import Run, Segment
from ..targets import summed_by
from ..threat_curves import YEARS_AHEAD, SegmentInputs, this_year
from .repair_rules import RuleSet

LEAD_COLUMNS = (
    "row", "joint", "distance_m", "depth_pct", "length_mm", "clock_deg", "side", "erf", "members", "earlier_depth_pct",
    "earlier_year", "missed_years", "recoated", "grew_under_recoat", "field_depth_pct",
)  # fmt: skip
"""What a dig tells of the feature that it is for, so that it can be checked against the listing."""
_YEARS_SOON = 6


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

    def discovery(self, run: Run) -> datetime.date:
        """Where no day is given, the earliest that it can have been."""
        return self.discovered.get(run.id, run.inspected_on or datetime.date(run.year, 1, 1))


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
        digs, hidden = zip(
            *(stretch.failures(years, Trial(share))[:2] for stretch in self.stretches), strict=True
        )
        return np.vstack(digs), np.sum(hidden, axis=0)


def plan_years() -> Array:
    return np.arange(this_year(), this_year() + YEARS_AHEAD + 1)


def survey(inputs: SurveyInputs) -> Survey:
    """The segment must have an inspected stretch."""
    given = inputs.given
    stretches = [
        _Stretch(StretchHazard(part, given.segment, given.assessment, plan_years()), inputs)
        for part in sorted(given.inspected, key=lambda part: part.stretch)
    ]
    failures, hidden, soon = zip(*(stretch.failures(plan_years()) for stretch in stretches), strict=True)
    digs = pd.concat(
        [stretch.digs(own) for stretch, own in zip(stretches, soon, strict=True)], ignore_index=True
    )
    ways, hidden_ways = np.vstack(failures), np.sum(hidden, axis=0)
    warnings = tuple(
        text
        for each in stretches
        for text in (*each.stretch.warnings(each.stretch.at_risk), *each.stretch.model.notes)
    )
    return Survey(
        given.segment, digs, ways.sum(axis=1), hidden_ways.sum(axis=0), warnings, ways[:, RUPTURE],
        hidden_ways[RUPTURE], stretches,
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
    """One run's part of a segment, gathered into digs."""

    def __init__(self, stretch: StretchHazard, inputs: SurveyInputs) -> None:
        self.stretch, self.inputs = stretch, inputs
        self.rows = np.flatnonzero(stretch.at_risk)
        self.start = stretch.features["distance_m"].to_numpy()[self.rows]
        self.end = self.start + stretch.features["length_mm"].to_numpy()[self.rows] / 1000
        self.first = dig_starts(
            self.start, self.end, inputs.settings["dig_gap"], inputs.settings["longest_dig"]
        )
        # A repaired feature has no failures, so it may stand with whichever dig comes before it.
        self.dig_of = np.maximum(
            np.searchsorted(self.rows[self.first], np.arange(len(stretch.features)), "right") - 1, 0
        )

    def failures(self, years: Array, trial: Trial | None = None) -> tuple[Array, Array, Array]:
        """By dig, way and year; those that no dig removes; and by unrepaired feature and way, the next few years'."""
        by_dig, soon = np.zeros((len(self.first), 2, len(years))), np.zeros((len(self.dig_of), 2))

        def add(rows: Array, yearly: Array) -> None:
            soon[rows] = yearly[..., :_YEARS_SOON].sum(axis=-1)
            if len(self.first):
                digs, places = np.unique(self.dig_of[rows], return_inverse=True)
                by_dig[digs] += summed_by(places, yearly, len(digs))

        return by_dig, self.stretch.expected(add, trial, years).hidden.sum(axis=0), soon[self.rows]

    def digs(self, soon: Array) -> pd.DataFrame:
        stretch, inputs, first = self.stretch, self.inputs, self.first
        features, run = stretch.features.iloc[self.rows], stretch.part.run
        rules = sorted(inputs.rule_set.rules, key=lambda rule: rule.within_days)
        met = [rule.met_by(features, stretch.segment.location_class) for rule in rules]
        own_rule = np.select(met, range(len(rules)), len(rules))
        strictest = np.minimum.reduceat(own_rule, first)
        days = np.array([*(rule.within_days for rule in rules), np.nan])[strictest]
        grown = grown_safe_pressure(
            features, stretch.settings, this_year() + 1 - run.time, stretch.rates[self.rows]
        )
        # The feature that a dig is for: under its strictest rule, the likeliest to fail.
        lead = features.iloc[np.lexsort((-soon.sum(axis=1), own_rule, self.dig_of[self.rows]))[first]]
        # A repair recorded for a dig must not reach into the next stretch.
        ends = np.minimum(
            np.maximum.reduceat(self.end, first), np.nextafter(stretch.part.stretch[1], -np.inf)
        )
        ways = np.add.reduceat(soon, first)

        def worst(name: str, how: np.ufunc) -> Array:
            return np.asarray(how.reduceat(features[name].to_numpy(), first))

        return pd.DataFrame({
            "run_id": np.full(len(first), run.id),
            "start_m": self.start[first],
            "end_m": ends,
            "joint": features["joint"].iloc[first].astype("str").array,
            "features": worst("members", np.add),
            "depth_pct": worst("depth_pct", np.maximum),
            "erf": worst("erf", np.maximum),
            "vendor_erf": worst("vendor_erf", np.fmax),
            "burst_mpa": worst("burst_mpa", np.minimum),
            "safe_mpa": worst("safe_mpa", np.minimum),
            "safe_grown_mpa": np.minimum.reduceat(grown, first),
            "rule": pd.Categorical([*(rule.text for rule in rules), ""]).take(strictest),
            "within_days": days,
            "rule_due": pd.Timestamp(inputs.discovery(run)) + pd.to_timedelta(days, unit="D"),
            "cost": dig_cost(inputs.settings, ends - self.start[first]),
            "rupture_share": ways[:, RUPTURE] / np.maximum(ways.sum(axis=1), 1e-300),
            "run_year": np.full(len(first), run.year),
            **{f"lead_{name}": lead[name].array if name in lead else np.nan for name in LEAD_COLUMNS},
        })  # fmt: skip
