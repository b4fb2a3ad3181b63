"""The criterion: the verdict, the two models, the distributions behind them, and repairs."""

import math

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ....arrays import Array
from ....cases import Case
from ....mechanisms.girth_weld.criterion import Criterion, model_one, model_two
from ....mechanisms.girth_weld.deterministic import deterministic
from ....mechanisms.girth_weld.line import Flaws, allowed_per_weld, flaw_probability
from ....probability import FAMILIES
from ....probability.densities import log_density
from ....probability.fitting import evidence
from ....reliability import repeated
from ....reliability.result import Z95
from ....risk.threats.installation import InstallationRisk
from ....units import SIZE, UnitSystem
from ...style import BLUE, GREY, line_style, new_figure, probability_axis, translucent
from ...wording import method_text, probability, result_text
from ..curves import band

_DECIMALS = {"SI": 2, "US": 3}


def depth_text(depth: float | None, system: UnitSystem) -> str:
    """
    >>> depth_text(4.2403, "SI"), depth_text(4.2403, "US"), depth_text(None, "SI")
    ('4.24 mm', '0.167 in', 'none')
    """
    unit = SIZE.unit(system)
    return "none" if depth is None else f"{unit.show(depth):.{_DECIMALS[system]}f} {unit.label}"


def _as_shown(depth: float, system: UnitSystem) -> float:
    unit = SIZE.unit(system)
    return float(unit.store(round(float(unit.show(depth)), _DECIMALS[system])))


def criterion_text(found: Criterion, system: UnitSystem) -> str:
    return "no repairs" if math.isinf(found.largest) else depth_text(found.depth, system)


def verdict(case: Case, system: UnitSystem) -> tuple[bool | None, str]:
    """Whether the target is met (None where that calls for judgement), and the sentence that says how."""
    model, worst, goal = (
        model_two(case),
        deterministic(case).maif,
        f"the {probability(case['target'])} target",
    )
    found = model.criterion
    if found.depth is None:
        return (True if math.isinf(found.largest) else None if found.largest else False), found.reason
    sentence = f"Flaws up to {depth_text(found.depth, system)} deep may stay in: the line then meets {goal} in reeling."
    if (applied := case["applied_criterion"]) and applied > found.interval[1]:
        return False, f"{sentence} The criterion applied, {depth_text(applied, system)}, does not meet it."
    if found.depth > model.median_maif:
        return None, sentence
    if worst is None:
        return True, sentence
    gap = depth_text(abs(_as_shown(found.depth, system) - _as_shown(worst, system)), system)
    if found.depth < worst:
        return None, f"{sentence} That is stricter than the deterministic criterion, by {gap}."
    return True, f"{sentence} That is {gap} more than the deterministic criterion allows."


def precision_text(case: Case, system: UnitSystem) -> str:
    model = model_two(case)
    reeling = model.probability(model.applied)
    basis = "with no repairs" if math.isinf(model.applied) else "at the criterion applied"
    text = (
        f"One-off probability of failing in reeling, {basis}: {result_text(reeling)} per weld, "
        f"and {probability(float(repeated(reeling.pf, case['welds'])), reeling.is_upper_bound)} "
        f"for the line's {case['welds']:,} welds."
    )
    if model.criterion.depth is None or model.method == "exact":
        return text
    error = SIZE.unit(system).text(max(model.criterion.half_width, 0.001), 1)
    return f"{text} The criterion's sampling error is ± {error} (95%). Doubt about the inputs is far greater."


def installation_text(risk: InstallationRisk, system: UnitSystem) -> str:
    cut = (
        "no repairs"
        if math.isinf(risk.criterion_mm)
        else f"a criterion of {depth_text(risk.criterion_mm, system)}"
    )
    return (
        f"Installation risk, once only and not in the annual figures: "
        f"{probability(risk.pf, risk.per_weld.is_upper_bound)} "
        f"that a girth weld fails during reeling (welds: {risk.welds:,.0f}; {cut}; "
        f"{method_text(risk.per_weld.method, risk.per_weld.cov)}). {risk.note}"
    ).strip()


def _criteria(case: Case, count: int = 120) -> Array:
    """The depths worth drawing: from well under the criterion to past the usual MAIF."""
    model = model_two(case)
    marks = [model.median_maif, model.criterion.depth or 0, case["applied_criterion"] or 0, 1.5]
    return np.linspace(0.0, min(1.3 * max(marks), case.mean("wall")), count + 1)[1:]


def _mark_criteria(figure: go.Figure, case: Case, system: UnitSystem) -> None:
    marks = {"Direct sampling": model_two(case).criterion.depth, "Deterministic": deterministic(case).maif}
    shown = sorted((depth, name) for name, depth in marks.items() if depth is not None)
    for (depth, name), side in zip(shown, ("left", "right"), strict=False):
        figure.add_vline(
            SIZE.unit(system).show(depth),
            line={"color": GREY, "dash": "dash" if name == "Deterministic" else "solid", "width": 1.5},
            annotation={"text": name, "font": {"color": GREY}},
            annotation_position=f"top {side}",
        )


def failure_against_criterion(case: Case, system: UnitSystem) -> go.Figure:
    unit, depths, failure = SIZE.unit(system), _criteria(case), model_two(case).failure
    figure = new_figure(unit.title("NDT criterion"), "Pf per weld during reeling", 390)
    pf, sd = np.array([(failure.pf(k), failure.sd(k)) for k in depths]).T
    seen, reach = pf > 0, np.exp(Z95 * sd / np.maximum(pf, 1e-300))
    band(figure, unit.show(depths[seen]), (pf / reach)[seen], (pf * reach)[seen], BLUE, "95% interval", False)
    lines = {"Direct sampling": np.where(seen, pf, np.nan)}
    for fitted in model_one(case).fits:
        lines[f"Fitted MAIF: {FAMILIES[fitted.fit.family].label}"] = np.array(
            [fitted.failure.pf(k) for k in depths]
        )
    for index, (name, values) in enumerate(lines.items()):
        style = line_style(index, 1.5 if index else 3.5)
        figure.add_scatter(
            x=unit.show(depths), y=values, name=name, mode="lines", line=style, hovertemplate="%{y:.2e}"
        )
    allowed = allowed_per_weld(case)
    probability_axis(figure, allowed / 300, pf.max(), target=allowed, name="Allowed per weld")
    figure.update_yaxes(range=[math.floor(math.log10(allowed)) - 3, figure.layout.yaxis.range[1]])
    _mark_criteria(figure, case, system)
    return figure.update_layout(hovermode="x unified", legend_traceorder="normal")


def distributions(case: Case, system: UnitSystem, logarithmic: bool = False) -> go.Figure:
    """The MAIF's sample and fits, and the flaws' depths. Welds fail where the two overlap."""
    unit, model, flaws = SIZE.unit(system), model_one(case), Flaws(case)
    figure = new_figure(unit.title("Depth"), f"Probability density (per {unit.label})")
    edges = np.linspace(0, max(1.1 * model.maifs.max(), case.distribution("flaw_depth").quantile(0.99)), 121)
    middles, width = (edges[1:] + edges[:-1]) / 2, unit.show(edges[1])
    shares = np.histogram(model.maifs, edges)[0] / len(model.maifs)
    figure.add_bar(
        x=unit.show(middles), y=shares / width, name="MAIF, sampled", marker_color=translucent(BLUE, 0.5)
    )
    for index, fitted in enumerate(model.fits, start=1):
        density = np.exp(log_density(fitted.fit.model, middles)) * unit.size
        name = FAMILIES[fitted.fit.family].label
        figure.add_scatter(
            x=unit.show(middles), y=density, name=name, mode="lines", line=line_style(index, 1.5)
        )
    below = np.interp(edges, flaws.depths, np.cumsum(flaws.per_weld)) / flaw_probability(case)
    figure.add_scatter(
        x=unit.show(middles),
        y=np.diff(below) / width,
        name="Flaw depth",
        mode="lines",
        line=line_style(5) | {"dash": "solid"},
    )
    if logarithmic:
        figure.update_yaxes(
            type="log", exponentformat="e", dtick=1, range=np.log10(np.array([1e-7, 3]) * unit.size)
        )
    _mark_criteria(figure, case, system)
    return figure.update_layout(bargap=0)


def fits_table(case: Case, system: UnitSystem) -> pd.DataFrame:
    fits, unit = model_one(case).fits, SIZE.unit(system)
    rows = [
        (
            FAMILIES[fitted.fit.family].label,
            f"{(gap := fitted.fit.bic - fits[0].fit.bic):,.1f}",
            evidence(gap),
            criterion_text(fitted.criterion, system),
            "" if math.isnan(fitted.half_width) else f"± {unit.text(fitted.half_width, 1)}",
        )
        for fitted in fits
    ]
    titles = [
        "Fit to the MAIF",
        "BIC above the best",
        "Evidence against",
        "Criterion",
        "Sampling error (95%)",
    ]
    return pd.DataFrame(rows, columns=titles)


def repairs_saved(case: Case) -> float | None:
    """Expected repairs at the deterministic criterion, less those at model 2's; None if either has none."""
    found, worst, flaws = model_two(case).criterion, deterministic(case).maif, Flaws(case)
    if worst is None or (found.depth is None and not math.isinf(found.largest)):
        return None
    return flaws.repairs(worst) - flaws.repairs(found.largest)


def repairs_table(case: Case, system: UnitSystem) -> pd.DataFrame:
    model, unit = model_two(case), SIZE.unit(system)
    named = {"Deterministic": deterministic(case).maif, "Direct sampling": model.criterion.depth}
    named |= {f"Fitted MAIF: {FAMILIES[f.fit.family].label}": f.criterion.depth for f in model_one(case).fits}
    named["Applied"] = case["applied_criterion"]
    steps = np.arange(0.5, _criteria(case)[-1], 0.5 * math.ceil(_criteria(case)[-1] / 10))
    rows = []
    for name, k in [*named.items(), *(("", step) for step in steps)]:
        if k is not None:
            repairs, reeling = model.failure.flaws.repairs(k), model.probability(k)
            pf = probability(float(repeated(reeling.pf, case["welds"])), reeling.is_upper_bound)
            precision = f"{reeling.cov:.0%}" if math.isfinite(reeling.cov) else ""
            rows.append(
                (
                    name,
                    round(unit.show(k), 3),
                    round(repairs, 3),
                    round(repairs * case["repair_cost"]),
                    pf,
                    precision,
                )
            )
    titles = [
        unit.title("Criterion"),
        "Expected repairs",
        "Cost of repairs",
        "Pf of the line in reeling",
        "CoV",
    ]
    return pd.DataFrame(rows, columns=["Basis", *titles])


def repairs(case: Case, system: UnitSystem) -> go.Figure:
    """Cost is in proportion to repairs, so one line has both scales."""
    unit, depths, flaws = SIZE.unit(system), _criteria(case), Flaws(case)
    counts = np.array([flaws.repairs(k) for k in depths])
    figure = new_figure(unit.title("NDT criterion"), "Expected repairs of outer flaws in the line")
    figure.add_scatter(x=unit.show(depths), y=counts, name="Repairs", mode="lines", line=line_style(0))
    top = 1.05 * max(counts.max(), 1e-9)
    if case["repair_cost"]:
        cost = counts * case["repair_cost"]
        figure.add_scatter(
            x=unit.show(depths), y=cost, name="Cost", mode="lines", line=line_style(0), yaxis="y2"
        )
        axis = {
            "title": "Cost of repairs",
            "overlaying": "y",
            "side": "right",
            "showgrid": False,
            "automargin": True,
        }
        figure.update_layout(yaxis2=axis | {"range": [0, top * case["repair_cost"]], "tickmode": "auto"})
    _mark_criteria(figure, case, system)
    return figure.update_layout(yaxis_range=[0, top], showlegend=False, hovermode="x unified")
