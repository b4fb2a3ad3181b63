"""Correlation: what dependence between inputs does to the failure probability of a corrosion defect."""

import streamlit as st

from core.mechanisms.corrosion.external import CORROSION
from core.mechanisms.studies import correlation_study as study
from core.reporting.mechanisms import correlation as report
from core.reporting.reports.cases import STUDY_YEARS
from core.reporting.wording import method_text, probability
from pages.parts.cases.case_page import case_page
from pages.parts.cases.case_results import show_inputs
from pages.parts.cases.solving import solve, solved
from pages.parts.cases.study import study_year
from pages.parts.shell import layout

page = case_page(CORROSION, "correlated-corrosion", title="Correlation", hidden=("method", "target"))
case, year = page.case.changed(method="auto"), study_year(page, STUDY_YEARS["correlation"])


def show_sweeps(sweeps: report.Sweeps, name: str) -> None:
    layout.chart(report.sweep_figure(sweeps, year), name)
    results = [result for results in sweeps.values() for result in results.values()]
    gaps = len(results) < len(sweeps) * len(study.RHOS)
    st.caption(
        "Simulated to a CoV of about 2%. rho is the correlation of the underlying normal variables."
        + " The case's other correlations stay as they are." * bool(case.correlations)
        + " A rho that contradicts them is left out." * gaps
    )
    layout.warnings(text for result in results for text in result.warnings)


def sweeps_of(pairs: list[study.Pair]) -> report.Sweeps:
    return {
        report.pair_label(case, pair): solved("Solving for each rho", study.sweep, case, pair, year)
        for pair in pairs
    }


def band_over_time() -> None:
    band, own = solved("Solving both edges of the band", study.band, case), solve(case)
    layout.side_by_side(report.band_figure(band, own), report.width_figure(band))
    st.caption(
        "One edge has rho = 1 between the two rates and between initial depth and length; the other, between "
        "diameter and wall. Both set aside the case's own correlations. They are not bounds: where the width "
        "is negative, they have crossed."
    )
    layout.warnings([*band.growth.warnings, *band.geometry.warnings])
    layout.table(report.band_table(band, own), "correlation-band", height=250)


def another_pair() -> None:
    labels = {name: CORROSION.input(name).label for name in case.joint().names}
    with st.container(horizontal=True):
        first, second = (
            st.selectbox(label, list(labels), None, labels.__getitem__, key=key, bind="query-params")
            for label, key in (("Between", "between"), ("And", "and"))
        )
    if first is None or second is None or first == second:
        st.info("Choose two different uncertain inputs.")
        return
    chosen = sweeps_of([(first, second)])
    show_sweeps(chosen, "another-pair")
    layout.table(report.sweep_table(chosen), "another-pair")


sweeps: report.Sweeps = {}
with page.main, layout.guarded():
    sweeps = sweeps_of(study.random_pairs(case))
    edges = (case, *study.band_cases(case))
    results = [solved("Solving", study.probability_at, edge, year) for edge in edges]
    names = ("The case as given", "Rates and sizes correlated", "Diameter and wall correlated")
    layout.figures(
        *(
            (
                name,
                probability(r.pf, r.is_upper_bound),
                f"Cumulative, per defect, at year {year}. {method_text(r.method, r.cov)}.",
            )
            for name, r in zip(names, results, strict=True)
        )
    )
    if sweeps:
        show_sweeps(sweeps, "pairs")
    with page.answer:
        nothing = (
            "None of the usual pairs has two uncertain inputs. Give them distributions under “All inputs”."
        )
        layout.verdict(None, report.strongest_sentence(sweeps, year) if sweeps else nothing)
        layout.warnings(CORROSION.warnings(case.changed(years=max(year, case["years"]))))

layout.tabs(
    "correlation_tab",
    {
        "Band over time": band_over_time,
        "Another pair": another_pair,
        "Table": lambda: layout.table(report.sweep_table(sweeps), "pf-against-rho"),
        "Inputs": lambda: show_inputs(case),
    },
)
