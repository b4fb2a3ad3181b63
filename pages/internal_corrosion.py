"""Internal corrosion: failure probability of one defect, by distance along the line and by year."""

import streamlit as st

from core.mechanisms.corrosion.internal import INTERNAL_CORROSION, KILOMETRES
from core.reporting.mechanisms import internal_corrosion as report
from core.units import RATE
from pages.parts.cases.case_page import case_page
from pages.parts.cases.case_results import show_answer, show_details, year_input
from pages.parts.cases.solving import solved
from pages.parts.mechanisms.metal_loss import leak_and_burst
from pages.parts.shell import layout

page = case_page(INTERNAL_CORROSION, "internal-corrosion")
case, system = page.case, layout.system()
show_answer(page)
with page.main:
    if case["inhibitor"]:
        distance = KILOMETRES.unit(system).text(case["distance_km"])
        layout.caption(
            f"This is a defect {distance} downstream of the inhibitor's injection point. Saved to a segment, it "
            "stands for the whole segment at that distance, wherever the segment lies: set the distance to that "
            "of the segment's downstream end, where the inhibitor is weakest."
        )
    else:
        st.caption(
            "Corrosion is the same all along the line, so a saved case stands for any point of its segment."
        )


def along_the_line() -> None:
    positions = solved("Solving at each distance", INTERNAL_CORROSION.along_line, case)
    if not positions:
        st.info(
            "Nothing varies along the line. Choose a rate model, and turn on the inhibitor under “All inputs”."
        )
        return
    year = year_input(case)
    if year > case["years"]:
        st.info(f"The case covers {case['years']} years, so year {case['years']} is shown.")
        year = case["years"]
    layout.side_by_side(
        report.depth_along_line(positions, year, case["leak_depth"], system),
        report.probability_along_line(positions, year, case["target"], system),
    )
    st.caption(
        "Only the inhibitor changes with distance; pressure, temperature and fluid do not. Each marker is simulated "
        "to a CoV of about 5%, and one too rare to be sampled is not drawn."
    )
    layout.warnings(text for position in positions[1:] for text in position.curve.warnings)
    layout.table(report.line_table(positions, system), "along-the-line", height=250)


def depth_over_time() -> None:
    growth = INTERNAL_CORROSION.growth(case)
    depth = f"**{growth.mean[-1]:.1%}** of the wall" if growth.mean[-1] < 1 else "**through the wall**"
    st.write(
        f"The mean rate is **{RATE.unit(system).text(growth.mean_rate, 3)}**. After {case['years']} years the mean "
        f"depth is {depth}, with a CoV of {growth.cov[-1]:.2f}."
    )
    layout.chart(report.depth_over_time(growth, case["leak_depth"]))
    layout.table(report.growth_table(growth), "depth-over-time", height=250)


own = {"Along the line": along_the_line, "Depth over time": depth_over_time}
show_details(case, own | {"Leak and burst": lambda: leak_and_burst(INTERNAL_CORROSION, case)})
