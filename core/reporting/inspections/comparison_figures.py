"""Figures of a comparison of runs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots
from scipy import special

from ...inspection.comparison.summary import (
    MATCHED,
    MERGED,
    NEW,
    NOT_COVERED,
    NOT_SEEN,
    REPAIRED,
    SPLIT,
    Summary,
)
from ...probability import Distribution, distribution
from ...units import DISTANCE, RATE, ROUTE, UnitSystem
from ..style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    label,
    line_style,
    new_figure,
    scatter_type,
    translucent,
)

_MARKERS = {
    MATCHED: (BLUE, "circle"), MERGED: (GREEN, "square"), SPLIT: (PURPLE, "triangle-up"), NEW: (RED, "diamond"),
    NOT_SEEN: (ORANGE, "x"), NOT_COVERED: (GREY, "circle-open"), REPAIRED: (GREY, "cross"),
}  # fmt: skip
_MOST_WELDS = 4000


def _by_status(features: pd.DataFrame, size: int) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    for status, (colour, symbol) in _MARKERS.items():
        if len(group := features[features["status"] == status]):
            marker = {"color": colour, "symbol": symbol, "size": size, "opacity": 0.75}
            yield (
                group,
                {"name": status.capitalize(), "mode": "markers", "marker": marker, "legendgroup": status},
            )


def rate_distribution(
    summary: Summary, histogram: pd.DataFrame, step: float, assumed: Distribution, system: UnitSystem
) -> go.Figure:
    """The plain differences, whose spread is mostly sizing error, behind the rates estimated from them."""
    unit, growth = RATE.unit(system), summary.growth
    figure = new_figure(unit.title("Depth growth"), "Share of features in each step", 380)
    figure.add_bar(
        x=unit.show(histogram["rate"]), y=histogram["pairs"] / histogram["pairs"].sum(), width=unit.show(step),
        name=f"Differences as listed, {summary.spans[-1]}", marker_color=translucent(GREY, 0.45),
    )  # fmt: skip
    measured = distribution("lognormal", mean=growth.mean, cov=growth.cov)
    top = max(float(measured.quantile(0.995)), float(assumed.quantile(0.995)), step)
    rates = np.linspace(0, top, 200)
    for name, rate, line in (
        ("Measured rate", measured, {"color": BLUE, "width": 3}),
        ("Default rate", assumed, {"color": ORANGE, "dash": "dash"}),
    ):
        below, above = (
            special.ndtr(rate.to_normal(np.maximum(rates + k * step, 1e-12))) for k in (-0.5, 0.5)
        )
        figure.add_scatter(x=unit.show(rates), y=above - below, name=name, mode="lines", line=line)
    return figure.update_yaxes(tickformat=".0%")


def rates_along_line(features: pd.DataFrame, summary: Summary, system: UnitSystem) -> go.Figure:
    route, rate = ROUTE.unit(system), RATE.unit(system)
    figure = new_figure(route.title("Distance"), rate.title("Estimated rate"), 380)
    for group, style in _by_status(features[features["rate"].notna()], 5):
        trace = scatter_type(len(features))(
            x=route.show(group["position_m"]), y=rate.show(group["rate"]), customdata=group[["row", "depth_pct"]],
            hovertemplate="row %{customdata[0]}, %{customdata[1]:.0f}% deep<br>%{y:.2f} " + rate.label, **style,
        )  # fmt: skip
        figure.add_trace(trace)
    trace = scatter_type(len(features))(
        x=route.show(features["position_m"].agg(["min", "max"])), y=[rate.show(summary.growth.mean)] * 2,
        name="Line's mean", mode="lines", line={"color": GREY, "dash": "dash"},
    )  # fmt: skip
    figure.add_trace(trace)
    return figure.update_layout(showlegend=True).update_yaxes(rangemode="tozero")


def depth_against_depth(features: pd.DataFrame, summary: Summary) -> go.Figure:
    before, after = (f"Depth in {year:g} (% of wall)" for year in summary.years[-2:])
    figure = new_figure(before, after, 440)
    pairs = features.dropna(subset="earlier_depth_pct")
    mill = pairs["kind"] == "manufacturing"
    for name, group, marker in (
        ("Corrosion", pairs[~mill], {"color": BLUE, "size": 5, "opacity": 0.5}),
        ("Manufacturing", pairs[mill], {"color": ORANGE, "size": 8, "symbol": "square"}),
    ):
        trace = scatter_type(len(features))(
            x=group["earlier_depth_pct"], y=group["depth_pct"], name=name, mode="markers", marker=marker
        )
        figure.add_trace(trace)
    ends = np.array([0, 5 + pairs[["earlier_depth_pct", "depth_pct"]].to_numpy().max(initial=20)])
    for name, shift, dash in (
        ("Equal depths", 0, "dot"),
        ("Tool bias alone", summary.intervals[-1].bias.value, "dash"),
    ):
        figure.add_scatter(
            x=ends, y=ends + shift, name=name, mode="lines", line={"color": GREY, "dash": dash}
        )
    return figure


def odometer_drift(welds: pd.DataFrame, summary: Summary, system: UnitSystem) -> go.Figure:
    route, distance = ROUTE.unit(system), DISTANCE.unit(system)
    figure = new_figure(route.title("Distance in the later run"), distance.title("Odometer drift"), 320)
    for index, rows in welds.dropna(subset=["earlier_m", "later_m"]).groupby("interval"):
        rows = rows.iloc[:: len(rows) // _MOST_WELDS + 1]
        drift = rows["later_m"] - rows["earlier_m"] * (-1 if summary.intervals[index].opposite else 1)
        figure.add_scatter(
            x=route.show(rows["later_m"]), y=distance.show(drift - drift.iloc[0]), name=summary.spans[index],
            mode="lines", line=line_style(index),
        )  # fmt: skip
    return figure.update_layout(showlegend=True)


def joint_across_runs(
    features: pd.DataFrame, summary: Summary, start_m: float, end_m: float, system: UnitSystem
) -> go.Figure:
    """The joint unrolled, once for each run, all on the latest run's odometer and clock."""
    unit, count, shown = DISTANCE.unit(system), len(summary.years), set()
    titles = [label(f"{year:g} · {name}") for year, name in zip(summary.years, summary.names, strict=True)]
    figure = make_subplots(
        count, 1, shared_xaxes="all", shared_yaxes="all", subplot_titles=titles, vertical_spacing=0.2 / count
    )
    for run in range(count):
        rows = features[features["run"] == run]
        rows = rows.assign(
            x=unit.show(rows["position_m"] - start_m), y=rows["aligned_clock_deg"].fillna(180) / 30
        )
        figure.add_scatter(**_outlines(rows, unit.size), row=run + 1, col=1)
        for group, style in _by_status(rows, 8):
            figure.add_scatter(
                x=group["x"], y=group["y"], text=[f"{depth:.0f}" for depth in group["depth_pct"]],
                textposition="top center", customdata=group["row"], hovertemplate="row %{customdata}, %{text}% deep",
                showlegend=style["name"] not in shown, row=run + 1, col=1, **style | {"mode": "markers+text"},
            )  # fmt: skip
            shown.add(style["name"])
        for weld in (0, unit.show(end_m - start_m)):
            figure.add_vline(weld, line={"color": GREY, "dash": "dash"}, row=run + 1, col=1)
    figure.update_yaxes(range=[12.4, -1], tickvals=[0, 3, 6, 9, 12], title="Clock (hours)")
    figure.update_xaxes(title=unit.title("From the upstream weld"), row=count, col=1)
    legend = {"orientation": "h", "yanchor": "bottom", "y": 1 + 0.1 / count, "x": 0}
    return figure.update_layout(
        height=90 + 220 * count, margin={"l": 10, "r": 10, "t": 50, "b": 10}, legend=legend
    )


def _outlines(rows: pd.DataFrame, metres_per_unit: float) -> dict[str, Any]:
    length = rows["length_mm"].to_numpy() / 1000 / metres_per_unit
    hours = (12 * rows["width_mm"] / (np.pi * rows["diameter_mm"])).fillna(0).to_numpy()
    x = rows["x"].to_numpy()[:, None] + length[:, None] * [-0.5, 0.5, 0.5, -0.5, -0.5, np.nan]
    y = rows["y"].to_numpy()[:, None] + hours[:, None] * [-0.5, -0.5, 0.5, 0.5, -0.5, np.nan]
    line = {"color": GREY, "width": 1}
    return {
        "x": x.ravel(),
        "y": y.ravel(),
        "mode": "lines",
        "line": line,
        "showlegend": False,
        "hoverinfo": "skip",
    }
