"""Stress corrosion cracking: failure probability of one axial crack, and a check of one that was found."""

import pandas as pd
import streamlit as st

from core.mechanisms.cracking.crack_parts import has_found_flaw
from core.mechanisms.cracking.criteria import CRITERIA, check_found_crack
from core.mechanisms.cracking.scc import FOUND_CRACK, SCC
from core.reporting import wording
from core.reporting.mechanisms import cracks, curves
from pages.parts.cases.case_page import case_page
from pages.parts.cases.case_results import show_answer, show_details, year_input
from pages.parts.cases.solving import solve
from pages.parts.shell import layout

page = case_page(SCC, "scc")
case = page.case
show_answer(page)
CUMULATIVE = "Cumulative Pf per defect"


def three_criteria() -> None:
    solved = {label: solve(case.changed(criterion=name)) for name, label in CRITERIA.items()}
    layout.chart(curves.compared(solved, CUMULATIVE))
    rows = [
        (label, wording.probability(found.pf[-1], found.is_upper_bound[-1]),
         wording.method_text(found.method, found.worst_cov), wording.verdict(found, case["target"], SCC.basis)[1])
        for label, found in solved.items()
    ]  # fmt: skip
    columns = ["Criterion", f"Cumulative Pf, {case['years']} years", "Method", "Against the target"]
    layout.short_table(pd.DataFrame(rows, columns=columns), "criteria")
    st.caption(
        "A crack 80% of the wall deep has failed under all three, so they meet where such cracks govern."
    )


def assessment_diagram() -> None:
    layout.chart(cracks.sampled_diagram(case, year_input(case)))
    st.caption(
        f"Those of {cracks.SAMPLED:,} sampled cracks that have started by then. The legend counts them; not all are "
        "drawn. The limit's cut-off is that of the mean steel, and each crack is judged by its own."
    )


def capacity() -> None:
    layout.side_by_side(
        cracks.pressure_capacity(case, layout.system()), cracks.strain_capacity(case, layout.system())
    )
    st.caption("At the mean inputs, for a crack that keeps its mean shape. The lines end at 80% of the wall.")


def found_crack() -> None:
    page.editor.row(*FOUND_CRACK, "charpy_energy")
    if has_found_flaw(case, *FOUND_CRACK):
        checks = check_found_crack(case)
        holds, pf = all(check.holds for check in checks), max(check.result.pf for check in checks)
        layout.check(holds, pf > case["target"], cracks.found_crack_verdict(case, checks))
        layout.short_table(cracks.found_crack_table(case, checks, layout.system()), "found-crack")
    else:
        st.info(
            "Give a crack's depth and length to place it on the chart. A Charpy energy adds the NG-18 check."
        )
    depths = cracks.critical_depths(case, layout.system())
    layout.chart(cracks.critical_depth_figure(case, depths, layout.system()))
    st.caption("A crack above a line fails by that criterion. At the mean inputs, with no safety factor.")
    layout.download_table(depths, "critical-depth", "Download critical depths")


def leak_and_rupture() -> None:
    whole = solve(case.changed(method="auto"), with_outcomes=True)
    lines = {SCC.outcome_labels[name]: values for name, values in whole.outcomes.items()}
    layout.chart(curves.probability_lines(whole.years, lines, CUMULATIVE))
    st.caption(
        "A failure is a rupture if a through-wall crack of that length would run (NG-18, with the fracture "
        "toughness). Cracks in a colony can join into a longer one, which is not modelled."
    )


own = {"Three criteria": three_criteria, "Assessment diagram": assessment_diagram, "Capacity": capacity}
show_details(case, own | {"Found crack": found_crack, "Leak and rupture": leak_and_rupture})
