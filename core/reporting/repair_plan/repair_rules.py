"""A set of repair rules as tables that people edit, and back."""

import re
from dataclasses import astuple, fields
from typing import Any

import pandas as pd

from ...risk.planning.repair_rules import MEASURES, Interval, Rule, RuleSet, ScheduleLine, parse_rows

_TITLES = {
    Rule: (
        "Measure",
        "Comparison",
        "Limit",
        "Days allowed",
        "Location classes",
        "Only when",
        "Days in an HCA",
        "Paragraph",
    ),
    ScheduleLine: ("From % of SMYS", "Starts at × MAOP", "Ends at × MAOP", "Years"),
    Interval: ("Years at most", "Only when", "Paragraph"),
}
_LISTS = ("location_classes", "when")


def _table(kind: type, rows: tuple[Any, ...]) -> pd.DataFrame:
    cells = [
        [", ".join(map(str, cell)) if isinstance(cell, tuple) else cell for cell in astuple(row)]
        for row in rows
    ]
    table = pd.DataFrame(cells, columns=_TITLES[kind])
    texts = ("measure", "comparison", "paragraph", *_LISTS)
    return table.astype(
        {
            title: "str" if item.name in texts else float
            for title, item in zip(table, fields(kind), strict=True)
        }
    )


def _rows(kind: type, table: pd.DataFrame, what: str) -> tuple[Any, ...]:
    rows = []
    for cells in table.dropna(how="all").astype(object).fillna("").itertuples(index=False):
        row = dict(zip((item.name for item in fields(kind)), cells, strict=False))
        row |= {name: re.findall(r"[^\s,;]+", row[name]) for name in _LISTS if name in row}
        rows.append({name: cell for name, cell in row.items() if (name, cell) != ("hca_days", "")})
    return parse_rows(kind, rows, what)


def rule_table(rule_set: RuleSet) -> pd.DataFrame:
    return _table(Rule, rule_set.rules).replace({"Measure": MEASURES})


def rules_from_table(table: pd.DataFrame) -> tuple[Rule, ...]:
    return _rows(Rule, table.replace({"Measure": {label: name for name, label in MEASURES.items()}}), "Rule")


def schedule_table(rule_set: RuleSet) -> pd.DataFrame:
    return _table(ScheduleLine, rule_set.schedule)


def schedule_from_table(table: pd.DataFrame) -> tuple[ScheduleLine, ...]:
    return _rows(ScheduleLine, table, "Schedule, line")


def interval_table(rule_set: RuleSet) -> pd.DataFrame:
    return _table(Interval, rule_set.intervals)


def intervals_from_table(table: pd.DataFrame) -> tuple[Interval, ...]:
    return _rows(Interval, table, "Interval")
