"""Inspection quality: what detection and sizing do to the probability that one defect bursts."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from core.cases import Case
from core.inspection.field.depth_pairs import TEMPLATE, read_digs
from core.mechanisms.studies.inspected_defect import OWN_MODEL, halves_depth_cov, is_closed_form
from core.mechanisms.studies.inspection_quality import INSPECTION_QUALITY, assessed
from core.mechanisms.studies.tool_validation import validate
from core.reporting.mechanisms import inspection_quality as report
from core.reporting.wording import probability
from pages.parts.cases.case_page import case_page
from pages.parts.cases.case_results import show_inputs
from pages.parts.shell import layout

page = case_page(INSPECTION_QUALITY, "inspected-defect", hidden=("tools", "digs"))
case = page.case
DETECTED = "Annual Pf of a burst, if detected"
WITHOUT = "" if is_closed_form(case) else " The lines leave out the relief valve and the hydrotest."

with page.main, layout.guarded():
    found = assessed(case)
    layout.figures(
        (
            "Annual Pf of a burst",
            probability(found.pf, found.is_upper_bound),
            "Detected and missed, weighted by POD.",
        ),
        (
            "Pf of a leak",
            probability(found.leak),
            "That the true depth is through the wall now; weighted likewise.",
        ),
        ("POD", f"{found.pod:.3g}", "The probability that the tool finds this defect."),
    )
    layout.chart(report.depth_figure(case, found), "curve")
    layout.caption(f"Per defect. {report.method(case, found)}.{WITHOUT}")
    with page.answer:
        layout.verdict(*report.verdict(case, found))
        layout.warnings(INSPECTION_QUALITY.warnings(case))


def show_sweep(variants: Mapping[str, Case], name: str, remark: str, detected_only: bool = True) -> None:
    table = report.sweep(variants, detected_only)
    layout.chart(report.sweep_figure(case, table, DETECTED if detected_only else "Annual Pf of a burst"))
    layout.caption(remark + WITHOUT)
    layout.download_table(table, f"{name}-by-depth", "Download the lines")


def detected_and_missed() -> None:
    layout.short_table(report.branches_table(assessed(case), layout.system()), "detected-and-missed")
    st.caption("Pf = POD · Pf if detected + (1 − POD) · Pf if missed. A missed defect is rate × age deep.")


def offer_integration() -> None:
    if case["burst_model"] == OWN_MODEL:
        page.editor.row("integrate_depth")
    if halves_depth_cov(case):
        st.info(
            "The paper's closed form takes half of sd ÷ depth as scatter in capacity. That makes shallow defects "
            "look worst, and can make a coarse tool look worse than none. Integrate over depth to remove it."
        )


def sizing_error() -> None:
    offer_integration()
    remark = "The paper's own inputs are the example inspection-sizing, under “Start from”."
    show_sweep(report.by_sizing_error(case), "sizing-error", remark)


def depth_bias() -> None:
    show_sweep(
        report.by_bias(case), "depth-bias", "Bias is true ÷ reported depth: above 1, the tool undersizes."
    )


def tools() -> None:
    page.editor.row("tools")
    offer_integration()
    variants = report.by_tool(case)
    layout.short_table(report.comparison(variants, "Tool"), "tools")
    remark = (
        "Each tool reports the same depth, and has its own detection curve in place of any POD that is given."
    )
    show_sweep(variants, "tools", remark, detected_only=False)


def burst_models() -> None:
    layout.short_table(report.models_table(case, layout.system()), "burst-models")
    show_sweep(report.by_model(case), "burst-models", "Each model has its own bias and scatter.")


def safeguards() -> None:
    page.editor.row("relief_pressure", "hydrotest_pressure")
    layout.short_table(report.comparison(report.by_safeguard(case), "Safeguard"), "safeguards")
    st.caption(
        "A relief valve caps the pressure. A passed hydrotest rules out every capacity below it, but only until "
        "the defect grows. Neither changes the probability of a leak."
    )


def upload_digs() -> None:
    upload = st.file_uploader(
        "Dig results: reported and field depth, in % of wall or as lengths",
        type=["csv", "tsv", "txt", "xlsx", "xls"],
        max_upload_size=5,
    )
    layout.download("Download a template", lambda: TEMPLATE, "dig-results.csv")
    if upload:
        digs, notes = read_digs(upload.getvalue(), upload.name, case["wall"])
        layout.warnings(notes)
        if st.session_state.get("digs_read_from") != upload.file_id:
            st.session_state["digs_read_from"] = upload.file_id
            page.change(digs=digs)


def tool_validation() -> None:
    with layout.guarded():
        upload_digs()
    if not case["digs"]:
        st.info(
            "Upload dig results to measure the tool's bias and tolerance. They travel in this page's link."
        )
        return
    page.editor.row("stated_tolerance")
    tool = validate(case["digs"], case["stated_tolerance"])
    (st.error if tool.contradicts_claim else st.info)(layout.plain(report.validation_text(case, tool)))
    left, right = st.columns(2)
    with left:
        layout.chart(report.unity_plot(case, tool))
    with right:
        layout.short_table(report.validation_table(tool), "tool-validation")
        st.caption("The field measurement's own error is counted against the tool.")
        if st.button("Use the measured bias and sd", type="primary"):
            page.change(depth_bias=round(tool.bias, 3), sizing_sd=round(tool.sd, 2), depth_bias_by_depth=None)
        if st.button("Remove the dig results"):
            page.change(digs=None)
        digs = pd.DataFrame(case["digs"], columns=TEMPLATE.splitlines()[0].split(","))
        layout.download_table(digs, "digs", "Download the digs")


contents = {
    "Detected and missed": detected_and_missed,
    "Sizing error": sizing_error,
    "Depth bias": depth_bias,
}
contents |= {"Tools": tools, "Burst models": burst_models, "Relief valve and hydrotest": safeguards}
contents |= {"Tool validation": tool_validation, "Inputs": lambda: show_inputs(case)}
layout.tabs("inspection-quality_tab", contents)
