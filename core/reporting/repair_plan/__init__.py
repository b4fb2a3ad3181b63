"""A repair plan as sentences, tables and figures."""

from .limits import before_and_after, curve_table, governing, governing_limit
from .sentences import beyond_digging, headline_figures, notes, pressure_advice, rule_advice, verdict
from .tables import (
    as_csv_table,
    dig_names,
    dig_table,
    programme_table,
    repair_table,
    segment_table,
    target_table,
)

__all__ = [
    "as_csv_table",
    "before_and_after",
    "beyond_digging",
    "curve_table",
    "dig_names",
    "dig_table",
    "governing",
    "governing_limit",
    "headline_figures",
    "notes",
    "pressure_advice",
    "programme_table",
    "repair_table",
    "rule_advice",
    "segment_table",
    "target_table",
    "verdict",
]
