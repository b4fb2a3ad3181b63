"""Fits over the user's own data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ....cases import Case
from ....files.tables.weld_tests import J_INTEGRAL
from ....mechanisms.girth_weld import own_data, weld
from ....probability import COPULAS, FAMILIES, Copula
from ....probability.densities import log_density
from ....probability.fitting import Fit, evidence, spec_of
from ....units import SIZE, STRESS, UnitSystem
from ...style import BLUE, GREY, ORANGE, line_style, new_figure, translucent
from ..cases import value_text

_QUANTITIES = {"jr_coefficient": J_INTEGRAL, "flaw_depth": SIZE}


def fit_label(fit: Fit[Any]) -> str:
    return COPULAS[fit.family] if isinstance(fit.model, Copula) else FAMILIES[fit.family].label


def ranking(case: Case, variable: str, fits: Sequence[Fit[Any]], system: UnitSystem) -> pd.DataFrame:
    def described(fit: Fit[Any]) -> str:
        if not isinstance(fit.model, Copula):
            return value_text(case.declaration.input(variable), spec_of(fit), system)
        dof = f", degrees of freedom {fit.model.dof:.3g}" if fit.family == "student-t" else ""
        return f"{fit_label(fit)}: τ {fit.model.tau:.3f}{dof}"

    rows = [(described(fit), f"{fit.bic:,.1f}", evidence(fit.bic - fits[0].bic)) for fit in fits]
    return pd.DataFrame(rows, columns=["Fit", "BIC", "Evidence against"])


def fits_over_data(case: Case, variable: str, system: UnitSystem) -> go.Figure:
    """The four best."""
    unit, data = _QUANTITIES.get(variable, STRESS).unit(system), own_data.values(case, variable)
    figure = new_figure(
        unit.title(case.declaration.input(variable).label), f"Density (per {unit.label})", 380
    )
    density, edges = np.histogram(unit.show(data), int(np.clip(1.3 * len(data) ** 0.5, 4, 30)), density=True)
    figure.add_bar(
        x=(edges[1:] + edges[:-1]) / 2, y=density, name="Data", marker_color=translucent(GREY, 0.4)
    )
    x = np.linspace(max(data.min() - 1.5 * data.std(), 0.0), data.max() + 1.5 * data.std(), 200)
    for index, fit in enumerate(own_data.ranked(case, variable)[:4]):
        y = np.exp(log_density(fit.model, x)) * unit.size
        figure.add_scatter(x=unit.show(x), y=y, name=fit_label(fit), mode="lines", line=line_style(index, 2))
    return figure.update_layout(bargap=0.02)


def copula_over_data(case: Case, system: UnitSystem) -> go.Figure:
    """Samples of the strengths, over density contours of the tests; with no tests, of the samples."""
    from scipy.stats import gaussian_kde

    unit, drawn = STRESS.unit(system), weld.joint(case, weld.STRENGTHS).sample(1500, case["seed"])
    samples = unit.show(np.array([drawn[name] for name in weld.STRENGTHS]))
    tests = unit.show(np.array([own_data.values(case, name) for name in weld.STRENGTHS]))
    figure = new_figure(unit.title("Yield strength"), unit.title("Tensile strength"), 440)
    figure.add_scatter(
        x=samples[0],
        y=samples[1],
        name="Samples",
        mode="markers",
        marker={"color": translucent(BLUE, 0.4), "size": 4},
    )
    basis, name = (tests, "tests") if tests.size else (samples, "samples")
    if np.linalg.matrix_rank(np.cov(basis), tol=1e-6) == 2:
        x, y = (np.linspace(row.min() - 1.5 * row.std(), row.max() + 1.5 * row.std(), 60) for row in basis)
        density = gaussian_kde(basis)(np.reshape(np.meshgrid(x, y), (2, -1))).reshape(60, 60)
        figure.add_contour(
            x=x, y=y, z=density, contours_coloring="none", line={"color": ORANGE, "width": 1.5}, ncontours=8,
            name=f"Density of the {name}", showlegend=True, hoverinfo="skip",
        )  # fmt: skip
    if tests.size:
        marker = {"color": ORANGE, "symbol": "diamond", "size": 8, "line": {"color": "black", "width": 1}}
        figure.add_scatter(x=tests[0], y=tests[1], name="Tests", mode="markers", marker=marker)
    return figure


def jr_curves(case: Case, system: UnitSystem) -> go.Figure:
    """The tested curves, and the band that the case draws from."""
    size, unit, tearing = SIZE.unit(system), J_INTEGRAL.unit(system), np.linspace(0, 1.5, 40)
    figure = new_figure(size.title("Tearing"), unit.title("J"), 380)
    for index, (m, e) in enumerate((case["jr_tests"] or [])[:60]):
        figure.add_scatter(
            x=size.show(tearing), y=unit.show(m * tearing**e), name="Tests", showlegend=not index, mode="lines",
            line={"color": translucent(GREY, 0.6), "width": 1},
        )  # fmt: skip
    for index, share in enumerate((0.5, 0.001, 0.999)):
        m = case.distribution("jr_coefficient").quantile(share)
        j = unit.show(m * tearing ** weld.jr_exponent(case, m))
        figure.add_scatter(
            x=size.show(tearing), y=j, name=f"{100 * share:g}% fractile", line=line_style(index)
        )
    return figure
