"""Mechanical damage: failure probability per hit and per km, and a check of a measured dent and gouge."""

import pandas as pd
import streamlit as st

from core.mechanisms.cracking.crack_parts import has_found_flaw
from core.mechanisms.mechanical_damage import FOUND_DAMAGE, MECHANICAL_DAMAGE
from core.reporting import wording
from core.reporting.mechanisms import curves, damage
from core.units import PRESSURE
from pages.parts.cases.case_page import case_page
from pages.parts.cases.case_results import show_answer, show_details, show_tornado
from pages.parts.shell import layout

page = case_page(MECHANICAL_DAMAGE, "mechanical-damage")
case, curve = page.case, show_answer(page)
hit = MECHANICAL_DAMAGE.per_hit(case)
with page.side:
    layout.figures(
        (
            "Pf per hit",
            wording.probability(hit.pf, hit.is_upper_bound),
            "The probability that one hit fails the pipe.",
        )
    )


def assessment_diagram() -> None:
    figure, limits = damage.paths(case, layout.system())
    left, right = st.columns([2, 1])
    with left:
        layout.chart(figure)
        st.caption(
            "Each path takes one input up from 0, with the others at their means. Outside the limit it fails."
        )
    with right:
        layout.short_table(limits, "limits")
        rows = [
            (name.capitalize(), f"{share:.0%}", wording.probability(share * hit.pf, hit.is_upper_bound))
            for name, share in MECHANICAL_DAMAGE.shares(case).items()
        ]
        if hit.pf and not hit.is_upper_bound:
            layout.short_table(
                pd.DataFrame(rows, columns=["Fails by", "Share", "Pf per hit"]), "ways-of-failing"
            )
            st.caption("Fracture and collapse add up to the whole, and so do leak and rupture.")


def wall_and_hit_rate() -> None:
    left, right = st.columns(2)
    with left:
        walls = damage.wall_effect(case, layout.system())
        layout.chart(damage.effect_figure(walls, case["target"]))
        layout.table(walls, "wall-effect")
    with right:
        rates = damage.hit_rate_effect(case, hit, layout.system())
        layout.chart(damage.effect_figure(rates, case["target"], logarithmic=True))
        layout.table(rates, "hit-rate-effect", {rates.columns[0]: "%.1e"})
    st.caption("The pressure, and the forces and gouges of the hits, stay as they are.")


def beside_corrosion() -> None:
    page.editor.row("corrosion_defect_rate", "corrosion_depth_rate")
    lines = {"Mechanical damage": curve.pf, "Corrosion": MECHANICAL_DAMAGE.corrosion_per_km(case)}
    basis = curves.Basis("km", layout.system())
    shown = {name: basis.pf(pf) for name, pf in lines.items()}
    layout.chart(curves.probability_lines(curve.years, shown, f"Cumulative Pf per {basis.name}"))
    st.caption(
        "Corrosion is the short pit of the example two-mode-corrosion, on this pipe and at this pressure. "
        "Damage strikes at a steady rate from the first day; corrosion needs time."
    )


def measured_damage() -> None:
    page.editor.row(*FOUND_DAMAGE)
    if not has_found_flaw(case, *FOUND_DAMAGE):
        st.info("Give the depth of the dent, and the depth and length of the gouge in it.")
        return
    check = MECHANICAL_DAMAGE.check_found(case)
    layout.check(check.holds, check.result.pf > case["target"], damage.found_verdict(check))
    layout.figures(
        (
            "Failure pressure",
            PRESSURE.unit(layout.system()).text(check.failure_pressure, 3),
            "At the mean inputs.",
        ),
        ("Stress ratio, Sr", f"{check.point.stress_ratio.item():.3g}"),
        ("Fracture ratio, Kr", f"{check.point.fracture_ratio.item():.3g}"),
    )
    layout.chart(damage.found_diagram(check))
    st.caption(
        "With no safety factor, model error or fatigue. The dent is taken as measured: one that pressure has "
        "pushed back out was deeper, and is worse than it looks."
    )


def tornado() -> None:
    show_tornado(
        case,
        "The hit rate moves by only a tenth here, and Pf in step with it; it is seldom known that well, so see "
        "“Wall and hit rate” too.",
    )


own = {"Assessment diagram": assessment_diagram, "Wall and hit rate": wall_and_hit_rate}
own |= {"Beside corrosion": beside_corrosion, "Measured damage": measured_damage, "Tornado": tornado}
show_details(case, own)
