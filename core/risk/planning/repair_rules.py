"""Rules that call for a repair by an anomaly's size and strength, whatever its probability of failing."""

import operator
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Choice, Input, Number
from ...cases.inputs import Text
from ...errors import InputError, unknown
from ..segments.network import checked_name
from .conditions import CONDITIONS, MEASURED, NOT, all_hold, in_words

_BUILT_IN = Path(__file__).parents[3] / "data" / "repair-rules.toml"
MOST_RULES = 100
_OF_METAL_LOSS = ("burst-ratio", "safe-ratio", "depth", "general-depth")
BY_FLUID = "by-fluid"
"""In place of a set's name: each segment takes the set of its fluid."""
MEASURES = {name: measure.label for name, measure in MEASURED.items()}
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_FIELDS = (
    Choice("measure", "Measure", MEASURES),
    Choice("comparison", "Comparison", {sign: sign for sign in COMPARISONS}),
    Number("limit", "Limit", bounds=(0, 100)),
    Number("within_days", "Days allowed", integer=True, bounds=(0, 10_000)),
    Number("hca_days", "Days in an HCA", integer=True, optional=True, bounds=(0, 10_000)),
    Text("paragraph", "Paragraph"),
)
_CLASS = Number("location_classes", "Location classes", integer=True, bounds=(1, 4))
_CONDITION = Choice("when", "Only when", {sign + name: name for name in CONDITIONS for sign in ("", NOT)})
_Row = TypeVar("_Row")


def _check(row: object, *inputs: Input) -> None:
    for item in inputs:
        if item is _CONDITION:
            object.__setattr__(row, item.name, tuple(map(item.parse, getattr(row, item.name))))
        elif not item.optional or getattr(row, item.name) is not None:
            object.__setattr__(row, item.name, item.parse(getattr(row, item.name)))


@dataclass(frozen=True)
class Rule:
    """Checked when made."""

    measure: str
    comparison: str
    limit: float
    """0 picks an anomaly of any size, or of none."""
    within_days: int
    """From the day of discovery. 0 is immediate."""
    location_classes: tuple[int, ...] = ()
    """None listed means all."""
    when: tuple[str, ...] = ()
    """Of `CONDITIONS`, all of which must hold."""
    hca_days: int | None = None
    paragraph: str = ""

    def __post_init__(self) -> None:
        _check(self, *_FIELDS, _CONDITION)
        object.__setattr__(
            self, "location_classes", tuple(sorted(set(map(_CLASS.parse, self.location_classes))))
        )
        measure = MEASURED[self.measure]
        if bool(measure.any_size) != self.comparison.startswith(">"):
            worse = (
                "A greater depth is worse: use > or >=."
                if measure.any_size
                else "A lower value is worse: use < or <=."
            )
            raise InputError(f"This rule would pick the sound features. {worse}", "comparison")
        if measure.is_percent_of_wall and 0 < self.limit < 1:
            raise InputError(f"A depth is in % of wall, and {self.limit:g} looks like a fraction.", "limit")
        if not self.limit and not measure.any_size:
            raise InputError("Limit (limit): must be above 0, not 0.", "limit")

    @property
    def text(self) -> str:
        """
        >>> Rule("burst-ratio", "<=", 1.5, 730, (3, 4)).text, Rule("dent-depth", ">", 0, 60, when=("top",)).text
        ('burst ≤ 1.5 × MAOP in class 3 or 4', 'dent, on top')
        """
        sign, measure = {"<=": "≤", ">=": "≥"}.get(self.comparison, self.comparison), MEASURED[self.measure]
        where = f" in class {' or '.join(map(str, self.location_classes))}" if self.location_classes else ""
        return (
            (measure.phrase.format(sign, self.limit) if self.limit else measure.any_size)
            + where
            + in_words(self.when)
        )

    @property
    def cited(self) -> str:
        return f"{self.text} [{self.paragraph}]" if self.paragraph else self.text

    def met_by(self, features: pd.DataFrame, location_class: int | Array) -> Array:
        """`features` have their pressures."""
        measure = MEASURED[self.measure]
        met = np.asarray(measure.of(features)) & np.isin(
            location_class, self.location_classes or (1, 2, 3, 4)
        )
        if self.limit and met.any():
            met &= COMPARISONS[self.comparison](np.round(measure.value(features), 9), self.limit)
        return np.asarray(met & all_hold(self.when, features) if met.any() else met)


@dataclass(frozen=True)
class ScheduleLine:
    """For metal loss: no time at a burst pressure of `starts_at` times MAOP, rising evenly to `years` at `ends_at`."""

    from_stress_pct: float
    starts_at: float
    ends_at: float
    years: float

    def __post_init__(self) -> None:
        _check(
            self,
            Number("from_stress_pct", "Hoop stress", bounds=(0, 100)),
            Number("starts_at", "Start", bounds=(0.5, 10)),
            Number("ends_at", "End", bounds=(0.5, 10)),
            Number("years", "Years", positive=True, bounds=(0, 50)),
        )
        if self.ends_at <= self.starts_at:
            raise InputError("The line must end at a higher burst pressure than it starts at.", "ends_at")

    @property
    def text(self) -> str:
        return f"burst < {self.ends_at:g} × MAOP [B31.8S schedule]"

    def days(self, ratio: Array) -> Array:
        """
        >>> ScheduleLine(50, 1.1, 1.39, 10).days(np.array([1.0, 1.25])).tolist()
        [0.0, 1887.0]
        """
        years = self.years * (ratio - self.starts_at) / (self.ends_at - self.starts_at)
        return np.asarray(np.floor(365 * np.maximum(years, 0.0) + 1e-6))


@dataclass(frozen=True)
class Interval:
    """The longest time to the next assessment, on a segment that meets the conditions."""

    years: int
    when: tuple[str, ...] = ()
    paragraph: str = ""

    def __post_init__(self) -> None:
        _check(self, Number("years", "Years", integer=True, bounds=(1, 50)), _CONDITION, _FIELDS[-1])


@dataclass(frozen=True)
class Restriction:
    """The pressure allowed while an immediate condition stands, or once a date is missed."""

    share: float
    """Of the pressure at discovery."""
    ratio: float | None = None
    """What the failure pressure may be divided by."""
    operator_chooses: bool = False
    """If not, the share applies only where there is no failure pressure to go by."""
    paragraph: str = ""

    def __post_init__(self) -> None:
        _check(
            self,
            Number("share", "Share", bounds=(0.1, 1)),
            Number("ratio", "Ratio", optional=True, bounds=(1, 5)),
        )


@dataclass(frozen=True)
class RuleSet:
    name: str
    rules: tuple[Rule, ...]
    note: str = ""
    fluids: tuple[str, ...] = ()
    """Those for which it is used unless another is chosen."""
    as_of: str = ""
    """The date of the text that it follows."""
    schedule: tuple[ScheduleLine, ...] = ()
    monitored: tuple[tuple[str, str], ...] = ()
    """What is watched until the next inspection if no rule dates it, each with its paragraph."""
    growing_into_repair: str = ""
    """The paragraph by which, in an HCA, a crack is repaired before it grows to the repair limit."""
    intervals: tuple[Interval, ...] = ()
    crack_life_share: float | None = None
    dent_life_share: float | None = None
    """How much of its life a crack or a cleared dent may use up before it is assessed again."""
    restriction: Restriction | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", checked_name(self.name, "rule set"))
        if not 0 < len(self.rules) <= MOST_RULES:
            raise InputError(f"A rule set needs from 1 to {MOST_RULES} rules.")

    @classmethod
    def from_dict(cls, raw: Mapping[str, Any]) -> "RuleSet":
        parsed: dict[str, Any] = {
            "rules": parse_rules(raw["rules"]),
            "fluids": tuple(raw.get("fluids", ())),
            "schedule": parse_rows(ScheduleLine, raw.get("schedule", ()), "Schedule, line"),
            "monitored": tuple(map(tuple, raw.get("monitored", ()))),
            "intervals": parse_rows(Interval, raw.get("intervals", ()), "Interval"),
            "restriction": Restriction(**raw["restriction"]) if raw.get("restriction") else None,
        }
        return cls(**dict(raw) | parsed)


def parse_rows(kind: Callable[..., _Row], rows: Sequence[Mapping[str, Any]], what: str) -> tuple[_Row, ...]:
    found = []
    for number, row in enumerate(rows[: MOST_RULES + 1], start=1):
        try:
            found.append(kind(**row))
        except InputError as error:
            raise InputError(f"{what} {number}: {error}", error.field) from None
    return tuple(found)


def parse_rules(rows: Sequence[Mapping[str, Any]]) -> tuple[Rule, ...]:
    return parse_rows(Rule, rows, "Rule")


@cache
def built_in_rule_sets() -> dict[str, RuleSet]:
    found = map(RuleSet.from_dict, tomllib.loads(_BUILT_IN.read_text(encoding="utf-8"))["rule_sets"])
    return {rule_set.name: rule_set for rule_set in found}


def rule_set_for(known: Mapping[str, RuleSet], name: str, fluid: str) -> RuleSet:
    """A set that speaks only of metal loss takes the built-in rules of the fluid for dents and cracks."""
    if name != BY_FLUID and name not in known:
        raise unknown("rule set", name, known)
    chosen = (
        next(each for each in known.values() if fluid in each.fluids) if name == BY_FLUID else known[name]
    )
    if any(rule.measure not in _OF_METAL_LOSS for rule in chosen.rules):
        return chosen
    usual = next(each for each in built_in_rule_sets().values() if fluid in each.fluids)
    others = tuple(rule for rule in usual.rules if rule.measure.startswith(("dent", "crack")))
    note = f"{chosen.note} It has no rule for dents or cracks, so those of {usual.name} apply to them."
    return replace(chosen, rules=(chosen.rules + others)[:MOST_RULES], note=note.strip())
