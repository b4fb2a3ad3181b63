"""The report of one case, of any mechanism or study."""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import pandas as pd

from ...cases import Case
from ...errors import SolverError
from ...mechanisms import mechanism_of
from ...mechanisms.design import DESIGN
from ...mechanisms.design.appraisal import threats_on
from ...reliability import Curve
from ...units import UnitSystem
from .. import wording
from ..mechanisms import curves
from ..wording import probability
from . import answers, methods
from .answers.parts import STUDY_YEARS, Answer, View
from .document import Chart, Report, Section, Table, assumed_in, inputs_of

__all__ = ["STUDY_YEARS", "View", "case_report"]
_DEMO_NAME = " of Demo: "
"""In the title of a case that was started from a segment of the demo network."""


def case_report(case: Case, view: View) -> Report:
    mechanism = mechanism_of(case)
    answer = _own(view.study or mechanism.name, "answer", _over_time)(case, view)
    origin = ". ".join(filter(None, (case.title, case.source)))
    threats = [threat.case for threat in threats_on(case).values()] if case.declaration is DESIGN else []
    inputs = [inputs_of(each, f"{each.declaration.label}, on this design", view.system) for each in threats]
    assumed = [
        f"{each.declaration.label}. Assumed, with no source: {assumed_in(each)}."
        for each in (case, *threats)
        if each.assumed
    ]
    return Report(
        title=f"{view.study.replace('-', ' ').capitalize()}: {mechanism.label.lower()}"
        if view.study
        else mechanism.label,
        subtitle=f"Started from: {origin}" if origin else "",
        system=view.system,
        verdict=answer.verdict,
        figures=answer.figures,
        warnings=answer.warnings,
        is_demo=_DEMO_NAME in case.title,
        sections=[
            Section("Results", answer.blocks),
            *answer.further,
            Section("Inputs", [inputs_of(case, "", view.system), *inputs]),
            Section("Assumptions", assumed or ["No input is marked as assumed."]),
            Section("Methods", [mechanism.method_text, answer.method, methods.PROBABILITIES]),
        ],
    )


def _own(name: str, function: str, otherwise: Callable[..., Any]) -> Callable[..., Any]:
    module = f"{answers.__name__}.{name.replace('-', '_')}"
    return getattr(import_module(module), function, otherwise) if find_spec(module) else otherwise


def _over_time(case: Case, view: View) -> Answer:
    mechanism = mechanism_of(case)
    curve, target, per = curves.on_length(mechanism.curve(case), case["target"], mechanism.basis, view.system)
    last, basis = case["years"], mechanism.basis_text(case).replace(mechanism.basis, per, 1)
    table, method = _by_year(curve), wording.method_text(curve.method, curve.worst_cov)
    figures = [
        (f"Cumulative Pf, {last} years", table.iloc[-1, 1], f"Per {basis}."),
        (f"Annual Pf, year {last}", table.iloc[-1, 2], f"Per {basis}."),
        ("Annual target", probability(target)),
    ]
    return Answer(
        wording.verdict(curve, target, basis),
        figures,
        [
            Chart(curves.failure_curve(curve, target, per), f"Per {basis}. {method}."),
            Table(table, "By year"),
            *_own(mechanism.name, "blocks", lambda *_: [])(case, view.system),
        ],
        f"Solved by: {method}.",
        [*mechanism.warnings(case), *curve.warnings],
        [Section("Which inputs matter", [_tornado(case, view.system)])],
    )


def _tornado(case: Case, system: UnitSystem) -> str | Chart:
    mechanism, year = mechanism_of(case), case["years"]
    basis = curves.Basis(mechanism.basis, system)
    try:
        base, swings = basis.swings(*mechanism.swings(case, year))
    except SolverError as error:
        return f"There is no tornado. {error}"
    title = f"Cumulative Pf per {basis.name} at year {year}"
    return Chart(
        curves.tornado(swings, base.pf, case, system, title),
        f"The line is the case itself, sampled afresh: {wording.result_text(base)}. "
        "Holding an input also takes away its scatter, so both of its bars can fall on one side.",
    )


def _by_year(curve: Curve) -> pd.DataFrame:
    last = len(curve.years) - 1
    step = next(step for step in (1, 2, 5, 10, 20, last) if last <= 12 * step)
    rows = [
        (
            int(curve.years[i]),
            probability(curve.pf[i], curve.is_upper_bound[i]),
            probability(curve.annual[i], curve.annual_is_upper_bound[i]) if i else "",
        )
        for i in (*range(0, last, step), last)
    ]
    return pd.DataFrame(rows, columns=["Year", "Pf, cumulative", "Pf, annual"])
