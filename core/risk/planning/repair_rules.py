"""Rules that call for a repair by a feature's size and strength, whatever its probability of failing."""

import operator
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Choice, Number
from ...errors import InputError, unknown
from ...inspection.dimensions import dimension_class
from ..network import checked_name

_BUILT_IN = Path(__file__).parents[3] / "data" / "repair-rules.toml"
MOST_RULES = 50
BY_FLUID = "by-fluid"
"""In place of a set's name: each segment takes the set of its fluid."""
MEASURES = {
    "burst-ratio": "Burst pressure ÷ MAOP",
    "safe-ratio": "Safe pressure ÷ MAOP",
    "depth": "Depth (% of wall)",
    "general-depth": "Depth of general corrosion (% of wall)",
}
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_PHRASES = {
    "burst-ratio": "burst {} {:g} × MAOP",
    "safe-ratio": "safe pressure {} {:g} × MAOP",
    "depth": "depth {} {:g}%",
    "general-depth": "general corrosion {} {:g}% deep",
}
_FIELDS = (
    Choice("measure", "Measure", MEASURES),
    Choice("comparison", "Comparison", {sign: sign for sign in COMPARISONS}),
    Number("limit", "Limit", positive=True, bounds=(0, 100)),
    Number("within_days", "Days allowed", integer=True, bounds=(0, 10_000)),
)
_CLASS = Number("location_classes", "Location classes", integer=True, bounds=(1, 4))


@dataclass(frozen=True)
class Rule:
    """Checked when made."""

    measure: str
    comparison: str
    limit: float
    within_days: int
    """From the day of discovery. 0 is immediate."""
    location_classes: tuple[int, ...] = ()
    """None listed means all."""

    def __post_init__(self) -> None:
        for item in _FIELDS:
            object.__setattr__(self, item.name, item.parse(getattr(self, item.name)))
        object.__setattr__(
            self, "location_classes", tuple(sorted(set(map(_CLASS.parse, self.location_classes))))
        )
        is_depth = self.measure.endswith("depth")
        if is_depth != self.comparison.startswith(">"):
            worse = (
                "A greater depth is worse: use > or >=."
                if is_depth
                else "A lower pressure is worse: use < or <=."
            )
            raise InputError(f"This rule would pick the sound features. {worse}", "comparison")
        if is_depth and self.limit < 1:
            raise InputError(f"A depth is in % of wall, and {self.limit:g} looks like a fraction.", "limit")

    @property
    def text(self) -> str:
        """
        >>> Rule("burst-ratio", "<=", 1.5, 730, (3, 4)).text
        'burst ≤ 1.5 × MAOP in class 3 or 4'
        """
        sign = {"<=": "≤", ">=": "≥"}.get(self.comparison, self.comparison)
        where = f" in class {' or '.join(map(str, self.location_classes))}" if self.location_classes else ""
        return _PHRASES[self.measure].format(sign, self.limit) + where

    def met_by(self, features: pd.DataFrame, location_class: int) -> Array:
        """`features` have their pressures."""
        if self.location_classes and location_class not in self.location_classes:
            return np.zeros(len(features), bool)
        if self.measure.endswith("ratio"):
            values = features[self.measure.replace("-ratio", "_mpa")] / features["maop_mpa"]
        else:
            values = features["depth_pct"] * (self.measure == "depth" or _may_be_general(features))
        return np.asarray(COMPARISONS[self.comparison](values.to_numpy().round(9), self.limit))


def _may_be_general(features: pd.DataFrame) -> Array:
    """Corrosion with no width is taken to be as wide as it is long."""
    length, width, wall = (features[name].to_numpy() for name in ("length_mm", "width_mm", "wall_mm"))
    general = dimension_class(length, np.where(width > 0, width, length), wall) == "general"
    return np.asarray(general & (features["kind"] == "corrosion").to_numpy())


@dataclass(frozen=True)
class RuleSet:
    name: str
    rules: tuple[Rule, ...]
    note: str = ""
    fluids: tuple[str, ...] = ()
    """Those for which it is used unless another is chosen."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", checked_name(self.name, "rule set"))
        if not 0 < len(self.rules) <= MOST_RULES:
            raise InputError(f"A rule set needs from 1 to {MOST_RULES} rules.")

    @classmethod
    def from_dict(cls, raw: Mapping[str, Any]) -> "RuleSet":
        return cls(raw["name"], parse_rules(raw["rules"]), raw.get("note", ""), tuple(raw.get("fluids", ())))


def parse_rules(rows: Sequence[Mapping[str, Any]]) -> tuple[Rule, ...]:
    rules = []
    for number, row in enumerate(rows[: MOST_RULES + 1], start=1):
        try:
            rules.append(Rule(**row))
        except InputError as error:
            raise InputError(f"Rule {number}: {error}", error.field) from None
    return tuple(rules)


@cache
def built_in_rule_sets() -> dict[str, RuleSet]:
    found = map(RuleSet.from_dict, tomllib.loads(_BUILT_IN.read_text(encoding="utf-8"))["rule_sets"])
    return {rule_set.name: rule_set for rule_set in found}


def rule_set_for(known: Mapping[str, RuleSet], name: str, fluid: str) -> RuleSet:
    if name == BY_FLUID:
        return next(rule_set for rule_set in known.values() if fluid in rule_set.fluids)
    if name not in known:
        raise unknown("rule set", name, known)
    return known[name]
