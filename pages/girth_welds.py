"""Girth welds: the flaw depth that may stay in a reeled line."""

from functools import partial

from core.mechanisms.girth_weld import GIRTH_WELD
from core.mechanisms.girth_weld.criterion import model_one, model_two
from core.mechanisms.girth_weld.deterministic import deterministic
from core.mechanisms.girth_weld.inputs import DATA_TABLES
from core.probability import FAMILIES
from core.reporting.mechanisms.girth_welds import criterion
from pages.parts.cases.case_page import case_page
from pages.parts.cases.case_results import show_inputs
from pages.parts.mechanisms import weld_tabs
from pages.parts.mechanisms.weld_data import own_data_tab
from pages.parts.shell import layout

page = case_page(GIRTH_WELD, "girth-weld", hidden=DATA_TABLES)
case, system = page.case, layout.system()
first, second, worst = model_one(case), model_two(case), deterministic(case)

with page.answer:
    layout.verdict(*criterion.verdict(case, system))
with page.main:
    best, saved = next(iter(first.fits), None), criterion.repairs_saved(case)
    layout.figures(
        ("NDT criterion", criterion.criterion_text(second.criterion, system),
         "Direct sampling, which fits nothing: the deepest flaw that may stay in if the line is to meet its target."),
        ("Deterministic", criterion.depth_text(worst.maif, system),
         "The deepest flaw that survives reeling with worst-case inputs (MAIF)."),
        (f"Fitted MAIF, {FAMILIES[best.fit.family].label}" if best else "Fitted MAIF",
         criterion.criterion_text(best.criterion, system) if best else "none",
         first.reason or "From the distribution that fits the sampled MAIF best. Fits disagree in the tail."),
        ("Extra repairs" if saved and saved < 0 else "Repairs saved", "none" if saved is None else f"{abs(saved):,.2f}",
         "Expected in the whole line, against the deterministic criterion. Outer surface flaws only."),
    )  # fmt: skip
    layout.chart(criterion.failure_against_criterion(case, system), "criterion")
    layout.caption(criterion.precision_text(case, system))
with page.answer:
    no_maif = [f"Deterministic case: {worst.reason}"] if worst.reason else []
    layout.warnings([*no_maif, *second.warnings, *GIRTH_WELD.warnings(case)])

TABS = {
    "Diagram": weld_tabs.diagram,
    "Kr and Lr": weld_tabs.ratios,
    "MAIF and flaws": weld_tabs.distributions,
    "Acceptance table": weld_tabs.acceptance,
    "Repairs": weld_tabs.repairs,
    "Own data": own_data_tab,
    "Whole life": weld_tabs.flaw_life,
    "In service": weld_tabs.in_service,
    "Tornado": weld_tabs.tornado,
    "Choices": weld_tabs.choices,
    "Sample size": weld_tabs.sample_size,
}
layout.tabs(
    "girth-weld_tab",
    {name: partial(show, page) for name, show in TABS.items()} | {"Inputs": lambda: show_inputs(case)},
)
