"""Pipelines and their segments: add, edit, import and delete."""

import pandas as pd
import streamlit as st

from core.risk.segments.network import Pipeline, threats
from core.store import inspections, network, settings
from core.units import ROUTE
from core.workflow.demo import add_demo, remove_demo
from pages.parts.network import segment_forms
from pages.parts.network.route import edit_route
from pages.parts.shell import layout, menu, stored
from pages.parts.shell.reports import report_menu

layout.title("Segments")
lines = stored.read(network.pipelines)
has_own, has_demo = (any(line.is_demo == flag for line in lines) for flag in (False, True))
with st.expander("Add a pipeline", expanded=not has_own, icon=":material/add:"):
    segment_forms.add_pipeline_form()
with st.expander("Import segments from a file", icon=":material/upload:"):
    segment_forms.import_form()


def saved_cases(line: Pipeline) -> None:
    segments, labels = stored.read(network.segments, line.id), threats()
    cases = stored.read(network.cases, tuple(segment.id for segment in segments))
    saved = {(s.id or 0, c.threat): (s, c) for s in segments for c in cases.get(s.id or 0, [])}
    if not saved:
        st.write("No segment of this pipeline has a case. Open a mechanism, and use “Save to a segment”.")
        return
    rows = [
        (s.name, labels[c.threat], c.count(s.length_km), c.start_year or s.year_built)
        for s, c in saved.values()
    ]
    layout.table(
        pd.DataFrame(rows, columns=["Segment", "Threat", "Count (defects, welds, or km exposed)", "Year 0"]),
        "cases",
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        key = st.selectbox("Case", list(saved), format_func=lambda k: f"{saved[k][0].name}: {labels[k[1]]}")
        menu.link(key[1], "Open", **{"from": key[0]})
        if stored.confirmed("Delete case", "The threat will show as not assessed on this segment.", "case"):
            with stored.database().write() as tx:
                network.delete_case(tx, *key)
            layout.done("The case is deleted.")


def manage(line: Pipeline) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Name of the pipeline", line.name, max_chars=120, disabled=line.is_demo)
        if stored.button("Rename", disabled=name == line.name):
            with stored.database().write() as tx:
                network.rename_pipeline(tx, line.id, name)
            layout.done("The pipeline is renamed.")
        if stored.confirmed(
            "Delete pipeline", f"Delete {line.name} with its segments, cases and inspections?", "line"
        ):
            with stored.database().write() as tx:
                network.delete_pipeline(tx, line.id)
            layout.done(f"{line.name} is deleted.")


if lines:
    line = stored.select_pipeline()
    chain, runs = stored.read(network.segments, line.id), stored.read(inspections.runs, line.id)
    with st.container(horizontal=True, vertical_alignment="center"):
        length = ROUTE.unit(layout.system()).text(sum(segment.end_m - segment.start_m for segment in chain))
        st.write(f"Segments: {len(chain):,} · Length: {length} · Inspections: {len(runs)}")
        stored.demo_notice(line)
        menu.link("inspections", "Inspections", pipeline=line.id)
        menu.link(menu.HOME, "Risk matrix", scope=line.id)
        report_menu(line.id)
    layout.tabs("segments_tab", {
        "Segments": lambda: segment_forms.edit_table(line),
        "Route": lambda: edit_route(line),
        "Saved cases": lambda: saved_cases(line),
        "Rename or delete": lambda: manage(line),
    })  # fmt: skip

with st.expander("Log of changes", icon=":material/history:", key="log", on_change="rerun") as log:
    if log.open:
        layout.table(stored.read(settings.changes).set_axis(["When (UTC)", "Who", "What"], axis=1), "changes")

if has_demo and stored.confirmed(
    "Remove the demo network", "Remove every synthetic pipeline? Your own stay.", "demo"
):
    with stored.database().write() as tx:
        remove_demo(tx)
    layout.done("The demo network is removed.")
if not has_demo and stored.button("Add the synthetic demo network", icon=":material/science:"):
    with stored.database().write() as tx:
        add_demo(tx)
    layout.done("The demo network is added.")
