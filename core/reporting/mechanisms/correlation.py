"""Figures and tables of the correlation study."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...cases import Case
from ...mechanisms.studies.correlation_study import Band, Pair
from ...reliability import Curve, Result
from .. import wording
from ..style import GREY, SYMBOLS, line_style, new_figure, probability_axis
from . import curves

Sweeps: TypeAlias = Mapping[str, Mapping[float, Result]]
"""Results by the name of the pair, and by rho."""

_GROWTH, _GEOMETRY = "Rates and sizes correlated", "Diameter and wall correlated"


def pair_label(case: Case, pair: Pair) -> str:
    first, second = (case.declaration.input(name).label for name in pair)
    return f"{first} and {second[0].lower()}{second[1:]}"


def strongest_sentence(sweeps: Sweeps, year: int) -> str:
    """Names the pair whose positive correlation moves Pf most, if any does by more than the sampling error."""
    moves = []
    for name, results in sweeps.items():
        known = {rho: r for rho, r in results.items() if rho >= 0 and r.pf > 0 and not r.is_upper_bound}
        if len(known) > 1:
            low, high = min(known), max(known)
            change = abs(np.log(known[high].pf / known[low].pf))
            if change > 3 * np.hypot(known[low].cov, known[high].cov):
                moves.append((change, name, low, high))
    if not moves:
        return f"At year {year}, no positive correlation studied moves Pf by more than the sampling can tell."
    _, name, low, high = max(moves)
    start, end = (wording.probability(sweeps[name][rho].pf) for rho in (low, high))
    return (
        f"{name} matter most: from rho {low:g} to {high:g}, the cumulative failure probability per defect at "
        f"year {year} goes from {start} to {end}."
    )


def sweep_figure(sweeps: Sweeps, year: int) -> go.Figure:
    figure = new_figure("rho", f"Cumulative Pf per defect at year {year}", 400)
    for index, (name, results) in enumerate(sweeps.items()):
        figure.add_scatter(
            x=list(results), y=[np.nan if r.is_upper_bound else r.pf for r in results.values()], name=name,
            mode="lines+markers", line=line_style(index), marker={"symbol": SYMBOLS[index % len(SYMBOLS)], "size": 8},
            hovertemplate="%{y:.2e}",
        )  # fmt: skip
    probability_axis(figure, np.nan, *(r.pf for results in sweeps.values() for r in results.values()))
    return figure.update_layout(hovermode="x unified", showlegend=True)


def sweep_table(sweeps: Sweeps) -> pd.DataFrame:
    rows = [
        (name, rho, r.pf, wording.method_text(r.method, r.cov))
        for name, results in sweeps.items()
        for rho, r in results.items()
    ]
    return pd.DataFrame(rows, columns=["Pair", "rho", "Pf, cumulative per defect", "Method"])


def _estimates(band: Band, own: Curve) -> dict[str, np.ndarray]:
    named = {_GROWTH: band.growth, _GEOMETRY: band.geometry, "The case as given": own}
    return {name: curves.estimates(curve) for name, curve in named.items()}


def band_figure(band: Band, own: Curve) -> go.Figure:
    figure = curves.probability_lines(own.years, _estimates(band, own), "Cumulative Pf per defect")
    known = np.isfinite(band.width)
    curves.band(figure, own.years[known], band.geometry.pf[known], band.growth.pf[known], GREY, "Band", False)
    return figure


def width_figure(band: Band) -> go.Figure:
    years, reach = (
        band.growth.years,
        np.hypot(*((c.upper - c.lower) / 2 for c in (band.growth, band.geometry))),
    )
    figure = curves.lines(years, {"Width of the band": band.width}, "Difference in cumulative Pf per defect")
    known = np.isfinite(band.width)
    curves.band(
        figure, years[known], (band.width - reach)[known], (band.width + reach)[known], GREY, "95% interval"
    )
    return figure


def band_table(band: Band, own: Curve) -> pd.DataFrame:
    columns = {f"Pf, {name.lower()}": pf for name, pf in _estimates(band, own).items()}
    return pd.DataFrame({"Year": own.years, **columns, "Pf, width of the band": band.width})
