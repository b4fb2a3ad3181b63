"""A check on the inputs: by them, could the line have been whole on the day that it was inspected?"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Case
from .curves import failure_curves
from .line_model import LineModel
from .settings import ASSESSMENT

_MOST_TRIED, _MOST_NAMED = 300, 3
_LOWER_PRESSURE = 0.8


def _value(settings: Case, name: str) -> object:
    return settings.variables.get(name, settings[name])


def survival_warning(features: pd.DataFrame, at_once: Array, settings: Case, model: LineModel) -> list[str]:
    """One sentence if that chance is under a half, naming the input behind it. `at_once` is 0 for what is repaired."""
    doubts = -np.log1p(-np.minimum(at_once, 1 - 1e-9))
    if doubts.sum() < np.log(2):
        return []
    order = np.argsort(-doubts)[:_MOST_TRIED]
    worst = features.iloc[order]
    worst = worst.assign(depth_pct=worst["assessed_depth_pct"], length_mm=worst["assessed_length_mm"])
    chance = float(np.exp(-doubts.sum()))
    opening = (
        f"By these inputs the pipe had {f'a {chance:.0%}' if chance >= 0.01 else 'under a 1%'} chance of being whole "
        "on the day of inspection, so they are probably too harsh."
    )

    def left(tried: pd.DataFrame = worst, case: Case = settings, believed: LineModel = model) -> float:
        return float(
            sum(curves.at_once.sum() for curves in failure_curves(tried, case, np.zeros(1), believed))
        )

    edited = {
        f"the setting '{item.label}'": left(case=settings.changed(**{item.name: usual}))
        for item in ASSESSMENT.inputs
        if _value(settings, item.name) != (usual := _value(ASSESSMENT.case(), item.name))
    }
    if edited and min(edited.values()) < left() / 2:
        return [f"{opening} Most of that comes from {min(edited, key=edited.__getitem__)}."]
    cause = "the sizing error"
    if left(worst.assign(maop_mpa=_LOWER_PRESSURE * worst["maop_mpa"])) < left() / 2:
        cause = "the pressure: check MAOP, wall and grade, and whether the line runs that near its MAOP"
    elif left(believed=replace(model, sizing_factor=0.5)) > left() / 2:
        cause = "the depths as reported"
    rows = ", ".join(str(row) for row in worst["row"][doubts[order] > doubts.sum() / 10][:_MOST_NAMED])
    return [f"{opening} Most of that comes from {cause}." + (f" Look first at row {rows}." if rows else "")]
