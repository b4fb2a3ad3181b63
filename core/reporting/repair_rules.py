"""A set of repair rules as a table that people edit, and back."""

import re

import pandas as pd

from ..risk.planning.repair_rules import MEASURES, Rule, RuleSet, parse_rules

_TITLES = ("Measure", "Comparison", "Limit", "Days allowed", "Location classes")


def rule_table(rule_set: RuleSet) -> pd.DataFrame:
    rows = [
        (MEASURES[r.measure], r.comparison, r.limit, r.within_days, ", ".join(map(str, r.location_classes)))
        for r in rule_set.rules
    ]
    return pd.DataFrame(rows, columns=_TITLES)


def rules_from_table(table: pd.DataFrame) -> tuple[Rule, ...]:
    names = {label: name for name, label in MEASURES.items()}
    rows = table.dropna(how="all").astype(object).fillna("").itertuples(index=False)
    return parse_rules([
        {
            "measure": names.get(measure, measure), "comparison": comparison, "limit": limit, "within_days": days,
            "location_classes": re.findall(r"[^\s,;]+", classes),
        }
        for measure, comparison, limit, days, classes in rows
    ])  # fmt: skip
