"""Tabs for any mechanism that ends in metal loss."""

import streamlit as st

from core.cases import Case
from core.mechanisms.corrosion.metal_loss import MetalLoss
from core.reliability import Curve
from core.reporting.mechanisms import curves

from ..cases.solving import solve, solved
from ..shell import layout


def _criteria(mechanism: MetalLoss, case: Case) -> dict[str, Curve]:
    return mechanism.criteria(case, solve(case, with_outcomes=True))


def leak_and_burst(mechanism: MetalLoss, case: Case) -> None:
    case = case.changed(method="auto")
    whole, title = solve(case, with_outcomes=True), "Cumulative Pf per defect"
    left, right = st.columns(2)
    with left:
        found = solved("Solving for a leak and a burst", _criteria, mechanism, case)
        alone = {f"{way.capitalize()} alone": found[way] for way in ("burst", "leak")}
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
