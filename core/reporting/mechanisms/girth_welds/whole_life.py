"""The acceptance table, and one flaw from welding to failure."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ....cases import Case
from ....mechanisms.girth_weld.whole_life import Acceptance, FlawLife
from ....units import SIZE, UnitSystem
from ...style import line_style, new_figure
from ..curves import lines
from .criterion import depth_text

_LIMITS = {
    "probabilistic": "Reeling, direct sampling",
    "deterministic": "Reeling, deterministic",
    "fatigue": "Fatigue and fracture",
}


def acceptance_frame(rows: Sequence[Acceptance], system: UnitSystem) -> pd.DataFrame:
    """Every size is rounded down. A limit that does not bind at any depth is empty."""
    unit, scale = SIZE.unit(system), 1000 if system == "US" else 100

    def down(size: float) -> float:
        return math.floor(unit.show(size) * scale + 1e-6) / scale if math.isfinite(size) else math.nan

    return pd.DataFrame(
        {
            unit.title("Length up to"): down(row.length),
            unit.title("Allowed depth"): down(row.allowed),
            "Governed by": row.governed_by + ("" if row.allowed else ": repair every flaw"),
            **{unit.title(label): down(getattr(row, name)) for name, label in _LIMITS.items()},
        }
        for row in rows
    )


def acceptance_chart(rows: Sequence[Acceptance], system: UnitSystem) -> go.Figure:
    unit = SIZE.unit(system)
    figure = new_figure(unit.title("Flaw length"), unit.title("Flaw depth"))
    lengths, allowed = unit.show(np.array([(0.0, rows[0].allowed), *((r.length, r.allowed) for r in rows)]).T)
    figure.add_scatter(
        x=lengths,
        y=allowed,
        name="Allowed",
        mode="lines",
        fill="tozeroy",
        line=line_style(0) | {"shape": "vh"},
    )
    for index, (name, label) in enumerate(_LIMITS.items(), start=1):
        depths = unit.show(np.array([getattr(row, name) for row in rows]))
        figure.add_scatter(x=lengths[1:], y=depths, name=label, mode="lines", line=line_style(index, 1.8))
    return figure.update_layout(hovermode="x unified", legend_traceorder="normal")


def stages(case: Case, depth: float, flaw: FlawLife, system: UnitSystem) -> pd.DataFrame:
    length, factor = case.mean("flaw_length"), case["life_safety_factor"]
    sizes = {"As welded": (depth, length)}
    sizes |= {f"After bend {number}": (torn, length) for number, torn in enumerate(flaw.after_bends, start=1)}
    sizes[f"After laying (cycles × {factor:g})"] = flaw.laid
    if flaw.life >= (years := factor * case["years"]):
        at_end = (float(np.interp(years, flaw.years, size)) for size in (flaw.depths, flaw.lengths))
        sizes[f"After {case['years']} years × {factor:g}"] = next(at_end), next(at_end)
    if math.isfinite(flaw.life):
        sizes["At failure"] = flaw.depths[-1], flaw.lengths[-1]
    rows = [(stage, *(depth_text(size, system) for size in pair)) for stage, pair in sizes.items()]
    return pd.DataFrame(rows, columns=["Stage", "Depth", "Length"])


def growth(flaw: FlawLife, system: UnitSystem) -> go.Figure:
    unit = SIZE.unit(system)
    sizes = {"Depth": unit.show(flaw.depths), "Half-length": unit.show(flaw.lengths / 2)}
    return lines(flaw.years, sizes, unit.title("Size"), "Time in service (years)").update_yaxes(
        rangemode="tozero"
    )
