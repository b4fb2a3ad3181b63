"""Design: change wall, grade, diameter or pressure until the risk is acceptable."""

import numpy as np
import streamlit as st

from core.mechanisms.design import DESIGN
from core.mechanisms.design.appraisal import appraise
from core.mechanisms.design.inputs import CRITERIA
from core.mechanisms.design.search import compare_grades, find
from core.reporting.mechanisms import curves
from core.reporting.mechanisms import design as reporting
from core.reporting.wording import money, probability
from core.risk.segments.network import threats
from core.store import settings
from core.units import MASS
from pages.parts.cases.case_page import case_page
from pages.parts.cases.case_results import show_inputs
from pages.parts.network.redesign import beside_the_matrix, design_of_segment, offer_to_apply
from pages.parts.shell import layout, stored

page = case_page(DESIGN, "design", hidden=("threats", "tree"), from_segment=design_of_segment)
case, system, currency = page.case, layout.system(), stored.read(settings.criteria)["currency"]
with page.main, st.spinner("Solving every threat"):
    tried = appraise(case)
with page.answer:
    layout.verdict(*beside_the_matrix(reporting.verdict(tried, currency), tried, currency))
with page.main:
    layout.figures(
        (
            f"Pf {reporting.measure_text(case)}",
            probability(tried.pf),
            f"All threats together. CoV {tried.cov:.1%}.",
        ),
        ("Risk", money(tried.risk, currency), f"Pf times {money(case['consequence'], currency)}."),
        (
            "Steel",
            money(tried.steel_cost, currency),
            f"{MASS.unit(system).text(tried.tonnes)}, at an assumed price.",
        ),
    )
    with st.spinner(f"Searching over {case['vary']}"):
        finding = find(case)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{layout.plain(reporting.finding_text(case, finding, system))}**")
        value = finding.best and finding.best.design[case["vary"]]
        if value and value != case[case["vary"]] and st.button("Try this design", type="primary"):
            page.change(**{case["vary"]: value})
        offer_to_apply(case)
    layout.chart(reporting.risk_figure(tried, [finding], currency, system), "curve")
    st.caption("The line is interpolated between rough solves. The marked designs are solved afresh.")
    layout.warnings(tried.warnings)
designs = {"As built": DESIGN.as_built(case), "This design": case} | (
    {"Found": finding.best.design} if finding.best else {}
)
if designs["As built"] == case:
    del designs["This design"]


def before_and_after() -> None:
    st.caption(f"Cumulative probabilities after {case['years']} years.")
    for title, design in designs.items():
        appraisal = appraise(design)
        st.markdown(f"**{title}:** {layout.plain(reporting.pipe_text(design, system))}")
        layout.chart(reporting.design_tree(appraisal), f"tree_{title}")


def grades() -> None:
    with layout.progress("Searching each grade") as advance:
        advance(0.0)
        findings = compare_grades(case, DESIGN.grades_around(case), advance)
    layout.short_table(
        reporting.findings_table(case, {f.grade: f for f in findings}, "Grade", currency, system), "grades"
    )
    layout.chart(reporting.risk_figure(tried, findings, currency, system))
    st.caption(
        "A grade changes strength and price only. Toughness and resistance to cracking stay as in the cases."
    )


def criteria() -> None:
    by_wall = case.changed(vary="wall")
    findings = {title: find(by_wall.changed(criterion=name)) for name, title in CRITERIA.items()}
    layout.short_table(reporting.findings_table(by_wall, findings, "Criterion", currency, system), "criteria")
    layout.chart(reporting.cost_figure(by_wall, findings[CRITERIA["limit"]], currency, system))
    st.caption(
        f"The last criterion stops where more steel costs over {case['disproportion']:g} times the risk it removes."
    )


def over_time() -> None:
    lines = {"All threats": tried.cumulative} | {threats()[name]: pf for name, pf in tried.threats.items()}
    layout.chart(
        curves.probability_lines(np.arange(case["years"] + 1), lines, "Cumulative Pf of this design")
    )
    st.caption("The early years are rough, with a CoV of up to 10%.")


def code_checks() -> None:
    layout.short_table(reporting.checks_table(designs, system), "code-checks")
    st.caption(
        "Load against resistance. The factors are unconfirmed and can be edited; this is not a certification."
    )


layout.tabs("design_tab", {
    "Tree before and after": before_and_after, "Grades": grades, "Criteria and cost": criteria,
    "Over time": over_time, "Code checks": code_checks, "Inputs": lambda: show_inputs(case),
})  # fmt: skip
