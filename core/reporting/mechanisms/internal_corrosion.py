"""Internal corrosion along the line and over time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...arrays import Array
from ...mechanisms.corrosion.internal import KILOMETRES, Growth, Position
from ...units import UnitSystem
from ..style import BLUE, reference_line
from . import curves
from .cases import curve_table

_DEPTH = "Depth (% of wall)"


def _distances(positions: Sequence[Position], system: UnitSystem) -> tuple[Array, str]:
    unit = KILOMETRES.unit(system)
    return unit.show(np.array([p.distance_km for p in positions])), unit.title("Distance from injection")


def _depth_figure(
    x: Array, mean: Array, low: Array, high: Array, x_title: str, leak_depth: float
) -> go.Figure:
    figure = curves.lines(x, {"Mean": 100 * mean}, _DEPTH, x_title)
    curves.band(figure, x, 100 * low, 100 * high, BLUE, "5th to 95th percentile")
    reference_line(figure, 100 * leak_depth, "Leak")
    return figure.update_yaxes(range=[0, 110])


def depth_over_time(growth: Growth, leak_depth: float) -> go.Figure:
    years = np.arange(len(growth.mean))
    return _depth_figure(years, growth.mean, growth.low, growth.high, "Time (years)", leak_depth)


def depth_along_line(
    positions: Sequence[Position], year: int, leak_depth: float, system: UnitSystem
) -> go.Figure:
    distances, title = _distances(positions, system)
    mean, low, high = np.transpose(
        [(p.growth.mean[year], p.growth.low[year], p.growth.high[year]) for p in positions]
    )
    figure = _depth_figure(distances, mean, low, high, title, leak_depth)
    return figure.update_yaxes(title_text=f"Depth at year {year} (% of wall)")


def probability_along_line(
    positions: Sequence[Position], year: int, target: float, system: UnitSystem
) -> go.Figure:
    """Annual probability, which is what the target is for, in `year` and in three years before it."""
    distances, title = _distances(positions, system)
    annual = np.array([curves.estimates(p.curve, annual=True) for p in positions])
    shown = dict.fromkeys(max(round(year * share), 1) for share in (1, 0.75, 0.5, 0.25))
    lines = {f"Year {when}": annual[:, when] for when in shown}
    figure = curves.probability_lines(distances, lines, "Annual Pf per defect", title, target)
    return figure.update_traces(mode="lines+markers")


def growth_table(growth: Growth) -> pd.DataFrame:
    depths = {"Mean depth": growth.mean, "5th percentile": growth.low, "95th percentile": growth.high}
    columns = {f"{name} (% of wall)": (100 * values).round(2) for name, values in depths.items()}
    return pd.DataFrame({"Year": np.arange(len(growth.mean)), **columns, "CoV of depth": growth.cov.round(3)})


def line_table(positions: Sequence[Position], system: UnitSystem) -> pd.DataFrame:
    """One row for each position and year, the farthest first."""
    distances, title = _distances(positions, system)
    parts = []
    for distance, position in zip(distances, positions, strict=True):
        curve = curve_table(position.curve)[
            ["Year", "Pf, annual", "Pf, cumulative", "CoV, cumulative", "Note"]
        ]
        part = growth_table(position.growth).iloc[:, :2].merge(curve)
        part.insert(0, title, round(distance, 3))
        parts.append(part)
    return pd.concat(parts[::-1], ignore_index=True)
