"""The answer for a case that runs over time, and the tabs that every such page has."""

from collections.abc import Callable, Mapping
from functools import partial

import pandas as pd
import streamlit as st

from core import reliability
from core.cases import Case
from core.cases.mechanism import METHOD_LABELS
from core.errors import SolverError
from core.mechanisms import mechanism_of
from core.reliability import Curve
from core.reporting import wording
from core.reporting.mechanisms import curves
from core.reporting.mechanisms.cases import curve_table, inputs_table, swing_table, value_text
from core.risk.threats.anomaly_cases import LISTED

from ..shell import layout
from .case_page import CasePage
from .solving import solve, solved

Tabs = Mapping[str, Callable[[], object]]
_FIXED_INPUTS = (
    "Fixing an input also takes away its own scatter, so both of its bars can fall on the safe side."
)


def show_answer(page: CasePage) -> Curve:
    """The verdict, the headline figures and the failure curve."""
    case, mechanism = page.case, mechanism_of(page.case)
    with page.main:
        solution, last = solve(case), case["years"]
        curve, target, basis = curves.on_length(solution, case["target"], mechanism.basis, layout.system())
        layout.figures(
            (f"Cumulative Pf, {last} years", wording.probability(curve.pf[-1], curve.is_upper_bound[-1]),
             f"The probability that one {basis} has failed by then."),
            (f"Annual Pf, year {last}", wording.probability(curve.annual[-1], curve.annual_is_upper_bound[-1]),
             "The probability of failing during that year, if it has not failed before."),
            ("Precision (CoV)", wording.precision(curve.worst_cov),
             "The sampling error of the cumulative curve in its worst year. It leaves out any error in the inputs."),
        )  # fmt: skip
        layout.chart(curves.failure_curve(curve, target, basis), "curve")
        converted = f" The target is set per km, as {case['target']:g}." * (basis != mechanism.basis)
        layout.caption(f"Per {basis}. {wording.method_text(curve.method, curve.worst_cov)}.{converted}")
    with page.answer:
        acceptable, sentence = wording.verdict(
            curve, target, mechanism.basis_text(case).replace(mechanism.basis, basis, 1)
        )
        if (case.title or "").startswith(LISTED) and "found_depth" in case.settings:
            acceptable, sentence = (
                None,
                f"{case.title}. Its check is in the open tab below. For new flaws: {sentence}",
            )
        layout.verdict(acceptable, sentence)
        layout.warnings([*mechanism.warnings(case), *curve.warnings])
    return solution


def show_details(case: Case, own: Tabs | None = None) -> None:
    """The mechanism's own tabs, then the common ones that it has none of its own for."""
    common = {
        "Tornado": show_tornado,
        "Importance": _importance,
        "Methods": _methods,
        "Table": _table,
        "Inputs": show_inputs,
    }
    tabs = dict(own or {})
    tabs |= {name: partial(show, case) for name, show in common.items() if name not in tabs}
    layout.tabs(f"{case.declaration.name}_tab", tabs)


def year_input(case: Case) -> int:
    """The year that a tab looks at. It is the last unless the user or the link says otherwise."""
    key = f"{case.declaration.name}_year"
    year = st.number_input(
        "At year", 0, 200, None, key=key, bind="query-params", placeholder=str(case["years"]), width=160
    )
    return int(case["years"] if year is None else year)


def show_inputs(case: Case) -> None:
    layout.short_table(inputs_table(case, layout.system()), "inputs")


def _basis(case: Case) -> curves.Basis:
    return curves.Basis(mechanism_of(case).basis, layout.system())


def _table(case: Case) -> None:
    layout.table(curve_table(_basis(case).curve(solve(case))), "failure-curve")
    layout.caption(f"Per {_basis(case).name}.")


def show_tornado(case: Case, remark: str = _FIXED_INPUTS) -> None:
    year, mechanism = year_input(case), mechanism_of(case)
    basis = _basis(case)
    base, swings = basis.swings(
        *solved("Solving with each input held low and high", mechanism.swings, case, year)
    )
    title = f"Cumulative Pf per {basis.name} at year {year}"
    if not any(result.pf for swing in swings for result in (swing.low, swing.high)):
        st.info(f"Nothing fails by year {year}, whichever input is moved. Choose a later year.")
        return
    layout.chart(curves.tornado(swings, base.pf, case, layout.system(), title))
    st.caption(
        f"The line is the case itself, {wording.result_text(base)}. A bar that is cut short says where it ends. "
        f"{remark}"
    )
    layout.download_table(swing_table(swings), "tornado")


def _importance(case: Case) -> None:
    year, problem = year_input(case), mechanism_of(case).problem(case)
    labels = {item.name: item.label for item in case.declaration.inputs}
    left, right = st.columns(2)
    with right:
        pearson = reliability.pearson(problem, year, seed=case["seed"])
        layout.chart(
            curves.bars({labels[n]: r for n, r in pearson.items()}, "Pearson's r with the safety margin")
        )
        st.caption("Over ordinary samples, so it tells what moves the margin, not what causes rare failures.")
    with left, layout.guarded():
        form = reliability.solve_at(problem, year, "form", case["seed"])
        shares = {labels[name]: form.importance[name] for name in problem.inputs.names}
        layout.chart(curves.bars(shares, "Importance factor α²"))
        st.caption("Each input's share of the uncertainty at the design point: the likeliest way to fail.")
        rows = [
            (labels[name], value_text(case.declaration.input(name), form.design_point[name], layout.system()))
            for name in problem.inputs.names
        ]
        layout.short_table(pd.DataFrame(rows, columns=["Input", "At the design point"]), "design-point")


def _methods(case: Case) -> None:
    year, mechanism = year_input(case), mechanism_of(case)
    rows, lines, basis = [], {}, _basis(case)
    with layout.progress("Solving by each method") as advance:
        for done, (method, label) in enumerate(METHOD_LABELS.items()):
            advance(done / len(METHOD_LABELS))
            try:
                result = basis.result(solved(f"Solving by {label}", mechanism.at_year, case, year, method))
                if method in ("auto", "fosm", "form", "sorm", "monte-carlo"):
                    lines[label] = basis.curve(solve(case.changed(method=method)))
            except SolverError as problem:
                rows.append((label, "no answer", "", "", str(problem)))
                continue
            precision = wording.precision(result.cov)
            pf = wording.probability(result.pf, result.is_upper_bound)
            rows.append((label, pf, f"{result.beta:.2f}", precision, " ".join(result.warnings)))
    title = f"Cumulative Pf per {basis.name}"
    layout.short_table(
        pd.DataFrame(rows, columns=["Method", f"{title}, year {year}", "β", "CoV", "Remarks"]), "methods"
    )
    layout.chart(curves.compared(lines, title))
