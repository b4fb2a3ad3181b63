"""A segment's targets, and its curves against them."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...risk.planning.repair_plan import (
    FAILURES,
    Limit,
    RepairPlan,
    SegmentPlan,
)
from ...units import NUMBER, PER_KM_YEAR, Unit, UnitSystem
from ..style import BLUE, GREY, ORANGE, log_range, new_figure, reference_line
from ..wording import how_many, probability


def _overruns(plan: RepairPlan, limit: Limit) -> tuple[float, float]:
    """How far it is exceeded with the digs, where all that hold rank alike; and then without them."""
    planned, before = (
        float(curve[plan.years <= plan.until].max() / limit.target) for curve in (limit.planned, limit.before)
    )
    return max(planned, 1.001), before


def governing_limit(plan: RepairPlan, part: SegmentPlan) -> Limit:
    """The one that is farthest exceeded with the digs, or else without them."""
    return max(part.limits, key=lambda limit: _overruns(plan, limit))


def governing(plan: RepairPlan) -> SegmentPlan:
    """The segment that is farthest over a target with the digs, or else without them; or else one with digs."""

    def rank(part: SegmentPlan) -> tuple[float, ...]:
        planned, before = _overruns(plan, governing_limit(plan, part))
        return planned, max(before, 1.0), len(part.digs) > 0, before

    return max(plan.segments, key=rank)


def limit_unit(limit: Limit, system: UnitSystem) -> Unit:
    return (NUMBER if limit.name == FAILURES else PER_KM_YEAR).unit(system)


def level_text(value: float, limit: Limit, system: UnitSystem) -> str:
    return probability(value) if limit.name == FAILURES else how_many(limit_unit(limit, system).show(value))


def measure_text(limit: Limit, system: UnitSystem) -> str:
    return (
        "Pf (annual)"
        if limit.name == FAILURES
        else f"{limit.name.capitalize()} {limit_unit(limit, system).label}"
    )


def _curves(limit: Limit) -> dict[str, np.ndarray]:
    return {
        "Before the digs": limit.before,
        "With each dig in its year": limit.planned,
        "With every feature dug": limit.floor,
    }


def curve_table(plan: RepairPlan, part: SegmentPlan, system: UnitSystem = "SI") -> pd.DataFrame:
    curves = {
        f"{measure_text(limit, system)}, {name.lower()}": limit_unit(limit, system).show(values)
        for limit in part.limits
        for name, values in _curves(limit).items()
    }
    return pd.DataFrame({"Year": plan.years, **curves})


def before_and_after(
    plan: RepairPlan,
    part: SegmentPlan | None = None,
    height: int = 340,
    limit: Limit | None = None,
    system: UnitSystem = "SI",
) -> go.Figure:
    """The curves of one of a segment's limits; by default the `governing` one of the `governing` segment."""
    part = part or governing(plan)
    limit = limit or governing_limit(plan, part)
    unit, shown = (
        limit_unit(limit, system),
        plan.years <= max(plan.until + 5, plan.years[0] + 10, part.reinspect_by + 2),
    )
    title = (
        "Annual Pf per segment, all threats"
        if limit.name == FAILURES
        else f"{measure_text(limit, system)}, worst stretch"
    )
    figure = new_figure("Year", title, height)
    curves = {name: unit.show(values[shown]) for name, values in _curves(limit).items()}
    for (name, values), (colour, dash) in zip(
        curves.items(), ((ORANGE, "dash"), (BLUE, "solid"), (GREY, "dot")), strict=True
    ):
        figure.add_scatter(
            x=plan.years[shown], y=values, name=name, mode="lines", hovertemplate="%{y:.2e}",
            line={"color": colour, "dash": dash, "width": 2 if dash == "solid" else 3.5},
        )  # fmt: skip
    target = float(unit.show(limit.target))
    decades = log_range(
        *curves.values(), target, floor=target / 1e4, ceiling=1.0 if limit.name == FAILURES else 1e6
    )
    figure.update_yaxes(type="log", exponentformat="e", range=decades, dtick=1)
    reference_line(figure, target, f"Target {level_text(limit.target, limit, system)}", log=True)
    if not any((values > 10 ** decades[0]).any() for values in curves.values()):
        figure.add_annotation(
            text="Far under the target, and below this axis",
            xref="paper",
            yref="paper",
            y=0.1,
            showarrow=False,
        )
    figure.add_vline(plan.until, line={"color": GREY, "width": 1})
    return figure.update_layout(hovermode="x unified")
