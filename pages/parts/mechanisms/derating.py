"""The derating planner of the fatigue page."""

import pandas as pd
import streamlit as st

from core.cases import Case
from core.mechanisms.fatigue import derating
from core.mechanisms.fatigue.mechanism import FATIGUE
from core.reporting.mechanisms import curves, fatigue
from core.reporting.wording import probability
from core.units import PRESSURE

from ..cases.case_page import CasePage
from ..shell import layout

_AIMS = ("Try a plan", "Find the pressure", "Find the year")


def derating_planner(page: CasePage) -> None:
    case, unit = page.case, PRESSURE.unit(layout.system())
    plain = case.changed(derating=None)
    plan = _plan(case, plain)
    if plan is None:
        return
    layout.figures(*fatigue.gain_figures(derating.gain(plan), case["target"]))
    solved = {"Not derated": derating.curve_of(plain), "Derated": derating.curve_of(plan)}
    title = f"Annual Pf per {FATIGUE.basis_text(case)}"
    layout.chart(curves.compared(solved, title, annual=True, target=case["target"]))
    steps = [(f"{year:g}", f"{unit.show(pressure):.4g}") for year, pressure in plan["derating"]]
    layout.short_table(pd.DataFrame(steps, columns=["After year", unit.title("Mean pressure")]), "derating")
    with st.container(horizontal=True):
        if st.button("Use this plan", type="primary", disabled=plan == case):
            page.change(derating=plan["derating"])
        if case["derating"] and st.button("Remove the derating"):
            page.change(derating=None)
    st.caption(
        "A plan in use is part of the case, and keeps its steps before the year chosen here. "
        "The whole schedule can be edited under “All inputs”."
    )


def _plan(case: Case, plain: Case) -> Case | None:
    """The plan that the user typed or asked for; None, with the reason shown, if there is none."""
    unit, mean = PRESSURE.unit(layout.system()), case.mean("pressure")
    over = derating.curve_of(plain).first_year_over(case["target"])
    usual_year, usual_pressure = (case["derating"] or [[(over or case["years"] // 2 + 1) - 1, 0.75 * mean]])[
        -1
    ]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        aim = st.selectbox("Aim", _AIMS, key="derating_aim", bind="query-params", width=200)
        year = st.number_input(
            "After year", 0, 200, None, key="derate_after", bind="query-params", width=200,
            placeholder=f"{usual_year:g}", disabled=aim == _AIMS[2],
        )  # fmt: skip
        # A share reads the same in either system of units, and so does a link that holds it.
        percent = st.number_input(
            f"Pressure (% of {unit.text(mean)})", 0.0, 100.0, None, 1.0, "%g", key="derate_to", bind="query-params",
            width=220, placeholder=f"{100 * usual_pressure / mean:.4g}", disabled=aim == _AIMS[1],
        )  # fmt: skip
    after = usual_year if year is None else year
    pressure = usual_pressure if percent is None else mean * percent / 100
    goal = f"the {probability(case['target'])} annual target for all {case['years']} years"
    if aim != _AIMS[0] and derating.meets_target(plain):
        st.success(f"No derating is needed to meet {goal}.")
        return None
    if aim == _AIMS[1]:
        with st.spinner("Searching for the pressure"):
            pressure = derating.highest_pressure(case, after)
        if pressure is None:
            st.warning(
                f"No pressure after year {after:g} meets {goal}: it is missed by then. Derate earlier."
            )
            return None
        st.success(f"After year {after:g}, a mean pressure of at most {unit.text(pressure)} meets {goal}.")
    elif aim == _AIMS[2]:
        with st.spinner("Searching for the year"):
            after = derating.latest_year(case, pressure)
        if after is None:
            st.warning(
                f"Even from the start, {unit.text(pressure)} does not meet {goal}. Try a lower pressure."
            )
            return None
        st.success(f"Derating to {unit.text(pressure)} after year {after} at the latest meets {goal}.")
    return derating.derated(case, after, pressure)
