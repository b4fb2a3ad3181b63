"""Figures of an inspection's assessed features."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...arrays import Array
from ...cases import Case
from ...inspection.assessment.metal_loss import acceptable_depth_pct, design_factors
from ...strength.burst import BURST_MODELS
from ...units import DISTANCE, ROUTE, SIZE, STRESS, UnitSystem
from ..style import (
    BLUE,
    GREEN,
    GREY,
    LOG_SIZES,
    PURPLE,
    RED,
    line_style,
    new_figure,
    probability_axis,
    scatter_type,
)
from .clusters import clock_axis, outlines

MOST_POINTS = 12_000
_MOST_OUTLINES = 1000


def _worst(features: pd.DataFrame, eligible: Array, most: int) -> Array:
    """Flags for at most `most` of the `eligible` features: the worst by each of four measures."""
    keep, share = np.zeros(len(features), dtype=bool), most // 4
    for column in ("erf", "depth_pct", "pf", "length_mm"):
        keep[np.argpartition(-np.where(eligible, features[column], -1), share)[:share]] = True
    return keep & eligible


def worst_among(features: pd.DataFrame, chosen: Array, most: int) -> pd.DataFrame:
    """The `chosen` features, or the worst of them if they are more than `most`."""
    return features[chosen if chosen.sum() <= most else _worst(features, chosen, most)]


def thinned(features: pd.DataFrame, most: int = MOST_POINTS) -> pd.DataFrame:
    """At most `most` features: the worst by every measure, and an even sample of the rest."""
    if len(features) <= most:
        return features
    repaired = features["repaired"].to_numpy()
    keep = _worst(features, ~repaired, most // 2) | _worst(features, repaired, most // 8)
    rest = np.flatnonzero(~keep)
    keep[rest[np.linspace(0, len(rest) - 1, most - keep.sum()).astype(int)]] = True
    return features[keep]


def _groups(features: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    repaired = features["repaired"]
    urgent = (features["erf"] > 1) & ~repaired
    cluster = features["members"] > 1
    rest = ~repaired & ~urgent & ~cluster
    for name, chosen, marker in (
        ("Corrosion", rest & (features["kind"] == "corrosion"), {"color": BLUE, "size": 5, "opacity": 0.6}),
        (
            "Manufacturing",
            rest & (features["kind"] != "corrosion"),
            {"color": GREY, "symbol": "square", "size": 6},
        ),
        ("Repaired", repaired, {"color": GREEN, "symbol": "circle-open", "size": 7}),
        ("Cluster", cluster, {"color": PURPLE, "symbol": "square-open", "size": 9}),
        ("ERF > 1, unrepaired", urgent, {"color": RED, "symbol": "diamond", "size": 10}),
    ):
        if chosen.any():
            yield name, features[chosen], marker


def _scatter(
    features: pd.DataFrame, figure: go.Figure, x: pd.Series, y: pd.Series, system: UnitSystem
) -> go.Figure:
    distance, size = DISTANCE.unit(system), SIZE.unit(system)
    hover = (
        f"at %{{customdata[0]:,.2f}} {distance.label}<br>%{{customdata[1]:.0f}}% deep, "
        f"%{{customdata[2]:.1f}} {size.label} long<br>ERF %{{customdata[3]:.2f}}"
    )
    for name, group, marker in _groups(features):
        details = (
            distance.show(group["distance_m"]),
            group["depth_pct"],
            size.show(group["length_mm"]),
            group["erf"],
        )
        trace = scatter_type(len(features))(
            x=x[group.index].to_numpy(), y=y[group.index].to_numpy(), name=name, mode="markers", marker=marker,
            customdata=np.column_stack(details), hovertemplate=hover,
        )  # fmt: skip
        figure.add_trace(trace)
    return figure.update_layout(showlegend=True)


def _along(features: pd.DataFrame, y: pd.Series, y_title: str, system: UnitSystem, height: int) -> go.Figure:
    unit = ROUTE.unit(system)
    figure = new_figure(unit.title("Distance"), y_title, height)
    return _scatter(features, figure, unit.show(features["distance_m"]), y, system)


def depth_along_line(features: pd.DataFrame, system: UnitSystem) -> go.Figure:
    figure = _along(features, features["depth_pct"], "Depth (% of wall)", system, 320)
    return figure.update_yaxes(range=[0, 102])


def pf_along_line(features: pd.DataFrame, years: int, target: float | None, system: UnitSystem) -> go.Figure:
    """`target` is a segment's, and annual; the line drawn is what it adds up to over the years."""
    at_risk = features[~features["repaired"]]
    figure = _along(at_risk, at_risk["pf"], f"Pf per feature within {years} years", system, 320)
    if target is None:
        probability_axis(figure, at_risk["pf"].to_numpy())
        return figure
    total = float(-np.expm1(years * np.log1p(-min(target, 0.999))))
    probability_axis(figure, at_risk["pf"].to_numpy(), target=total, name=f"Annual target × {years} years:")
    # Markers would hide the line's name, so it goes in the legend.
    figure.update_shapes(name=figure.layout.annotations[0].text, showlegend=True)
    return figure.update_annotations(visible=False)


def unrolled_pipe(features: pd.DataFrame, system: UnitSystem) -> go.Figure:
    placed = features[features["clock_deg"].notna()]
    figure = _along(placed, placed["clock_deg"] / 30, "Clock position (hours)", system, 440)
    if len(clusters := features[features["members"] > 1]):
        x, y = outlines(clusters.nlargest(_MOST_OUTLINES, "erf"))
        figure.add_scatter(
            x=ROUTE.unit(system).show(x), y=y, name="Extent of a cluster", mode="lines", hoverinfo="skip",
            line={"color": PURPLE, "width": 1},
        )  # fmt: skip
    return clock_axis(figure)


def depth_against_length(features: pd.DataFrame, settings: Case, system: UnitSystem) -> go.Figure:
    """With the ERF = 1 curve of each of the commonest kinds of pipe. A cluster is at the size assessed."""
    unit = SIZE.unit(system)
    figure = new_figure(unit.title("Length"), "Depth (% of wall)", 460)
    _scatter(
        features, figure, unit.show(features["assessed_length_mm"]), features["assessed_depth_pct"], system
    )
    lengths = np.geomspace(
        max(features["length_mm"].min() / 1.3, 1), features["length_mm"].max() * 1.5 + 300, 160
    )
    pipes = features[["diameter_mm", "wall_mm", "smys_mpa", "maop_mpa"]].assign(
        factor=design_factors(features, settings)
    )
    for index, (diameter, wall, smys, maop, factor) in enumerate(pipes.value_counts().index[:4]):
        name = f"ERF = 1: wall {unit.text(wall, 3)}, SMYS {STRESS.unit(system).text(smys, 3)}"
        name += f", factor {factor:g}" * bool(factor != settings["design_factor"])
        figure.add_scatter(
            x=unit.show(lengths), y=acceptable_depth_pct(settings, diameter, wall, smys, maop, lengths, factor),
            name=name, mode="lines", line=line_style(index, 2) | {"color": RED}, hoverinfo="name+y",
        )  # fmt: skip
    deepest = 100 * BURST_MODELS[settings["burst_model"]].deepest
    if deepest < 100:
        figure.add_hline(
            deepest, line={"color": GREY, "dash": "dot"}, annotation_text="End of the model's range"
        )
    return figure.update_xaxes(LOG_SIZES).update_yaxes(range=[0, 102])
