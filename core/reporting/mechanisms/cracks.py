"""Figures and tables of stress corrosion cracks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...arrays import Array, Values
from ...cases import Case
from ...cases.mechanism import at_means
from ...mechanisms.cracking import criteria
from ...mechanisms.cracking.crack_parts import has_found_flaw
from ...mechanisms.cracking.scc import FOUND_CRACK, SCC
from ...mechanisms.pipe_inputs import pipe_of
from ...strength.axial_crack import assessment_curve, collapse_ratio
from ...units import PRESSURE, SIZE, UnitSystem
from .. import wording
from ..style import BLUE, GREY, PURPLE, RED, new_figure, reference_line
from .curves import lines

SAMPLED = 100_000
_MOST_DRAWN = 1500


def diagram(limit_x: Array, limit_y: Array, x_title: str) -> go.Figure:
    """An assessment diagram with its curve and nothing on it yet."""
    figure = new_figure(x_title, "Fracture ratio, Kr", 480)
    figure.add_scatter(x=limit_x, y=limit_y, name="Limit", mode="lines", line={"color": GREY, "width": 3})
    return figure


def mark(figure: go.Figure, x: Values, y: Values, name: str) -> None:
    """One point that must stand out."""
    marker = {"symbol": "star", "size": 16, "color": RED, "line": {"color": "white", "width": 1}}
    figure.add_scatter(x=np.ravel(x), y=np.ravel(y), name=name, mode="markers", marker=marker)


def sampled_diagram(case: Case, year: int) -> go.Figure:
    """Cracks that have started by `year`. The legend counts them all; only the first of each kind are drawn."""
    x = criteria.physical(case.joint().sample(SAMPLED, case["seed"]))
    depth, length = SCC.size(x, float(year))
    load, fracture = criteria.diagram_point(x, np.minimum(depth, x["wall"]), length)
    margins = criteria.margins(case, "fad", x, np.minimum(depth, x["wall"]), length)
    deep, outside = margins["depth"] <= 0, margins["criterion"] <= 0

    means = criteria.physical(at_means(case))
    ratios = np.linspace(0, collapse_ratio(pipe_of(means)).item(), 100)
    figure = diagram(np.append(ratios, ratios[-1]), np.append(assessment_curve(ratios), 0), "Load ratio, Lr")
    for name, chosen, colour, symbol, size in (
        ("Holds", ~deep & ~outside, BLUE, "circle", 4),
        ("Outside its limit", ~deep & outside, RED, "x", 7),
        ("Past 80% of the wall", deep, PURPLE, "diamond", 7),
    ):
        rows = np.flatnonzero(chosen & (x["start_time"] <= year))
        figure.add_scatter(
            x=load[rows[:_MOST_DRAWN]], y=fracture[rows[:_MOST_DRAWN]], name=f"{name} ({len(rows):,})",
            mode="markers", marker={"color": colour, "symbol": symbol, "size": size, "opacity": 0.7},
        )  # fmt: skip
    if has_found_flaw(case, *FOUND_CRACK):
        mark(figure, *criteria.diagram_point(means, case["found_depth"], case["found_length"]), "Found crack")
    return figure.update_xaxes(rangemode="tozero").update_yaxes(rangemode="tozero")


def _growing(case: Case) -> tuple[Array, Array]:
    """Depths and lengths of a crack of the mean shape, up to the deepest that counts."""
    depths = np.linspace(0.002, 0.999, 120) * criteria.DEEPEST * case.mean("wall")
    return depths, depths / case.mean("aspect_ratio")


def pressure_capacity(case: Case, system: UnitSystem) -> go.Figure:
    (depths, lengths), size, unit = _growing(case), SIZE.unit(system), PRESSURE.unit(system)
    named = {
        criteria.CHECKS[name]: unit.show(criteria.failure_pressure(case, name, depths, lengths))
        for name in criteria.checks(case)
    }
    figure = lines(size.show(lengths), named, unit.title("Failure pressure"), size.title("Crack length"))
    reference_line(figure, unit.show(case.mean("pressure")), "Mean pressure")
    return figure.update_yaxes(rangemode="tozero")


def strain_capacity(case: Case, system: UnitSystem) -> go.Figure:
    (depths, lengths), size = _growing(case), SIZE.unit(system)
    capacity, demand = criteria.strains(case, criteria.physical(at_means(case)), depths, lengths)
    named = {"Strain capacity": 100 * capacity}
    figure = lines(size.show(lengths), named, "Hoop strain (%)", size.title("Crack length"))
    reference_line(figure, 100 * demand.item(), "At the mean pressure")
    return figure.update_yaxes(rangemode="tozero")


def critical_depths(case: Case, system: UnitSystem) -> pd.DataFrame:
    """The first column is the crack's length, and each other is one criterion's critical depth."""
    size = SIZE.unit(system)
    longest = max(6 * np.sqrt(case.mean("diameter") * case.mean("wall")), 1.2 * (case["found_length"] or 0))
    lengths = np.linspace(0, longest, 151)[1:]
    depths = {
        size.title(criteria.CHECKS[name]): size.show(criteria.critical_depth(case, name, lengths))
        for name in criteria.checks(case)
    }
    return pd.DataFrame({size.title("Crack length"): size.show(lengths)} | depths)


def critical_depth_figure(case: Case, table: pd.DataFrame, system: UnitSystem) -> go.Figure:
    size, (length, *depths) = SIZE.unit(system), table.columns
    named = {title.split(" (")[0]: table[title].to_numpy() for title in depths}
    figure = lines(table[length].to_numpy(), named, size.title("Critical depth"), length)
    if has_found_flaw(case, *FOUND_CRACK):
        mark(figure, size.show(case["found_length"]), size.show(case["found_depth"]), "Found crack")
    return figure.update_yaxes(range=[0, 1.04 * size.show(case.mean("wall"))])


def found_crack_table(case: Case, checks: Sequence[criteria.CrackCheck], system: UnitSystem) -> pd.DataFrame:
    size, unit, pressure = SIZE.unit(system), PRESSURE.unit(system), case.mean("pressure")
    rows = [
        {
            "Criterion": criteria.CHECKS[check.criterion],
            "At the mean inputs": "holds" if check.holds else "fails",
            unit.title(
                "Failure pressure"
            ): f"{unit.show(check.failure_pressure):.{0 if system == 'US' else 2}f}",
            "÷ mean pressure": f"{check.failure_pressure / pressure:.2f}" if pressure else "",
            size.title("Critical depth"): f"{size.show(check.critical_depth):.3g}",
            "Pf at this size": wording.result_text(check.result),
        }
        for check in checks
    ]
    return pd.DataFrame(rows)


def found_crack_verdict(case: Case, checks: Sequence[criteria.CrackCheck]) -> str:
    end = "rupture" if criteria.found_crack_ruptures(case) else "leak"
    if failing := [criteria.CHECKS[check.criterion] for check in checks if not check.holds]:
        start = f"This crack fails at the mean inputs under: {', '.join(failing)}."
    else:
        worst = max(checks, key=lambda check: check.result.pf)
        start = (
            "This crack holds at the mean inputs under every criterion. Its probability of failing at this size is "
            f"up to {wording.probability(worst.result.pf, worst.result.is_upper_bound)} "
            f"({criteria.CHECKS[worst.criterion]})."
        )
    return f"{start} Once through the wall, it would {end}."
