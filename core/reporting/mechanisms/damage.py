"""Figures and tables of mechanical damage."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...arrays import Array
from ...cases import Case
from ...cases.mechanism import at_means
from ...mechanisms.mechanical_damage import FORCE, MECHANICAL_DAMAGE, DamageCheck
from ...reliability import Result
from ...strength.dent_gouge import strip_yield_curve
from ...units import PER_KM_YEAR, PRESSURE, SIZE, UnitSystem
from .. import wording
from ..style import line_style
from .cracks import diagram, mark
from .curves import Basis, probability_lines

ANNUAL = "Pf, annual per km"


def _empty_diagram(highest_sr: float = 1.1, highest_kr: float = 1.2) -> go.Figure:
    ratios = np.append(1 - np.geomspace(1, 1e-6, 300), 1.0)
    figure = diagram(ratios, strip_yield_curve(ratios), "Stress ratio, Sr")
    return figure.update_xaxes(range=[0, highest_sr]).update_yaxes(range=[0, highest_kr])


def paths(case: Case, system: UnitSystem) -> tuple[go.Figure, pd.DataFrame]:
    """The paths from the mean hit as one input grows from 0, and the value at which each crosses the limit."""
    mean = MECHANICAL_DAMAGE.point(MECHANICAL_DAMAGE.prepare(case, at_means(case)))
    figure = _empty_diagram(
        max(1.1, 1.1 * mean.stress_ratio.item()), max(1.2, 1.1 * mean.fracture_ratio.item())
    )
    yielding = 2 * case.mean("yield_strength") * case.mean("wall") / case.mean("diameter")
    rows, steps = [], np.linspace(0, 1, 2001)
    for index, (name, unit, highest) in enumerate(
        (
            ("gouge_depth", SIZE.unit(system), case.mean("wall")),
            ("force", FORCE.unit(system), max(8 * case.mean("force"), 20 * case.mean("wall") ** 2)),
            ("pressure", PRESSURE.unit(system), 1.5 * yielding),
        )
    ):
        values, label = highest * steps, case.declaration.input(name).label
        x = MECHANICAL_DAMAGE.prepare(case, at_means(case, len(steps)) | {name: values})
        point, failed = MECHANICAL_DAMAGE.point(x), MECHANICAL_DAMAGE.fails(case, x)
        first = int(failed.argmax()) if failed.any() else len(steps)
        drawn = slice(0, int(1.15 * first) + 20, 4)
        figure.add_scatter(
            x=point.stress_ratio[drawn], y=point.fracture_ratio[drawn], name=label, mode="lines",
            line=line_style(index), hovertext=[unit.text(value, 3) for value in values[drawn]],
        )  # fmt: skip
        limit = unit.text(values[first], 3) if failed.any() else f"over {unit.text(highest, 3)}"
        rows.append((label, unit.text(case.mean(name), 3), limit))
    mark(figure, mean.stress_ratio, mean.fracture_ratio, "Mean hit")
    return figure, pd.DataFrame(rows, columns=["Input", "Mean", "Fails from"])


def found_diagram(check: DamageCheck) -> go.Figure:
    sr, kr = check.point.stress_ratio.item(), check.point.fracture_ratio.item()
    sr, kr = min(sr, 5.0), min(kr, 5.0)
    figure = _empty_diagram(max(1.1, 1.1 * sr), max(1.2, 1.1 * kr))
    mark(figure, sr, kr, "Measured damage" if max(sr, kr) < 5 else "Measured damage (farther out than drawn)")
    return figure


def found_verdict(check: DamageCheck) -> str:
    return (
        f"This damage {'holds' if check.holds else 'fails'} at the mean inputs. Its probability of failing is "
        f"{wording.result_text(check.result)}. Once through the wall, it would "
        f"{'rupture' if check.ruptures else 'leak'}."
    )


def _annual(case: Case, results: list[Result], years: Array, basis: Basis) -> list[float]:
    return [
        basis.result(MECHANICAL_DAMAGE.on_basis(case, *pair)).pf for pair in zip(years, results, strict=True)
    ]


def _annual_title(basis: Basis) -> str:
    return ANNUAL.replace(basis.own, basis.name)


def wall_effect(case: Case, system: UnitSystem) -> pd.DataFrame:
    walls = case.mean("wall") * np.array([0.7, 0.85, 1, 1.15, 1.3, 1.5, 1.75, 2])
    walls, size = walls[(walls >= 0.5) & (walls < case.mean("diameter") / 2)], SIZE.unit(system)
    results, basis = MECHANICAL_DAMAGE.by_wall(case, walls), Basis("km", system)
    return pd.DataFrame({
        size.title("Wall thickness"): size.show(walls).round(3),
        "Pf, per hit": [result.pf for result in results],
        _annual_title(basis): _annual(case, results, np.ones(len(walls)), basis),
        "Note": ["upper bound" if result.is_upper_bound else "" for result in results],
    })  # fmt: skip


def hit_rate_effect(case: Case, hit: Result, system: UnitSystem) -> pd.DataFrame:
    factors, unit = np.array([0.1, 0.3, 1, 3, 10, 30, 100, 1000]), PER_KM_YEAR.unit(system)
    results, basis = [hit] * len(factors), Basis("km", system)
    return pd.DataFrame({
        unit.title("Hits"): unit.show(case["hit_rate"] * factors),
        _annual_title(basis): _annual(case, results, factors, basis),
        f"Pf, per {basis.name} over {case['years']} years": _annual(case, results, factors * case["years"], basis),
    })  # fmt: skip


def effect_figure(table: pd.DataFrame, target: float, logarithmic: bool = False) -> go.Figure:
    """The annual probability against the table's first column. `target` is per km."""
    title, basis = table.columns[0], Basis("km", "SI" if ANNUAL in table else "US")
    named = {"Annual": table[_annual_title(basis)].to_numpy()}
    figure = probability_lines(
        table[title].to_numpy(), named, f"Annual Pf per {basis.name}", title, float(basis.pf(target))
    )
    if logarithmic:
        figure.update_xaxes(type="log", exponentformat="e", dtick=1)
    return figure.update_traces(mode="lines+markers").update_layout(showlegend=False, height=320)
