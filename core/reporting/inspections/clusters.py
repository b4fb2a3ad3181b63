"""A cluster and its neighbours, to scale on the unrolled pipe."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...arrays import Array
from ...inspection.assessment.interaction import Clustered
from ...units import DISTANCE, UnitSystem
from ..style import BLUE, GREEN, GREY, PURPLE, new_figure, scatter_type

_MOST_BOXES = 4000


def clock_axis(figure: go.Figure) -> go.Figure:
    ticks = ["12 (top)", "3", "6 (bottom)", "9", "12 (top)"]
    return figure.update_yaxes(range=[12.2, -0.2], tickvals=[0, 3, 6, 9, 12], ticktext=ticks)


def outlines(features: pd.DataFrame) -> tuple[Array, Array]:
    """Rectangles in m and clock hours, parted by NaN. One that crosses 12 is drawn at both edges.

    A feature with no clock position or no width goes all round, as it does in the interaction rules.
    Draw them without WebGL, whose lines collapse on the clock's reversed axis.
    """
    left = features["distance_m"].to_numpy()
    right = left + features["length_mm"].to_numpy() / 1000
    half = 6 * (features["width_mm"] / (np.pi * features["diameter_mm"])).to_numpy()
    middle = features["clock_deg"].to_numpy() / 30 % 12
    known = (half > 0) & ~np.isnan(middle)
    low, high = (
        np.clip(np.where(known, middle + sign * half, 6 + sign * 6) + np.array([[-12], [0], [12]]), 0, 12)
        for sign in (-1, 1)
    )
    seen = high > low
    left, right = (np.broadcast_to(edge, seen.shape)[seen] for edge in (left, right))
    low, high, gap = low[seen], high[seen], np.full(len(left), np.nan)
    return (
        np.column_stack([left, right, right, left, left, gap]).ravel(),
        np.column_stack([low, low, high, high, low, gap]).ravel(),
    )


def cluster_names(assessed: pd.DataFrame, system: UnitSystem, most: int = 100) -> dict[int, str]:
    """The worst clusters, by their row in the listing."""
    worst = assessed.loc[assessed["erf"][assessed["members"] > 1].nlargest(most).index]
    return {
        int(
            row.row
        ): f"{row.members:,} features at {DISTANCE.unit(system).text(row.distance_m, 7)}, ERF {row.erf:.2f}"
        for row in worst.itertuples()
    }


def close_up(found: Clustered, row: int, system: UnitSystem) -> go.Figure:
    """The cluster that stands at this row of the listing."""
    unit, listed = DISTANCE.unit(system), found.listed
    cluster = found.features[found.features["row"] == row]
    start, length = cluster["distance_m"].iloc[0], cluster["length_mm"].iloc[0] / 1000
    low, high = start - 0.2 * length - 0.3, start + 1.2 * length + 0.3
    near = (listed["distance_m"] <= high) & (listed["distance_m"] + listed["length_mm"] / 1000 >= low)
    own = found.owner[: len(listed)] == cluster.index[0]
    figure = new_figure(unit.title("Distance"), "Clock position (hours)", 480)
    for name, chosen, colour, dash in (
        ("Its members", own, BLUE, "solid"),
        ("Other features", near & ~own & ~listed["repaired"], GREY, "dot"),
        ("Repaired", near & listed["repaired"], GREEN, "dashdot"),
    ):
        if len(group := listed[chosen].nlargest(_MOST_BOXES, "depth_pct")):
            x, y = outlines(group)
            deepest = f" (the {_MOST_BOXES:,} deepest)" if chosen.sum() > _MOST_BOXES else ""
            style = {"legendgroup": name, "name": name + deepest}
            figure.add_scatter(
                x=unit.show(x), y=y, mode="lines", line={"color": colour, "dash": dash, "width": 1.5},
                hoverinfo="skip", **style,
            )  # fmt: skip
            trace = scatter_type(near.sum())(
                x=unit.show(group["distance_m"] + group["length_mm"] / 2000), y=group["clock_deg"].fillna(180) / 30,
                mode="markers", marker={"color": colour, "size": 3}, customdata=group[["depth_pct", "row"]],
                hovertemplate="%{customdata[0]:.0f}% deep, row %{customdata[1]}", showlegend=False, **style,
            )  # fmt: skip
            figure.add_trace(trace)
    x, y = outlines(cluster)
    figure.add_scatter(
        x=unit.show(x), y=y, name="The cluster", mode="lines", hoverinfo="skip",
        line={"color": PURPLE, "dash": "dash", "width": 2.5},
    )  # fmt: skip
    return clock_axis(figure).update_xaxes(range=[unit.show(low), unit.show(high)], tickformat=",.2f")
