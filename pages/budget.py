"""Budget: the best use of a yearly amount across the network."""

import streamlit as st

from core.reporting.risks import budget as reporting
from core.reporting.risks import overview
from core.reporting.risks.figures import matrix_figure
from core.risk.budget.measures import DIG, MOST_YEARS
from core.risk.budget.programme import USUAL_YEARS, Budget
from core.store import planning
from core.workflow import network as workflow
from pages.parts.network import board, budget_inputs, scope
from pages.parts.network.map import has_routes, map_downloads, show_map
from pages.parts.shell import layout, stored
from pages.parts.shell.large_results import LARGE

layout.title("Budget")
lines = scope.ready_pipelines()
first, second, third = st.columns([1.2, 1, 1.2], vertical_alignment="bottom", gap="medium")
with first:
    shown = scope.choose_scope(lines)[1]
years = second.slider("Years", 1, MOST_YEARS, USUAL_YEARS, key="budget_years", bind="query-params")
with third.container(gap=None):
    with_average = scope.average_switch()
    clears_first = st.toggle(
        "Get under the limit first",
        key="clear_first",
        bind="query-params",
        help="Off, the money goes where it removes most risk. On, it first brings every segment that it "
        "can under the limit.",
    )
editor, system = budget_inputs.costs_editor(), layout.system()
pinned, forbidden = budget_inputs.wishes("pin"), budget_inputs.wishes("forbid")
asked = (
    tuple(line.id for line in shown),
    years,
    with_average,
    pinned,
    forbidden,
    clears_first,
    editor.draft.last_valid,
)


def prepare() -> Budget:
    with stored.database().read() as tx:
        return workflow.budget(tx, *asked)


with st.spinner("Weighing the actions"):
    budget = LARGE.get(("budget", stored.state(), *asked), prepare)
    saved_amount = stored.read(planning.yearly_amount)
    amount = budget_inputs.yearly_amount(
        workflow.usual_amount(budget, saved_amount), budget.risk.criteria["currency"]
    )
    found = LARGE.get(("programme", stored.state(), *asked, amount), lambda: budget.programme(amount))
    layout.verdict(*reporting.verdict(found))
    layout.figures(*reporting.headline_figures(found))
before, after = found.tables
digs = found.actions[found.actions["action"] == DIG]
if before["stale"].any():
    layout.warnings(["Some results are stale or missing, and so this programme is too."])

curve, *sides = st.columns([1.15, 1, 1], gap="small")
for column, table, when in zip(sides, found.tables, ("with nothing done", "with the programme"), strict=True):
    with column:
        st.caption(f"In {budget.years[-1]}, {when}")
        layout.chart(matrix_figure(budget.risk, table, 270), f"matrix_{when}", toolbar=False)
        show_map(budget.risk, table, digs if table is after else digs[:0], f"map_{when}", height=260)
with curve:
    st.caption("Risk against spending")
    slot = st.container()
    layout.caption(reporting.clearing_text(found))
    stored.demo_notice(shown[0])
    board.report_button(lambda: found)
    if amount != saved_amount and stored.button(
        "Keep this as our amount", help="This page and the report then start from it."
    ):
        with stored.database().write() as tx:
            planning.save_yearly_amount(tx, amount)
        layout.done("The amount is saved.")


def programme() -> None:
    layout.short_table(reporting.year_table(found), "budget-by-year")
    if len(found.actions):
        table = reporting.action_table(found, system)
        layout.table(table, "programme", {title: "localized" for title in table if "(" in title})
    if has_routes(after):
        with st.container(horizontal=True):
            map_downloads(after, digs, budget.risk.limit, "programme")
    layout.caption(f"{reporting.method_text(found)} {overview.average_note(budget.risk) * with_average}")


def still_over() -> None:
    if (table := reporting.over_table(found)).empty:
        st.write(f"No assessed segment is over the limit in {budget.years[-1]}.")
    else:
        layout.table(table, "still-over-the-limit")


def costs() -> None:
    st.caption(
        "A change counts at once, and travels in the link. The effects of digs and of a lower pressure are computed."
    )
    editor.everything(columns=3)
    is_saved = editor.draft.last_valid == stored.read(planning.measure_settings)
    if stored.button("Save for everyone", type="primary", disabled=is_saved or editor.problem is not None):
        with stored.database().write() as tx:
            planning.save_measure_settings(tx, editor.draft.last_valid)
        layout.done("The costs and effects are saved.")


layout.tabs("budget_tab", {
    "Programme": programme,
    "Still over the limit": still_over,
    "Pin or forbid": lambda: budget_inputs.edit_wishes(budget, pinned, forbidden),
    "Costs and effects": costs,
})  # fmt: skip
# The curve takes several more searches the first time, so it is drawn last.
with slot, st.spinner("Trying other amounts"):
    layout.chart(reporting.spending_curve(found, 270), "spending", toolbar=False)
