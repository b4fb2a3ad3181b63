"""Repair plan: where to dig, by when, and what it does to the risk."""

import datetime

import streamlit as st

from core.reporting import repair_plan as reporting
from core.risk.planning.repair_plan import USUAL_YEARS_AHEAD
from core.risk.planning.repair_rules import BY_FLUID
from core.risk.threats.threat_curves import YEARS_AHEAD, this_year
from core.store import inspections, network, planning
from core.workflow.repair_plan import NothingToPlanError
from pages.parts.inspections import targets, why
from pages.parts.planning import dig_work, repairs
from pages.parts.planning.rule_editor import edit_rules
from pages.parts.planning.stored_plan import repair_plan
from pages.parts.shell import address, layout, menu, stored
from pages.parts.shell.long_table import long_table
from pages.parts.shell.reports import report_menu
from pages.parts.shell.stored_settings import stored_case_editor

WHOLE_LINE, MOST_ROWS = 0, 5000

layout.title("Repair plan")
stored.catch_up()
columns = st.columns([1.2, 1, 1.2, 1.1], gap="medium")
with columns[0]:
    line = stored.select_pipeline(stored.read(inspections.first_inspected))
stored.demo_notice(line)
runs = {run.id: run for run in stored.read(inspections.runs, line.id)}
segments = {segment.id or 0: segment.name for segment in stored.read(network.segments, line.id)}
with columns[1]:
    segment_id = address.select("Segment", {WHOLE_LINE: "All segments"} | segments, "segment")
with columns[2]:
    names = {BY_FLUID: "US rules for the fluid"} | {name: name for name in stored.read(planning.rule_sets)}
    rule_set = address.select("Rules", names, "rules", stored.read(planning.chosen_rule_set, line.id))
until = columns[3].slider(
    "Hold the target through", this_year(), this_year() + YEARS_AHEAD, this_year() + USUAL_YEARS_AHEAD,
    key="until", bind="query-params",
)  # fmt: skip

try:
    plan = repair_plan(line, (segment_id,) if segment_id else tuple(segments), until, rule_set)
except NothingToPlanError as problem:
    st.info(layout.plain(problem))
    menu.link("inspections", "Import an inspection", pipeline=line.id)
    st.stop()
system, shown = layout.system(), reporting.governing(plan)

layout.verdict(*reporting.verdict(plan))
layout.figures(*reporting.headline_figures(plan, system))
left, right = st.columns([2, 1], gap="medium")
with left:
    for column, limit in zip(st.columns(len(shown.limits)), reversed(shown.limits), strict=True):
        with column:
            layout.chart(
                reporting.before_and_after(plan, shown, 360, limit, system), f"before_and_after_{limit.name}"
            )
with right:
    if len(plan.segments) > 1:
        st.markdown(
            f"The chart is of **{layout.plain(shown.segment.name)}**, the segment that most needs work."
        )
    advice = reporting.beyond_digging(plan, shown, system), reporting.pressure_advice(plan, system)
    for text in filter(None, advice):
        st.write(layout.plain(text))
    with st.container(horizontal=True, vertical_alignment="center"):
        report_menu(line.id, segment_id or None, until=until, rule_set=rule_set)
        menu.link("inspections", why.TAB, pipeline=line.id, inspection_tab=why.TAB)
if asked := reporting.rule_advice(plan, system):
    st.write(layout.plain(" ".join(asked)))
layout.warnings(plan.warnings[:6])


def dig_list() -> None:
    spare = st.toggle("Show the best of the digs that are not planned", key="spare", bind="query-params")
    digs = plan.spare if spare else plan.digs
    if digs.empty:
        st.info("There are no others." if spare else "No dig is planned.")
    else:
        table = reporting.dig_table(plan, system, digs)
        amounts = {
            title: "localized" for title in table.columns if title.startswith(("Cost (", "Risk removed ("))
        }
        long_table(table.head(MOST_ROWS), len(table), lambda: table, "digs", amounts)
    if len(plan.digs):
        dig_work.sheets(plan)
    layout.caption(" ".join(reporting.notes(plan)))


def by_year() -> None:
    if plan.digs.empty:
        st.info("No dig is planned.")
    else:
        layout.short_table(reporting.programme_table(plan), "programme")
        st.caption(
            "A dig for a target is due at the start of the first year that would exceed it. Overdue "
            "ones count in this year."
        )


def rules() -> None:
    targets.choose_pressure(line)
    targets.choose_switches(line)
    edit_rules(line, shown.rule_set, rule_set)


def record() -> None:
    with layout.guarded():
        repairs.record_form(plan, runs)
    repairs.recorded(line.id)


def by_segment() -> None:
    layout.table(reporting.segment_table(plan, system), "segments")
    layout.warnings(plan.warnings[6:])
    layout.caption(f"The curves of {shown.segment.name}:")
    layout.table(
        (curves := reporting.curve_table(plan, shown, system)),
        "curves",
        dict.fromkeys(curves, "%.2e") | {"Year": "%d"},
    )


def costs_and_dates() -> None:
    st.caption("The length and cost of digs apply to every pipeline.")
    if changed := stored_case_editor(stored.read(planning.dig_settings), "digs", "Save", columns=4):
        with stored.database().write() as tx:
            planning.save_dig_settings(tx, changed)
        layout.done("The length and cost of digs are saved.")
    known = stored.read(planning.discoveries)
    for run in runs.values():
        with st.container(horizontal=True, vertical_alignment="bottom"):
            day = st.date_input(
                layout.plain(f"Day of discovery, {run.name}"), known.get(run.id), datetime.date(run.year, 1, 1),
                "today", key=f"discovered_{run.id}_{known.get(run.id)}", format="YYYY-MM-DD", width=420,
                help="The rules' periods count from it. It is usually the day of the vendor's report.",
            )  # fmt: skip
            if (
                stored.button("Save the day", key=f"day_{run.id}", disabled=day in (None, known.get(run.id)))
                and day
            ):
                with stored.database().write() as tx:
                    planning.save_discovery(tx, run.id, day)
                layout.done("The day of discovery is saved.")


layout.tabs(
    "plan_tab",
    {
        "Digs": dig_list,
        "By year": by_year,
        "Dig results": lambda: dig_work.results(plan),
        "Record a repair": record,
        "Dig log": lambda: dig_work.dig_log(plan),
        "By segment": by_segment,
        "Rules": rules,
        "Targets": lambda: targets.choose_targets(line, plan),
        "Costs and dates": costs_and_dates,
    },
)
