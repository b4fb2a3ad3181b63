"""A back-test in words, a table and a figure."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...inspection.comparison.backtest import (
    DEEP_READING_PCT,
    DEFAULT_RATE,
    FORECAST,
    NO_GROWTH,
    Backtest,
    Score,
)
from ..style import BLUE, GREY, ORANGE, new_figure, scatter_type

METHOD = (
    "The latest run is hidden, and its readings are forecast from the earlier runs, allowing for a tool's error "
    "and its reporting threshold. The score is the CRPS, which judges the whole spread of a forecast, and the miss "
    "is its mean distance from the reading. Both are in % of wall: the lower, the better. Each baseline takes the "
    "error that suited it best between the earlier runs. With hindsight, it takes the one that suits the hidden "
    "readings best."
)
_ABOUT_EIGHTY = (0.7, 0.9)
_MOST_POINTS = 4000


def _against_baselines(score: Score) -> str:
    lost = [f"“{name}”" for name in (NO_GROWTH, DEFAULT_RATE) if score.crps[name] <= score.crps[FORECAST]]
    behind = score.crps[FORECAST] / max(min(score.crps[NO_GROWTH], score.crps[DEFAULT_RATE]), 1e-9) - 1
    return (
        f"does not beat {' or '.join(lost)} (its score is {behind:.0%} worse)"
        if lost
        else "beats both baselines"
    )


def verdict(found: Backtest) -> tuple[bool | None, str]:
    """True if it beats both baselines with an interval that holds, and None if it falls short."""
    overall, deep = found.scores["all"], found.scores.get("deep")
    low, high = _ABOUT_EIGHTY
    width = (
        "too narrow"
        if overall.within_interval < low
        else "too wide"
        if overall.within_interval > high
        else ""
    )
    text = (
        f"Forecast from the runs before it, {overall.within_interval:.0%} of {overall.features:,} readings of "
        f"{found.years[-1]:g} lie in their 80% interval{f', so it is {width}' * bool(width)}. The forecast "
        f"{_against_baselines(overall)}"
    )
    text += f"; on the {deep.features:,} deep features it {_against_baselines(deep)}." if deep else "."
    if any(
        each.beats_baselines and min(each.hindsight.values()) < each.crps[FORECAST]
        for each in found.scores.values()
    ):
        text += " With hindsight, a baseline does better."
    if deep and deep.bias < -2:
        text += f" Those read {-deep.bias:.1f}% of wall deeper than forecast."
    return True if all(score.beats_baselines for score in found.scores.values()) and not width else None, text


def score_table(found: Backtest) -> pd.DataFrame:
    names = {"all": "All", "deep": f"Read {DEEP_READING_PCT}% or more before"}
    return pd.DataFrame([
        {
            "Features": names[name],
            "Count": f"{score.features:,}",
            "Forecast − reading (% of wall)": f"{score.bias:+.1f}",
            "In the 80% interval": f"{score.within_interval:.0%}",
            **{method.capitalize(): f"score {value:.2f}, miss {score.miss[method]:.1f}"
               for method, value in score.crps.items()},
            "Best baseline with hindsight": f"score {min(score.hindsight.values()):.2f}",
        }
        for name, score in found.scores.items()
    ])  # fmt: skip


def forecast_against_reading(found: Backtest) -> go.Figure:
    rows = found.rows
    if len(rows) > _MOST_POINTS:
        deepest = rows[["forecast_pct", "depth_pct"]].max(axis=1).nlargest(_MOST_POINTS // 2).index
        rows = rows[rows.index.isin(deepest) | (rows.index % int(np.ceil(2 * len(rows) / _MOST_POINTS)) == 0)]
    figure = new_figure("Forecast reading (% of wall)", f"Reading of {found.years[-1]:g} (% of wall)", 420)
    within, trace = rows["depth_pct"].between(rows["low_pct"], rows["high_pct"]), scatter_type(len(rows))
    for name, own, colour, symbol in (
        ("In its 80% interval", rows[within], BLUE, "circle"),
        ("Outside it", rows[~within], ORANGE, "x"),
    ):
        figure.add_trace(trace(
            x=own["forecast_pct"], y=own["depth_pct"], name=name, mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 5, "opacity": 0.65},
            customdata=own[["row", "earlier_depth_pct", "low_pct", "high_pct"]],
            hovertemplate="row %{customdata[0]}: read %{customdata[1]:.0f}%, then %{y:.0f}%<br>"
            "forecast %{customdata[2]:.0f}% to %{customdata[3]:.0f}%",
        ))  # fmt: skip
    top = float(rows[["forecast_pct", "depth_pct"]].max().max())
    return figure.add_trace(
        trace(x=[0, top], y=[0, top], name="Equal", mode="lines", line={"color": GREY, "dash": "dash"})
    )
