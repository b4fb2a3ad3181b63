"""The risk matrix as a picture, and the strip of risk along a line."""

from itertools import pairwise

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...risk.along_line import AVERAGE, Profile
from ...risk.criteria import band_edges
from ...risk.matrix import OVER, NetworkRisk
from ...units import ROUTE, UnitSystem
from ..style import COLOURS, GREY, label, new_figure
from ..wording import money, probability

_CELL_COLOURS = ((0, "#cfe6f5"), (0.5, "#f6dc8c"), (1, "#ee8a5a"))
_FITS_ONE_LINE = 8
_HCA_RGB, _CLASS_RGB = "204,121,167", "128,128,128"
_PATTERNS = ("", "/", ".", "\\", "-", "|")


def cell_text(members: pd.DataFrame) -> str:
    """How many segments a cell holds, and how many of them are over the limit."""
    over = int((members["status"] == OVER).sum())
    return f"{len(members):,}" + ("" if not over else " ▲" if over == len(members) else f" ({over:,} ▲)")


def matrix_figure(risk: NetworkRisk, table: pd.DataFrame, height: int = 300) -> go.Figure:
    def bands(edges: list[str]) -> list[str]:
        return [
            f"under<br>{edges[0]}",
            *(f"{a} to<br>{b}" for a, b in pairwise(edges)),
            f"over<br>{edges[-1]}",
        ]

    figure = new_figure("Cost of a failure", f"Probability ({risk.measure.text})", height)
    figure.add_heatmap(
        z=risk.cell_levels(),
        zmin=0,
        zmax=2,
        colorscale=_CELL_COLOURS,
        showscale=False,
        xgap=3,
        ygap=3,
        hoverinfo="skip",
    )
    for (row, column), members in table[table["likelihood_band"] >= 0].groupby(
        ["likelihood_band", "consequence_band"]
    ):
        text = cell_text(members)
        text = text.replace(" (", "<br>(") if len(text) > _FITS_ONE_LINE else text
        figure.add_annotation(
            x=column, y=row, text=f"<b>{text}</b>", showarrow=False, font={"color": "#14181f", "size": 11}
        )
    costs = [
        label(money(edge, risk.criteria["currency"])) for edge in band_edges(risk.criteria, "consequence")
    ]
    chances = [probability(edge) for edge in band_edges(risk.criteria, "likelihood")]
    for update, edges in ((figure.update_xaxes, costs), (figure.update_yaxes, chances)):
        update(
            tickvals=list(range(5)),
            ticktext=bands(edges),
            tickangle=0,
            tickfont={"size": 9},
            title_font={"size": 11},
            fixedrange=True,
            showgrid=False,
            zeroline=False,
        )
    return figure.update_layout(margin={"t": 5})


def strip_chart(along: Profile, segments: pd.DataFrame, currency: str, system: UnitSystem) -> go.Figure:
    """Risk by threat, over the location class and HCA of `segments`. The scale is linear, so that bad stretches
    stand out."""
    unit = ROUTE.unit(system)
    figure = new_figure(unit.title("Distance"), label(f"Risk ({currency} a year per {unit.label})"), 420)
    edges = unit.show(along.edges_m)
    for index, (name, values) in enumerate(zip(along.labels, along.per_km.T * unit.size / 1000, strict=True)):
        if values.any():
            colour, pattern = (
                (GREY, "x") if name == AVERAGE else (COLOURS[index], _PATTERNS[index % len(_PATTERNS)])
            )
            figure.add_bar(
                x=(edges[:-1] + edges[1:]) / 2, width=np.diff(edges), y=values, name=name, hovertemplate="%{y:,.3r}",
                marker={"color": colour, "line": {"width": 0}, "pattern": {"shape": pattern, "fillmode": "overlay"}},
            )  # fmt: skip
    segments = segments.sort_values("start_m")
    is_hca = (segments["hca"] == "yes") | (
        ~segments["fluid"].str.contains("gas") & (segments["sensitive_area"] == "yes")
    )
    for name, texts in (
        ("HCA", is_hca.map({True: "HCA", False: ""})),
        ("Class", segments["location_class"].astype("str")),
    ):
        own = (
            segments.assign(text=texts)
            .groupby((texts != texts.shift()).cumsum())
            .agg({"start_m": "min", "end_m": "max", "text": "first"})
        )
        shades = own["text"].map({"": 0.05, "1": 0.15, "2": 0.35, "3": 0.55, "4": 0.75, "HCA": 0.7})
        figure.add_bar(
            y=[name] * len(own),
            base=unit.show(own["start_m"]),
            x=unit.show(own["end_m"] - own["start_m"]),
            orientation="h",
            yaxis="y2",
            text=own["text"],
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            showlegend=False,
            hoverinfo="skip",
            marker_color=[f"rgba({_HCA_RGB if name == 'HCA' else _CLASS_RGB},{shade})" for shade in shades],
        )
    return figure.update_layout(
        barmode="stack",
        hovermode="x unified",
        yaxis={"domain": [0.2, 1], "exponentformat": "B"},
        xaxis={"anchor": "y2"},
        yaxis2={"domain": [0, 0.16], "fixedrange": True, "automargin": True},
        legend={"traceorder": "normal"},
    )
