"""What a repair rule can measure of an anomaly, and the conditions that it can ask for.

Rows are assessed anomalies, or plain metal loss with its pressures, which lacks the columns on what it touches.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Array, Values
from ...inspection.assessment.anomalies import service, types
from ...inspection.assessment.anomalies.contacts import is_widespread
from ...inspection.assessment.anomalies.table import ACCEPTED, CLEARED, DEEPEST_CLEARED_PCT
from ...inspection.assessment.one_run import column
from ...inspection.dimensions import dimension_class

Test = Callable[[pd.DataFrame], Values]
# NPS 12 is written as 323.8 or 323.9 mm.
_UNDER_NPS_12, _NPS_12, _NPS_3_5 = 320.0, 324.0, 101.7


def _flag(rows: pd.DataFrame, *names: str) -> Array:
    return np.asarray(np.any([column(rows, name, 0.0) > 0 for name in names], axis=0))


def _among(rows: pd.DataFrame, name: str, *values: str) -> Array:
    return np.asarray(rows[name].isin(values)) if name in rows else np.zeros(len(rows), bool)


def is_loss(rows: pd.DataFrame) -> Array:
    return _flag(rows, "as_loss") | ("type" not in rows)


def is_crack(rows: pd.DataFrame) -> Array:
    """Not one that a dig has shown to be nothing."""
    named = _among(rows, "type", *types.CRACK_LIKE) | (
        _among(rows, "type", types.LOSS) & _flag(rows, "is_gouged")
    )
    return np.asarray(named & (column(rows, "field_depth_pct") != 0))


def is_dent(rows: pd.DataFrame) -> Array:
    return _flag(rows, "is_dented")


def _depth(rows: pd.DataFrame) -> Array:
    return column(rows, "rule_depth_pct" if "rule_depth_pct" in rows else "depth_pct")


def _ratio(name: str) -> Test:
    return lambda rows: column(rows, name) / rows["maop_mpa"].to_numpy()


def _may_be_general(rows: pd.DataFrame) -> Array:
    """Corrosion with no width is taken to be as wide as it is long."""
    length, width, wall = (rows[name].to_numpy() for name in ("length_mm", "width_mm", "wall_mm"))
    general = dimension_class(length, np.where(width > 0, width, length), wall) == "general"
    return np.asarray(general & (rows["kind"] == "corrosion").to_numpy())


def _loss_in_dent(rows: pd.DataFrame, own: str, touched: str) -> Array:
    return np.where(is_loss(rows), column(rows, own), column(rows, touched))


def _longer_than_b31g(rows: pd.DataFrame) -> Array:
    """Than 1.12 B √(D t), where B = √((x/(1.1 x − 0.15))² − 1) and is at most 4."""
    x = np.maximum(_loss_in_dent(rows, "depth_pct", "loss_pct") / 100, 0.175)
    b = np.minimum(np.sqrt(np.maximum((x / (1.1 * x - 0.15)) ** 2 - 1, 0.0)), 4.0)
    allowed = 1.12 * b * np.sqrt(column(rows, "diameter_mm") * column(rows, "wall_mm"))
    return np.asarray(_loss_in_dent(rows, "length_mm", "loss_length_mm") > allowed)


def stress_pct(rows: pd.DataFrame) -> Array:
    """Hoop stress at MAOP, in % of SMYS."""
    hoop = column(rows, "maop_mpa") * column(rows, "diameter_mm") / (2 * column(rows, "wall_mm"))
    return np.asarray((100 * hoop / column(rows, "smys_mpa")).round(6))


class Measure(NamedTuple):
    label: str
    phrase: str
    """With places for the sign and the limit."""
    of: Test
    value: Test
    any_size: str = ""
    """What a limit of 0 picks, sized or not. Empty where a lower value is worse."""
    is_percent_of_wall: bool = False


MEASURED = {
    "burst-ratio": Measure("Burst pressure ÷ MAOP", "burst {} {:g} × MAOP", is_loss, _ratio("burst_mpa")),
    "safe-ratio": Measure(
        "Safe pressure ÷ MAOP", "safe pressure {} {:g} × MAOP", is_loss, _ratio("safe_mpa")
    ),
    "depth": Measure("Depth (% of wall)", "depth {} {:g}%", is_loss, _depth, "metal loss", True),
    "general-depth": Measure(
        "Depth of general corrosion (% of wall)",
        "general corrosion {} {:g}% deep",
        lambda rows: is_loss(rows) & _may_be_general(rows),
        _depth,
        "general corrosion",
        True,
    ),
    "seam-ratio": Measure(
        "Metal loss on a seam, as a crack: failure pressure ÷ MAOP",
        "metal loss on the seam fails, as a crack, at {} {:g} × MAOP",
        is_loss,
        _ratio("crack_mpa"),
    ),
    "crack-ratio": Measure(
        "Crack: failure pressure ÷ MAOP",
        "crack fails at {} {:g} × MAOP",
        lambda rows: is_crack(rows) | _among(rows, "type", types.DENT),
        _ratio("crack_mpa"),
    ),
    "crack-depth": Measure(
        "Crack: depth with any metal loss (% of wall)", "crack {} {:g}% deep", is_crack, _depth, "crack", True
    ),
    "dent-depth": Measure(
        "Dent: depth (% of diameter)",
        "dent {} {:g}% of the diameter",
        is_dent,
        lambda rows: column(rows, "dent_pct"),
        "dent",
    ),
    "dent-mm": Measure(
        "Dent: depth (mm)", "dent {} {:g} mm deep", is_dent, lambda rows: column(rows, "dent_mm"), "dent"
    ),
    "dent-loss": Measure(
        "Dent: depth of its metal loss (% of wall)",
        "dent with metal loss {} {:g}% deep",
        lambda rows: is_dent(rows) & (is_loss(rows) | _flag(rows, "has_loss")),
        lambda rows: _loss_in_dent(rows, "depth_pct", "loss_pct"),
        "dent with metal loss",
        True,
    ),
    "dent-sharpness": Measure(
        "Dent: length ÷ depth",
        "dent's length {} {:g} × its depth",
        lambda rows: _among(rows, "type", types.DENT),
        lambda rows: column(rows, "length_mm") / column(rows, "dent_mm"),
    ),
}


class Condition(NamedTuple):
    text: str
    opposite: str
    """Empty if it goes without saying."""
    holds: Test


def _is_class_1_pipe(rows: pd.DataFrame) -> Array:
    location = column(rows, "location_class")
    return np.asarray((location == 1) | ((location == 2) & _flag(rows, "uprated")))


def _is_gouged(rows: pd.DataFrame) -> Array:
    return _flag(rows, "is_gouged") | is_crack(rows)


def is_cleared(rows: pd.DataFrame) -> Array:
    return np.asarray(_among(rows, "decision", CLEARED) & ~(column(rows, "dent_pct") > DEEPEST_CLEARED_PCT))


def _is_called_a_crack(rows: pd.DataFrame) -> Array:
    is_sized = _among(rows, "type", types.SEAM, types.GIRTH, types.LOSS) & (_depth(rows) > 0)
    return np.asarray(_among(rows, "type", types.CRACK, types.SCC, types.GIRTH_CRACK) | is_sized)


_OLD_SEAMS = (service.OLD_SEAM, "erw", service.UNKNOWN_SEAM)
CONDITIONS = {
    "top": Condition("on top", "at the bottom", lambda rows: _flag(rows, "is_top")),
    "damaged": Condition(
        "with metal loss, a crack or a stress riser", "smooth",
        lambda rows: _flag(rows, "has_loss", "is_kinked") | _is_gouged(rows) | is_loss(rows),
    ),
    "gouged": Condition("with a gouge or a crack", "", _is_gouged),
    "at-weld": Condition("at a weld", "in the pipe body", lambda rows: _flag(rows, "on_seam", "at_girth_weld")),
    "on-seam": Condition("on the seam", "off the seam", lambda rows: _flag(rows, "on_seam")),
    "exposed": Condition(
        "at a girth weld, at a crossing or far round the pipe", "",
        lambda rows: _flag(rows, "at_girth_weld", "at_crossing") | is_widespread(rows),
    ),
    "old-seam": Condition("old or unknown seam", "", lambda rows: _among(rows, "seam", *_OLD_SEAMS)),
    "hf-seam": Condition("high-frequency ERW", "", lambda rows: _among(rows, "seam", service.HIGH_FREQUENCY)),
    "erw-or-old-seam": Condition(
        "ERW, old or unknown seam", "", lambda rows: _among(rows, "seam", service.HIGH_FREQUENCY, *_OLD_SEAMS)
    ),
    "corrosion": Condition("corrosion", "from the mill", lambda rows: _among(rows, "kind", "corrosion")),
    "crack": Condition("listed as a crack or sized as one", "", _is_called_a_crack),
    "gouge": Condition("a gouge", "", lambda rows: _among(rows, "type", types.GOUGE)),
    "beyond-range": Condition(
        "deeper than the tool can measure", "",
        lambda rows: _flag(rows, "beyond_range") & np.isnan(column(rows, "field_depth_pct")),
    ),
    "over-10-pct": Condition("over 10% deep", "", lambda rows: _depth(rows) > 10),
    "long": Condition("longer than B31G allows", "", _longer_than_b31g),
    "cleared": Condition("cleared", "", is_cleared),
    "accepted": Condition("accepted", "", lambda rows: _among(rows, "decision", ACCEPTED, CLEARED)),
    "class-1-pipe": Condition("class 1 pipe", "class 2 to 4", _is_class_1_pipe),
    "under-nps-12": Condition("pipe under NPS 12", "", lambda rows: column(rows, "diameter_mm") < _UNDER_NPS_12),
    "to-nps-12": Condition("pipe up to NPS 12", "", lambda rows: column(rows, "diameter_mm") < _NPS_12),
    "to-nps-3.5": Condition("pipe up to NPS 3½", "", lambda rows: column(rows, "diameter_mm") < _NPS_3_5),
    "stress-30": Condition("at 30% of SMYS or more", "under 30% of SMYS", lambda rows: stress_pct(rows) >= 30),
    "stress-50": Condition("at 50% of SMYS or more", "under 50% of SMYS", lambda rows: stress_pct(rows) >= 50),
    "hca": Condition("in an HCA", "outside HCAs", lambda rows: _flag(rows, "hca")),
    "populated": Condition("in class 3 or 4 or a moderate consequence area", "", lambda rows: _flag(rows, "populated")),
    "left-in": Condition("with a dent or crack left in on an analysis", "", lambda rows: _flag(rows, "left_in")),
    "as-issued": Condition("2022 rule as issued", "", lambda rows: _flag(rows, "as_issued")),
    "confirmatory": Condition("with confirmatory assessments", "", lambda rows: _flag(rows, "confirmatory")),
}  # fmt: skip
NOT = "not-"


def all_hold(names: tuple[str, ...], rows: pd.DataFrame) -> Array:
    """Each name is of `CONDITIONS`, with or without "not-" before it."""
    found = np.ones(len(rows), bool)
    for name in names:
        found &= np.asarray(CONDITIONS[name.removeprefix(NOT)].holds(rows)) != name.startswith(NOT)
    return found


def in_words(names: tuple[str, ...]) -> str:
    """
    >>> in_words(("not-top", "at-weld", "not-cleared"))
    ', at the bottom, at a weld'
    """
    texts = (CONDITIONS[name.removeprefix(NOT)][name.startswith(NOT)] for name in names)
    return "".join(f", {text}" for text in texts if text)
