"""Fatigue: failure probability of a weld flaw under pressure cycles."""

import streamlit as st

from core.mechanisms.fatigue.life import central_life
from core.mechanisms.fatigue.loading import loading
from core.mechanisms.fatigue.mechanism import FATIGUE
from core.mechanisms.fatigue.sn_checks import equivalent_stress_range, implied_curve, sn_check
from core.reporting.mechanisms import fatigue
from core.reporting.wording import probability
from core.units import PRESSURE, STRESS
from pages.parts.cases.case_page import case_page
from pages.parts.cases.case_results import show_answer, show_details
from pages.parts.mechanisms.derating import derating_planner
from pages.parts.mechanisms.record_upload import record_upload
from pages.parts.shell import layout

page = case_page(FATIGUE, "fatigue", hidden=("record_notes",))
case, system = page.case, layout.system()
show_answer(page)


def pressure_record() -> None:
    upload, counted = st.columns([1, 2.5], gap="medium")
    with upload, layout.guarded():
        record_upload(page)
    with counted:
        layout.figures(
            ("Cycles a year", f"{float(f'{loading(case).counts.sum():.3g}'):,.10g}", "Shutdowns included."),
            ("Equivalent range", STRESS.unit(system).text(equivalent_stress_range(case), 3),
             f"The constant stress range that does the same damage, with m = {case['equivalent_exponent']:g}."),
            ("Highest pressure", PRESSURE.unit(system).text(FATIGUE.pipe(case)["pressure"]),
             "It decides fracture, and is what a segment's MAOP is matched to."),
        )  # fmt: skip
        if case["record"] == "simulated":
            st.caption(
                "The record is simulated: independent readings, which swing far more often than real ones."
            )
        st.markdown(
            "\n".join(f"- {layout.plain(note)}" for note in (case["record_notes"] or "").splitlines())
        )
        layout.chart(fatigue.exceedance(case, system))
        table = fatigue.cycle_table(case, system)
        layout.table(table, "cycles", dict.fromkeys(table.columns, "%.4g"), height=220)


def crack_growth() -> None:
    st.write(f"Life at the mean inputs, with no design factor: **{fatigue.years_text(central_life(case))}**.")
    layout.side_by_side(fatigue.crack_depth(case, system), fatigue.growth_laws(case, system))


def sn_view() -> None:
    check, implied, unit = sn_check(case), implied_curve(case), STRESS.unit(system)
    layout.figures(
        ("Miner's sum × DFF", f"{check.utilisation:.3g}: {'passes' if check.utilisation <= 1 else 'fails'}",
         f"The damage in {case['years']} years is {check.damage:.3g}. The check passes up to 1."),
        ("Life on the design curve", fatigue.years_text(check.life), "Until Miner's sum is 1."),
        (f"Cumulative Pf by S-N, {case['years']} years", probability(check.pf),
         "Per weld, in closed form, with no design factor. The sd of log N, 0.20, is unconfirmed."),
        ("Slope of the cracked weld", f"{implied.slope:.2f}" if implied.slope > 0 else "none",
         f"m, fitted from {' to '.join(unit.text(end, 3) for end in implied.fitted_between)}."),
    )  # fmt: skip
    layout.chart(fatigue.sn_curves(case, system))
    st.caption(
        "The design curve is for a weld with no known flaw, two standard deviations below the mean. The cracked "
        "weld's curve is its life at constant amplitude and the mean inputs. The applied cycles are before derating."
    )


own = {"Pressure record": pressure_record, "Crack growth": crack_growth, "S-N": sn_view}
show_details(case, own | {"Derating": lambda: derating_planner(page)})
