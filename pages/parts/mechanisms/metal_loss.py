"""Tabs for any mechanism that ends in metal loss."""

import streamlit as st

from core.cases import Case
from core.mechanisms.corrosion.metal_loss import MetalLoss
from core.reporting.mechanisms import curves

from ..cases.solving import solve, solved
from ..shell import layout


def leak_and_burst(mechanism: MetalLoss, case: Case) -> None:
    whole, title = solve(case.changed(method="auto"), with_outcomes=True), "Cumulative Pf per defect"
    left, right = st.columns(2)
    with left:
        alone = {
            f"{way.capitalize()} alone": solved(f"Solving for a {way}", mechanism.criterion_curve, case, way)
            for way in ("burst", "leak")
        }
        layout.chart(curves.compared({"Leak or burst": whole} | alone, title))
        st.caption(
            "Each criterion as if the other could not come first. They overlap, so they do not add up."
        )
    with right:
        labels = mechanism.outcome_labels
        layout.chart(
            curves.probability_lines(whole.years, {labels[k]: v for k, v in whole.outcomes.items()}, title)
        )
        st.caption("What happens first; these do add up. An outcome too rare to be sampled is not drawn.")
