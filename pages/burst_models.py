"""Burst models: all of them on one case, why they differ, and how they do on measurements."""

import streamlit as st

from core.mechanisms.corrosion.external import CORROSION
from core.mechanisms.studies import model_comparison as study
from core.reporting.mechanisms import burst_models as report
from core.reporting.mechanisms import curves
from core.reporting.reports.cases import STUDY_YEARS
from core.reporting.wording import method_text, probability
from core.strength.burst import BURST_MODELS
from core.units import SIZE
from pages.parts.cases.case_page import case_page
from pages.parts.cases.case_results import show_inputs
from pages.parts.cases.solving import solved
from pages.parts.cases.study import study_year
from pages.parts.mechanisms.burst_uploads import burst_tests, measured_defect
from pages.parts.shell import layout

page = case_page(CORROSION, "external-corrosion", title="Burst models", hidden=("method", "target", "years"))
case, year, system = page.case, study_year(page, STUDY_YEARS["burst-models"]), layout.system()
own_error = page.side.toggle(
    "Each model's own error", key="own_error", bind="query-params", persist_state="session",
    help="Multiply each model by its test ÷ prediction, in place of the case's one model error. "
    "It is assumed for PCORRC, and taken as 1 for RAM PIPE and CSA Z662.",
)  # fmt: skip


def conservatism() -> None:
    length = study.mean_defect(case, year)[1]
    layout.chart(report.scale_figure(case, length, system))
    layout.caption(
        f"The mean pipe, with a defect {SIZE.unit(system).text(length)} long (the mean at year {year}) and no model "
        "error. The lower a line, the more conservative its model. A line is thin outside its range."
    )
    layout.table(report.scale_table(case, length, system), "conservatism-scale", height=250)


def why_they_differ() -> None:
    found = {model: study.drivers(study.with_model(case, model, own_error), year) for model in BURST_MODELS}
    table = report.drivers_table(found)
    left, right = st.columns([1, 1.6])
    with left:
        shares = table.set_index("Model")["Depth's share (%)"].dropna().to_dict()
        figure = curves.bars(shares, "Depth's share of the reduction factor (%)")
        layout.chart(figure.update_traces(texttemplate="%{x:.0f}"))
    with right:
        layout.table(table, "why-models-differ")
    st.caption(
        "The reduction factor is burst pressure over that of the intact pipe. Depth's share of its scatter is "
        "|r(d)| ÷ (|r(d)| + |r(L)|), and the rest is length's. The other columns are Pearson's r with the burst "
        "margin, using the strength that each model uses. From 50,000 samples; a blank does not vary."
    )


results: list[study.ModelResult] = []
with page.main, layout.guarded():
    results = solved("Solving with each model", study.compare_models, case, year, own_error)
    chosen = next(result for result in results if result.model == case["burst_model"])
    layout.figures(
        *(
            (
                f"{BURST_MODELS[chosen.model].label}: {name}",
                probability(r.pf, r.is_upper_bound),
                f"{method_text(r.method, r.cov)}.",
            )
            if r
            else (name, "no answer")
            for name, r in (("simulation", chosen.simulation), ("FORM", chosen.form), ("FOSM", chosen.fosm))
        )
    )
    layout.chart(report.comparison_figure(results, year), "models")
    st.caption(
        "Leak or burst. Simulation, to a CoV of about 2%, is the one to rely on. FORM and FOSM are approximations "
        "that cannot tell their own error. FORM can have no answer where a formula jumps, as B31G's does."
    )
    with page.answer:
        layout.verdict(None, report.spread_sentence(results, year))
        layout.warnings(report.comparison_warnings(results))

layout.tabs(
    "burst_tab",
    {
        "Table": lambda: layout.table(report.comparison_table(results), "burst-models"),
        "Conservatism scale": conservatism,
        "Why they differ": why_they_differ,
        "Effective area": measured_defect,
        "Burst tests": burst_tests,
        "Inputs": lambda: show_inputs(case),
    },
)
