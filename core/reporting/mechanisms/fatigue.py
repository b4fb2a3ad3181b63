"""Figures, tables and sentences for a fatigue case."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...cases import Case
from ...cases.mechanism import at_means
from ...mechanisms.fatigue.derating import Gain
from ...mechanisms.fatigue.life import GROWTH_VARIABLES, central_life, depth_history, final_depth
from ...mechanisms.fatigue.loading import loading
from ...mechanisms.fatigue.sn_checks import implied_curve, stress_ranges
from ...strength.crack_growth import GROWTH_LAWS
from ...strength.sn_curves import sn_curve
from ...units import PRESSURE, SIZE, STRESS, Unit, UnitSystem
from ..style import BLUE, GREY, LOG_SIZES, ORANGE, line_style, new_figure, reference_line
from ..wording import counted, probability

_LOG = {"type": "log", "exponentformat": "e", "dtick": 1}


def years_text(years: float) -> str:
    """
    >>> years_text(228.7), years_text(float("inf"))
    ('229 years', 'unlimited')
    """
    if np.isinf(years):
        return "unlimited"
    return "> 100,000 years" if years > 1e5 else f"{float(f'{years:.3g}'):,g} years"


def cycle_table(case: Case, system: UnitSystem) -> pd.DataFrame:
    (ranges, counts), pressure, stress = stress_ranges(case), PRESSURE.unit(system), STRESS.unit(system)
    damage = counts / sn_curve(case["weld_class"], case["environment"]).cycles(ranges)
    return pd.DataFrame({
        pressure.title("Pressure range"): pressure.show(loading(case).ranges * case.mean("pressure")),
        stress.title("Stress range"): stress.show(ranges),
        "Cycles per year": counts,
        "Share of S-N damage (%)": 100 * damage / (damage.sum() or 1),
    }).iloc[::-1]  # fmt: skip


def exceedance(case: Case, system: UnitSystem) -> go.Figure:
    """How many cycles a year reach each range, and how much of the damage they do."""
    table = cycle_table(case, system)
    ranges, _, counts, shares = table.to_numpy().T
    figure = new_figure(table.columns[0], "Cycles per year of this range or more", 360)
    for index, (name, values) in enumerate((("Cycles", counts), ("Their share of the damage", shares))):
        figure.add_scatter(
            x=ranges, y=np.cumsum(values), name=name, yaxis=f"y{index + 1}", line=line_style(index),
            line_shape="hv", mode="lines+markers" if len(ranges) < 30 else "lines",
        )  # fmt: skip
    share_axis = {"overlaying": "y", "side": "right", "range": [0, 103], "showgrid": False, "dtick": 25}
    return figure.update_layout(
        yaxis=_LOG, yaxis2=share_axis | {"title": "Share of S-N damage (%)"}, xaxis_rangemode="tozero"
    )


def crack_depth(case: Case, system: UnitSystem) -> go.Figure:
    """At the mean inputs, and with the growth constants two standard deviations either side."""
    unit, means, life = SIZE.unit(system), at_means(case), central_life(case)
    figure = new_figure("Time (years)", unit.title("Crack depth"))
    names = [name for name in GROWTH_VARIABLES if name in means]
    points = {"Mean inputs": means} | {
        f"Growth 2 sd {word}": means | {n: case.distribution(n).from_normal(np.array([sds])) for n in names}
        for word, sds in (("faster", 2.0), ("slower", -2.0))
    }
    horizon = max(case["years"], min(1.1 * life, 1000) if np.isfinite(life) else 0)
    for index, (name, x) in enumerate(points.items()):
        years, depths = depth_history(case, x, horizon)
        figure.add_scatter(x=years, y=unit.show(depths), name=name, mode="lines", line=line_style(index))
    last = float(final_depth(case, means)[0])
    reference_line(figure, unit.show(last), f"Failure at {unit.text(last, 3)}")
    figure.add_vrect(0, case["years"], fillcolor=GREY, opacity=0.12, line_width=0, annotation_text="Period",
                     annotation_position="left")  # fmt: skip
    return figure.update_yaxes(rangemode="tozero")


def growth_laws(case: Case, system: UnitSystem) -> go.Figure:
    size = SIZE.unit(system)
    intensity = Unit("MPa√mm") if system == "SI" else Unit("ksi√in", STRESS.us.size * size.size**0.5)
    figure = new_figure(intensity.title("ΔK"), f"Median growth ({size.label} per cycle)")
    ranges = np.geomspace(20, 3000, 300)
    for index, (name, law) in enumerate(GROWTH_LAWS.items()):
        rate = law.rate(ranges)
        figure.add_scatter(
            x=intensity.show(ranges[rate > 0]), y=size.show(rate[rate > 0]), name=law.label, mode="lines",
            line=line_style(index, 4 if name == case["environment"] else 1.5),
        )  # fmt: skip
    return figure.update_layout(xaxis=LOG_SIZES, yaxis=_LOG)


def sn_curves(case: Case, system: UnitSystem) -> go.Figure:
    unit, implied, (ranges, counts) = STRESS.unit(system), implied_curve(case), stress_ranges(case)
    figure = new_figure("Cycles", unit.title("Stress range"), 420)
    design = sn_curve(case["weld_class"], case["environment"]).cycles(implied.ranges)
    applied = np.cumsum(counts[::-1])[::-1] * case["years"]
    for name, cycles, stresses, line in (
        (f"Design curve {case['weld_class']}", design, implied.ranges, {"color": BLUE}),
        ("The cracked weld", implied.cycles, implied.ranges, {"color": ORANGE, "dash": "dash"}),
        (
            f"Applied in {case['years']} years, this range or more",
            applied,
            ranges,
            {"color": GREY, "shape": "vh"},
        ),
    ):
        shown = (cycles > 0) & (cycles < 1e11) & (stresses >= implied.ranges[0])
        figure.add_scatter(x=cycles[shown], y=unit.show(stresses[shown]), name=name, mode="lines", line=line)
    return figure.update_layout(xaxis=_LOG, yaxis=LOG_SIZES)


def gain_figures(gain: Gain, target: float) -> list[tuple[str, str, str]]:
    def year(value: int | None) -> str:
        return f"after year {gain.horizon}" if value is None else f"year {value}"

    gained = "none needed" if gain.years is None else counted(gain.years, "year")
    meaning = f"The first year whose annual Pf is above {probability(target)}."
    return [
        ("Years gained", f"≥ {gained}" if gain.years and gain.after is None else gained,
         "How much later the annual target is passed. Sampling can move it by a year or so."),
        ("Over the target, not derated", year(gain.before), meaning),
        ("Over the target, derated", year(gain.after), meaning),
        ("Crack life, derated", years_text(gain.life_after),
         f"At the mean inputs. Not derated, it is {years_text(gain.life_before)}."),
    ]  # fmt: skip
