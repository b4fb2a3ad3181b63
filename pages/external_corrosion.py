"""External corrosion: failure probability of one growing defect."""

import streamlit as st

from core.mechanisms.corrosion.external import CORROSION
from core.reliability import repeated
from core.reporting.mechanisms import curves
from core.reporting.wording import probability
from core.strength.allowable import MODEL_FACTORS, partial_factors
from core.units import PRESSURE, ROUTE
from pages.parts.cases.case_page import case_page
from pages.parts.cases.case_results import show_answer, show_details, year_input
from pages.parts.mechanisms.metal_loss import leak_and_burst
from pages.parts.shell import layout

page = case_page(CORROSION, "external-corrosion")
case, curve = page.case, show_answer(page)


def burst_pressure() -> None:
    layout.chart(curves.capacity_paths(CORROSION.capacity_paths(case, year_input(case)), layout.system()))
    st.caption(
        "A design point is the likeliest set of inputs that fails in the year chosen; there can be several. "
        "A line ends where its defect goes through the wall."
    )


def per_length() -> None:
    page.editor.row("defect_rate")
    pf, unit = CORROSION.per_km(case, curve), ROUTE.unit(layout.system())
    if pf is None:
        st.info(f"Give the rate of new defects to see the probability per {unit.label}.")
        return
    pf, per = repeated(pf, unit.size / 1000), f"per {unit.label}"
    st.write(f"Cumulative probability {per} after {case['years']} years: **{probability(pf[-1])}**.")
    layout.chart(curves.probability_lines(curve.years, {per.capitalize(): pf}, f"Cumulative Pf {per}"))


def code_check() -> None:
    with st.container(horizontal=True):
        safety = st.selectbox(
            "Safety class", ["low", "medium", "high"], 1, key="dnv_class", bind="query-params"
        )
        sizing = st.selectbox("Depth sizing", list(MODEL_FACTORS), key="dnv_sizing", bind="query-params")
        sd = st.number_input(
            "Sizing sd (share of wall)", 0.0, 0.16, 0.08, 0.01, key="dnv_sd", bind="query-params"
        )
    unit, factors = PRESSURE.unit(layout.system()), partial_factors(safety, sd, sizing)
    lines = {"Allowable pressure": CORROSION.allowable_pressure(case, sd, factors)}
    lines["Mean pressure"] = 0 * curve.years + case.mean("pressure")
    layout.chart(
        curves.lines(curve.years, {n: unit.show(v) for n, v in lines.items()}, unit.title("Pressure"))
    )
    st.caption(
        "DNV-RP-F101 Part A for the mean defect and the mean tensile strength, with "
        f"γm {factors[0]:.2f}, γd {factors[1]:.2f} and εd {factors[2]:.2f}. A code check, not a capacity."
    )


own = {"Burst pressure": burst_pressure, "Leak and burst": lambda: leak_and_burst(CORROSION, case)}
show_details(case, own | {"Per length": per_length, "Allowable pressure": code_check})
