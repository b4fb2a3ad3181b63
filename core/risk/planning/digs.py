"""A segment's features gathered into digs, each with its cost, its strictest rule and its hazard."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Case, Declaration, Number
from ...inspection.assessment.metal_loss import grown_safe_pressure
from ...units import DISTANCE
from ..inspected import StretchHazard
from ..network import Run, Segment
from ..threat_curves import (
    YEARS_AHEAD,
    SegmentInputs,
    each_year,
    on_calendar,
    this_year,
)
from .repair_rules import RuleSet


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
        return self.discovered.get(run.id, datetime.date(run.year, 1, 1))


@dataclass(frozen=True)
class Survey:
    """Every dig that a segment could have. Hazards are annual, for each of `plan_years`."""

    segment: Segment
    digs: pd.DataFrame
    hazard: Array
    """By dig and year."""
    hidden: Array
    """Of the features that were missed, or lie under the reporting threshold."""
    warnings: tuple[str, ...]


def plan_years() -> Array:
    return np.arange(this_year(), this_year() + YEARS_AHEAD + 1)


def survey(inputs: SurveyInputs) -> Survey:
    """The segment must have an inspected stretch."""
    given = inputs.given
    stretches = [
        StretchHazard(part, given.segment, given.assessment, given.years) for part in given.inspected
    ]
    digs, hazard, hidden = zip(*(_survey_stretch(stretch, inputs) for stretch in stretches), strict=True)
    warnings = tuple(text for stretch in stretches for text in stretch.warnings(stretch.at_risk))
    return Survey(
        given.segment, pd.concat(digs, ignore_index=True), np.vstack(hazard), np.sum(hidden, axis=0), warnings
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


def _survey_stretch(stretch: StretchHazard, inputs: SurveyInputs) -> tuple[pd.DataFrame, Array, Array]:
    features, run, years = stretch.features[stretch.at_risk], stretch.part.run, plan_years()
    start = features["distance_m"].to_numpy()
    end = start + features["length_mm"].to_numpy() / 1000
    first = dig_starts(start, end, inputs.settings["dig_gap"], inputs.settings["longest_dig"])
    # A repaired feature has no hazard, so it may stand with whichever dig comes before it.
    dig_of = np.maximum(np.searchsorted(features.index[first], stretch.features.index, side="right") - 1, 0)
    hazard, soon = np.zeros((len(first), len(years))), np.zeros(len(dig_of))

    def add(rows: Array, cumulative: Array) -> None:
        soon[rows] = cumulative[:, stretch.soon]
        if len(first):
            digs, begins = np.unique(dig_of[rows], return_index=True)
            hazard[digs] += on_calendar(each_year(np.add.reduceat(cumulative, begins)), years, run.year)

    hidden = stretch.add_up(add)[1].sum(axis=(0, 1))
    # A repair recorded for a dig must not reach into the next stretch.
    ends = np.minimum(np.maximum.reduceat(end, first), np.nextafter(stretch.part.stretch[1], -np.inf))
    digs = _described(features, first, inputs, run).assign(start_m=start[first], end_m=ends)
    share = (digs["end_m"] - digs["start_m"]) / inputs.settings["longest_dig"]
    digs["cost"] = inputs.settings["dig_cost"] + inputs.settings["longest_dig_extra"] * share
    total, rupturing = (
        np.add.reduceat(part[stretch.at_risk], first) for part in (soon, soon * stretch.ruptures)
    )
    digs["rupture_share"] = rupturing / np.maximum(total, 1e-300)
    return digs, hazard, on_calendar(each_year(hidden), years, run.year)


def _described(features: pd.DataFrame, first: Array, inputs: SurveyInputs, run: Run) -> pd.DataFrame:
    given, rules = inputs.given, sorted(inputs.rule_set.rules, key=lambda rule: rule.within_days)
    met = [rule.met_by(features, given.segment.location_class) for rule in rules]
    strictest = np.minimum.reduceat(np.select(met, range(len(rules)), len(rules)), first)
    texts = pd.Categorical([*(rule.text for rule in rules), ""])
    days = np.array([*(rule.within_days for rule in rules), np.nan])[strictest]
    grown = grown_safe_pressure(features, given.assessment, this_year() + 1 - run.year)

    def worst(name: str, how: np.ufunc) -> Array:
        return np.asarray(how.reduceat(features[name].to_numpy(), first))

    return pd.DataFrame({
        "run_id": np.full(len(first), run.id),
        "joint": features["joint"].iloc[first].astype("str").array,
        "features": worst("members", np.add),
        "depth_pct": worst("depth_pct", np.maximum),
        "erf": worst("erf", np.maximum),
        "burst_mpa": worst("burst_mpa", np.minimum),
        "safe_mpa": worst("safe_mpa", np.minimum),
        "safe_grown_mpa": np.minimum.reduceat(grown, first),
        "rule": texts.take(strictest),
        "within_days": days,
        "rule_due": pd.Timestamp(inputs.discovery(run)) + pd.to_timedelta(days, unit="D"),
    })  # fmt: skip
