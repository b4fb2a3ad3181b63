"""Figures of failure curves and of what drives them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ...arrays import Array
from ...cases import Case
from ...cases.inputs import Measured
from ...mechanisms.corrosion.external import CapacityPath
from ...reliability import Curve, Result, Swing, repeated
from ...units import M_PER_MILE, PRESSURE, UnitSystem
from ..style import (
    BLUE,
    COLOURS,
    GREY,
    ORANGE,
    label,
    line_style,
    log_range,
    new_figure,
    probability_axis,
    translucent,
)
from ..wording import LOWEST_SHOWN, probability

_HOVER = "%{y:.2e}"
_TORNADO_SPAN = 1e5
"""Bars end this far under the case, or fixing the one input with any scatter would flatten all the others."""


def failure_curve(curve: Curve, target: float, basis: str = "defect", height: int = 390) -> go.Figure:
    """Annual and cumulative probability with their 95% intervals. Bounds are drawn apart from estimates."""
    figure = new_figure("Time (years)", f"Failure probability per {basis}", height)
    reach = np.exp(1.96 * np.minimum(curve.annual_cov, 2))
    for index, (name, values, bounded, lower, upper) in enumerate(
        (
            (
                "Annual",
                curve.annual,
                curve.annual_is_upper_bound,
                curve.annual / reach,
                np.minimum(curve.annual * reach, 1),
            ),
            ("Cumulative", curve.pf, curve.is_upper_bound, curve.lower, curve.upper),
        )
    ):
        banded = ~bounded & (lower > 0) & (upper > lower) & np.isfinite(upper)
        if banded.any():
            band(
                figure,
                curve.years[banded],
                lower[banded],
                upper[banded],
                COLOURS[index],
                "95% interval",
                index == 0,
            )
        figure.add_scatter(
            x=curve.years,
            y=np.where(bounded | (values == 0), np.nan, values),
            name=name,
            mode="lines",
            line=line_style(index),
            hovertemplate=_HOVER,
        )
        if bounded[1:].any():
            figure.add_scatter(
                x=curve.years[bounded],
                y=values[bounded],
                name=f"{name}: at most",
                mode="markers",
                marker={"symbol": "triangle-down", "color": COLOURS[index]},
                hovertemplate=_HOVER,
            )
    probability_axis(figure, curve.pf[1:], curve.annual, target=target, name="Annual target")
    return figure.update_layout(hovermode="x unified", legend_traceorder="normal")


@dataclass(frozen=True)
class Basis:
    """What a mechanism's probabilities are shown per. In US units, what is per km becomes per mile."""

    own: str
    system: UnitSystem

    @property
    def name(self) -> str:
        return "mile" if (self.own, self.system) == ("km", "US") else self.own

    def pf(self, pf: Any) -> Any:
        return pf if self.name == self.own else repeated(pf, M_PER_MILE / 1000)

    def curve(self, curve: Curve) -> Curve:
        return replace(
            curve, **{name: self.pf(getattr(curve, name)) for name in ("pf", "annual", "lower", "upper")}
        )

    def result(self, result: Result) -> Result:
        if self.name == self.own:
            return result
        return replace(
            result, pf=float(self.pf(result.pf)), interval=tuple(self.pf(result.interval)), index=None
        )

    def swings(self, base: Result, swings: Sequence[Swing]) -> tuple[Result, list[Swing]]:
        return self.result(base), [
            replace(s, low=self.result(s.low), high=self.result(s.high)) for s in swings
        ]


def on_length(curve: Curve, target: float, basis: str, system: UnitSystem) -> tuple[Curve, float, str]:
    """The curve and its target on the `Basis` that is shown, and its name."""
    shown = Basis(basis, system)
    return shown.curve(curve), float(shown.pf(target)), shown.name


def band(
    figure: go.Figure, x: Array, lower: Array, upper: Array, colour: str, name: str, in_legend: bool = True
) -> None:
    figure.add_scatter(
        x=np.concatenate([x, x[::-1]]),
        y=np.concatenate([upper, lower[::-1]]),
        fill="toself",
        mode="none",
        fillcolor=translucent(colour, 0.25),
        name=name,
        showlegend=in_legend,
        hoverinfo="skip",
        legendrank=2000,
    )


def lines(x: Array, named: Mapping[str, Array], y_title: str, x_title: str = "Time (years)") -> go.Figure:
    figure = new_figure(x_title, y_title)
    for index, (name, values) in enumerate(named.items()):
        figure.add_scatter(x=x, y=values, name=label(name), mode="lines", line=line_style(index))
    return figure.update_layout(hovermode="x unified", showlegend=True)


def probability_lines(
    x: Array,
    named: Mapping[str, Array],
    y_title: str,
    x_title: str = "Time (years)",
    target: float | None = None,
) -> go.Figure:
    drawn = {name: np.where(np.asarray(values) > 0, values, np.nan) for name, values in named.items()}
    figure = lines(x, drawn, y_title, x_title).update_traces(hovertemplate=_HOVER)
    probability_axis(figure, np.nan, *named.values(), target=target)
    return figure


def estimates(curve: Curve, annual: bool = False) -> Array:
    """With a gap where only a bound is known, so that a line through it does not pass for an estimate."""
    values, bounded = (
        (curve.annual, curve.annual_is_upper_bound) if annual else (curve.pf, curve.is_upper_bound)
    )
    return np.where(bounded, np.nan, values)


def compared(
    named: Mapping[str, Curve], y_title: str, annual: bool = False, target: float | None = None
) -> go.Figure:
    """Curves over the same years."""
    years = next((curve.years for curve in named.values()), np.empty(0))
    drawn = {name: estimates(curve, annual) for name, curve in named.items()}
    return probability_lines(years, drawn, y_title, target=target)


def tornado(swings: Sequence[Swing], base: float, case: Case, system: UnitSystem, x_title: str) -> go.Figure:
    """Bars from the case's own probability to that with one input held low or high, the widest first."""
    least = max(base, LOWEST_SHOWN) / _TORNADO_SPAN
    swings = sorted(swings, key=lambda s: -np.ptp(np.log(np.maximum([s.low.pf, s.high.pf, base], least))))
    figure = new_figure(x_title, "", height=130 + 34 * len(swings))
    items = [case.declaration.input(swing.name) for swing in swings]
    units = [item.quantity.unit(system) for item in items if isinstance(item, Measured)]
    # Holding the one input whose scatter causes the failures takes them all away. That is said, and not drawn.
    is_cause = np.array([max(swing.low.pf, swing.high.pf) < least < base for swing in swings], bool)
    drawn = (result.pf for swing in compress(swings, ~is_cause) for result in (swing.low, swing.high))
    decades = log_range(base, *drawn, floor=least)
    for item in compress(items, is_cause):
        figure.add_annotation(
            x=0, xref="paper", y=item.label, xanchor="left", showarrow=False, align="left",
            bgcolor=translucent(GREY, 0.25),
            text=f"Its scatter causes the failures:<br>held low or high, Pf is under {probability(least)}",
        )  # fmt: skip
    for name, colour, pattern, ends in (
        ("Input low (10th percentile, or −10%)", BLUE, "", [(s.low_value, s.low) for s in swings]),
        ("Input high (90th percentile, or +10%)", ORANGE, "/", [(s.high_value, s.high) for s in swings]),
    ):
        pf = np.where(is_cause, base, np.maximum([result.pf for _, result in ends], 10 ** decades[0]))
        figure.add_bar(
            y=[item.label for item in items],
            x=np.abs(pf - base),
            base=np.minimum(pf, base),
            orientation="h",
            name=name,
            marker={"color": colour, "pattern": {"shape": pattern, "fillmode": "overlay"}},
            hovertext=[
                f"at {unit.text(value)}: {'under ' if result.is_upper_bound else ''}{result.pf:.2e}"
                for unit, (value, result) in zip(units, ends, strict=True)
            ],
            hoverinfo="y+text",
            text=[
                f"◀ {_end(result)}" * bool(result.pf < end < base)
                for (_, result), end in zip(ends, pf, strict=True)
            ],
            textposition="outside",
            constraintext="none",
            textfont={"size": 10},
        )
    figure.add_vline(base, line={"color": GREY})
    figure.update_xaxes(type="log", exponentformat="e", range=decades, dtick=1, showgrid=True)
    return figure.update_layout(barmode="group", bargap=0.25, yaxis_autorange="reversed")


def _end(result: Result) -> str:
    return (
        "ends at 0" if not result.pf else f"ends {'under' if result.is_upper_bound else 'at'} {result.pf:.0e}"
    )


def bars(values: Mapping[str, float], x_title: str) -> go.Figure:
    """Named values, the largest in size first."""
    names = sorted(values, key=lambda name: -abs(values[name]))
    figure = new_figure(x_title, "", height=110 + 30 * len(names))
    figure.add_bar(
        y=[label(name) for name in names],
        x=[values[name] for name in names],
        orientation="h",
        marker_color=BLUE,
        texttemplate="%{x:.2f}",
        textposition="auto",
        textangle=0,
        cliponaxis=False,
        hoverinfo="y+x",
    )
    return figure.update_layout(yaxis_autorange="reversed", margin_r=35)


def capacity_paths(paths: Sequence[CapacityPath], system: UnitSystem) -> go.Figure:
    """Burst pressure over time. Each design point has its own pressure, drawn thin in the same colour."""
    unit = PRESSURE.unit(system)
    figure = new_figure("Time (years)", unit.title("Burst pressure"), 440)
    for index, path in enumerate(paths):
        years = np.arange(len(path.burst))
        figure.add_scatter(
            x=years, y=unit.show(path.burst), name=path.label, mode="lines", line=line_style(index)
        )
        if index == 0 or path.pressure != paths[0].pressure:
            figure.add_scatter(
                x=years[[0, -1]],
                y=[unit.show(path.pressure)] * 2,
                mode="lines",
                line=line_style(index, 1),
                name=f"Pressure: {path.label.split(' (')[0].lower()}",
            )
    return figure.update_yaxes(rangemode="tozero")
