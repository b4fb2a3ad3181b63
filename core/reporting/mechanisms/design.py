"""Sentences, tables and figures of a design."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...cases import Case
from ...mechanisms.design.appraisal import Appraisal, allowed
from ...mechanisms.design.code_checks import code_checks
from ...mechanisms.design.search import Finding
from ...reliability.trees import FaultTree
from ...risk.segments.network import threats
from ...risk.trees.live import default_tree
from ...units import MASS, PRESSURE, SIZE, STRESS, Unit, UnitSystem
from ..risks.trees import tree_figure
from ..style import COLOURS, GREY, label, line_style, log_range, new_figure, probability_axis, reference_line
from ..wording import money, probability


def varied(design: Case, system: UnitSystem) -> tuple[str, Unit]:
    """The label and unit of what the search varies."""
    quantity = PRESSURE if design["vary"] == "pressure" else SIZE
    return design.declaration.input(design["vary"]).label, quantity.unit(system)


def measure_text(design: Case) -> str:
    return f"over {design['years']} years" if design["measure"] == "cumulative" else "in its worst year"


def pipe_text(design: Case, system: UnitSystem) -> str:
    size, pressure = SIZE.unit(system), PRESSURE.unit(system).text(design["pressure"])
    return f"{size.text(design['diameter'])} × {size.text(design['wall'])} {design['grade']} at {pressure}"


def design_tree(appraisal: Appraisal) -> go.Figure:
    """With each event's cumulative probability at the end of the design life."""
    design, events = appraisal.design, {name: float(pf[-1]) for name, pf in appraisal.threats.items()}
    default = default_tree({name: threats()[name] for name in events})
    return tree_figure(
        FaultTree.from_dict(design["tree"]) if design["tree"] else default, events, age=design["years"]
    )


def verdict(tried: Appraisal, currency: str) -> tuple[bool | None, str]:
    design = tried.design
    if design["limit_on"] == "risk":
        limit = money(design["risk_limit"], currency)
        amounts = f"risk is {money(tried.risk, currency)} {measure_text(design)}, against {limit}"
    else:
        amounts = (
            f"Pf is {probability(tried.pf)} {measure_text(design)}, against {probability(design['target'])}"
        )
    cause = f"{threats()[tried.governing]} governs."
    if not tried.acceptable:
        return False, f"Not acceptable: {amounts} allowed. {cause}"
    if not tried.surely_acceptable:
        return None, f"Too close to call: {amounts} allowed, which is within the sampling error. {cause}"
    if failed := [check.name for check in code_checks(design) if not check.passes]:
        return None, f"The risk is acceptable ({amounts} allowed), but a code check fails: {failed[0]}."
    return True, f"Acceptable: {amounts} allowed. {cause}"


def finding_text(design: Case, finding: Finding, system: UnitSystem) -> str:
    _, unit = varied(design, system)
    if finding.best is None:
        low, high = (unit.text(value) for value in np.sort(finding.sweep.values)[[0, -1]])
        searched = f"{design['vary']} from {low} to {high}"
        return f"No {searched} meets the limit in {finding.grade}. Change another input, or widen the search."
    goal = {
        "least-cost": "The wall with the least total cost",
        "proportion": "The wall past which more steel is out of proportion",
    }.get(design["criterion"]) or {
        "wall": "The thinnest wall", "pressure": "The highest pressure", "diameter": "The largest diameter",
    }[design["vary"]] + " that meets the limit"  # fmt: skip
    remarks = [
        " It lies at the end of the range searched." * finding.at_end_of_range,
        " It does not meet the limit." * (not finding.best.acceptable),
        " It fails a code check." * any(not check.passes for check in code_checks(finding.best.design)),
    ]
    return f"{goal} in {finding.grade} is {unit.text(finding.best.design[design['vary']])}.{''.join(remarks)}"


def findings_table(
    design: Case, findings: dict[str, Finding], what: str, currency: str, system: UnitSystem
) -> pd.DataFrame:
    name, unit = varied(design, system)
    rows = []
    for key, finding in findings.items():
        best = finding.best
        row = {what: key, name: "none in the range will do"}
        if best:
            failed = [check.name for check in code_checks(best.design) if not check.passes]
            row |= {
                name: unit.text(best.design[design["vary"]]) + " (end of range)" * finding.at_end_of_range,
                f"Pf {measure_text(design)}": f"{probability(best.pf)} ± {2 * best.cov:.0%}",
                "Meets the limit": "yes" if best.acceptable else "no",
                "Steel": MASS.unit(system).text(best.tonnes),
                "Steel cost": money(best.steel_cost, currency),
                "With discounted failures": money(best.steel_cost + best.failure_cost, currency),
                "Governs": threats()[best.governing],
                "Code checks": f"fails {failed[0]}" if failed else "pass",
            }
        rows.append(row)
    return pd.DataFrame(rows)


def risk_figure(
    tried: Appraisal, findings: Sequence[Finding], currency: str, system: UnitSystem
) -> go.Figure:
    """Risk, or probability, over the range for each grade, with the design tried and those found."""
    design = tried.design
    (name, unit), as_risk = varied(design, system), design["limit_on"] == "risk"
    scale = design["consequence"] if as_risk else 1.0
    title = f"Risk {measure_text(design)} ({label(currency)})" if as_risk else f"Pf {measure_text(design)}"
    figure = new_figure(unit.title(name), title, 380)
    for index, finding in enumerate(findings):
        line = finding.sweep
        figure.add_scatter(
            x=unit.show(line.values), y=scale * line.pf, name=finding.grade, line=line_style(index)
        )
        if finding.best:
            _mark(
                figure,
                unit.show(finding.best.design[design["vary"]]),
                scale * finding.best.pf,
                "Found",
                "star",
                COLOURS[index],
                index == 0,
            )
    _mark(figure, unit.show(design[design["vary"]]), scale * tried.pf, "This design", "circle", GREY, True)
    shown = np.append(np.clip(findings[0].sweep.pf, allowed(design) / 100, 1), tried.pf)
    if not as_risk:
        probability_axis(figure, shown, target=allowed(design), name="Allowed")
        return figure
    decades = log_range(scale * shown, design["risk_limit"], floor=design["risk_limit"] / 1e6, ceiling=scale)
    reference_line(
        figure, design["risk_limit"], label(f"Allowed {money(design['risk_limit'], currency)}"), log=True
    )
    return figure.update_yaxes(type="log", range=decades, dtick=1, exponentformat="B")


def _mark(
    figure: go.Figure, x: float, y: float, name: str, symbol: str, colour: str, in_legend: bool
) -> None:
    marker = {"symbol": symbol, "size": 14, "color": colour}
    figure.add_scatter(x=[x], y=[y], name=name, mode="markers", marker=marker, showlegend=in_legend)


def cost_figure(design: Case, finding: Finding, currency: str, system: UnitSystem) -> go.Figure:
    (name, unit), line = varied(design, system), finding.sweep
    figure, total = (
        new_figure(unit.title(name), label(f"Cost ({currency})")),
        line.steel_cost + line.failure_cost,
    )
    for index, (title, cost) in enumerate(
        {
            "Total": total,
            "Steel": line.steel_cost,
            "Failures, expected and discounted": line.failure_cost,
        }.items()
    ):
        figure.add_scatter(x=unit.show(line.values), y=cost, name=title, line=line_style(index))
    _mark(
        figure, unit.show(line.values[total.argmin()]), total.min(), "Least total", "star", COLOURS[0], True
    )
    return figure.update_yaxes(range=[0, 3 * total.min()], exponentformat="B")


def checks_table(designs: dict[str, Case], system: UnitSystem) -> pd.DataFrame:
    unit = STRESS.unit(system)
    columns = {
        title: {
            check.name: ("passes" if check.passes else "FAILS")
            + f": {unit.text(check.demand)} against {unit.text(check.capacity)}"
            for check in code_checks(design)
        }
        for title, design in designs.items()
    }
    return pd.DataFrame(columns).rename_axis("Check").reset_index()
