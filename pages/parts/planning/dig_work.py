"""Dig sheets, what the crews found and did, and the status of each dig."""

import datetime
import re
from collections.abc import Sequence

import pandas as pd
import streamlit as st

from core.inspection.assessment.anomalies.table import DECISIONS
from core.inspection.field.dig_results import ACTIONS, NOTHING, DigResult, read_dig_results
from core.reporting.repair_plan import results as reporting
from core.reporting.repair_plan.sheets import MOST_SHEETS, dig_sheets
from core.reporting.wording import counted
from core.risk.planning.dig_names import DISMISSED, PLANNED
from core.risk.planning.repair_plan import RepairPlan
from core.store import digs, findings, routes
from core.units import DISTANCE, SIZE
from core.workflow import dig_work

from ..network.map import map_downloads
from ..shell import address, layout, stored
from ..shell.large_results import LARGE

_MOST_OFFERED = 1000


def _choose_dig(plan: RepairPlan) -> pd.Series:
    unit, offered = DISTANCE.unit(layout.system()), plan.digs.head(_MOST_OFFERED)
    names = {
        dig.dig: f"{dig.dig}: {dig.lead_type} at {unit.text(dig.lead_distance_m, 7)}, {dig.priority}"
        for dig in offered.itertuples()
    }
    if (
        st.query_params.get("dig") not in names
        and address.arrived("dig") in plan.register.get("name", pd.Series()).to_numpy()
    ):
        layout.warnings(
            [f"Dig {st.query_params.pop('dig')} is not in this plan. It may be done or dismissed."]
        )
    return offered.set_index("dig", drop=False).loc[address.select("Dig", names, "dig", width=420)]


def sheets(plan: RepairPlan) -> None:
    database, system = stored.database(), layout.system()
    stem = re.sub(r"\W+", "-", plan.pipeline.name.lower()).strip("-")[:80] or "pipeline"

    def make(*names: str) -> bytes:
        return dig_sheets(plan, dig_work.sheets_of(database, plan, names), system)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = _choose_dig(plan)["dig"]
        layout.download("Sheet of this dig", lambda: make(name), f"dig-{name}.html", "one_sheet")
        if len(plan.digs) <= MOST_SHEETS:
            layout.download(
                f"All {counted(len(plan.digs), 'sheet')} in one file",
                make,
                f"{stem}-dig-sheets.html",
                "all_sheets",
            )
        if plan.pipeline.id in stored.read(routes.routes):
            own = plan.digs.assign(
                pipeline_id=plan.pipeline.id, anchor_m=plan.digs["lead_distance_m"], row=plan.digs["lead_row"]
            )
            map_downloads(own[:0], own, 0.0, f"{stem}-digs")
    st.caption(
        "A sheet opens with no network: print it from your browser. "
        + f"For more than {MOST_SHEETS:,} digs, choose one segment at a time."
        * (len(plan.digs) > MOST_SHEETS)
    )


def _by_dig(plan: RepairPlan) -> pd.DataFrame:
    key = ("by dig", stored.state(), *map(tuple, plan.digs[["dig", "start_m", "end_m"]].to_numpy()))
    return LARGE.get(
        key, lambda: (rows := dig_work.anomalies_by_dig(stored.database(), plan))[rows["dig"] != ""]
    )


def _save(plan: RepairPlan, results: Sequence[DigResult]) -> None:
    with st.spinner("Updating the forecast"):
        count = dig_work.record_results(stored.database(), plan.pipeline.id, results, plan.digs)
    layout.done(f"The results of {count:,} {'anomaly' if count == 1 else 'anomalies'} are recorded.")


def results(plan: RepairPlan) -> None:
    _show_findings(plan)
    ways = {"From a table": _from_table, "One dig": _one_dig, "An engineer's decision": _decision}
    way = st.radio("Record results", list(ways), horizontal=True, key="results_by", bind="query-params")
    with layout.guarded():
        ways[way](plan)


def _from_table(plan: RepairPlan) -> None:
    database, system = stored.database(), layout.system()
    layout.download_table(
        lambda: reporting.results_template(dig_work.anomalies_by_dig(database, plan), system), "dig-results",
        "Download the table for the crews to fill in",
    )  # fmt: skip
    upload = st.file_uploader(
        "What the crews found and did (xlsx, xls, ods, CSV or TSV)", key=f"dig_results_{layout.fresh()}",
        help="Name each anomaly by its row or its distance. A row that names only a dig is of that whole dig.",
    )  # fmt: skip
    if upload:
        found, notes = read_dig_results(upload.getvalue(), upload.name)
        layout.notes(notes)
        if stored.button(f"Record {counted(len(found), 'result')}", type="primary"):
            _save(plan, found)


def _one_dig(plan: RepairPlan) -> None:
    if plan.digs.empty:
        st.info("No dig is planned. Record any other from a table.")
        return
    name, size, rows = _choose_dig(plan)["dig"], SIZE.unit(layout.system()), _by_dig(plan)
    table = reporting.results_template(rows[rows["dig"] == name], layout.system()).drop(
        columns=["Dig", "Date", "Note"]
    )
    *listed, depth, length, dent, action = table.columns
    edited = st.data_editor(
        table.assign(**{action: None}),
        hide_index=True,
        disabled=listed,
        placeholder="",
        key=f"found_{name}_{layout.fresh()}",
        column_config={
            action: st.column_config.SelectboxColumn(options=list(ACTIONS)),
            **dict.fromkeys(("Run", "Row"), st.column_config.NumberColumn(format="%d")),
        },
    )
    first, second, third = st.columns([1.3, 1, 2.4])
    whole = first.selectbox(
        "Done to the whole dig",
        list(ACTIONS)[::-1],
        format_func=ACTIONS.__getitem__,
        key=f"whole_{name}_{layout.fresh()}",
        help="A sleeve or a cut-out takes all of it out of the risk. A recoat only slows external corrosion.",
    )
    made_on = second.date_input(
        "Dug on", min_value=datetime.date(1950, 1, 1), max_value="today", format="YYYY-MM-DD"
    )
    shared = {
        "dig": name,
        "made_on": made_on,
        "note": third.text_input("Note", max_chars=500, key=f"note_{layout.fresh()}"),
    }
    found = [
        DigResult(
            **shared,
            run_year=int(cells["Run"]),
            row=int(cells["Row"]),
            depth_pct=cells.get(depth),
            action=cells.get(action, whole),
            **{
                key: size.store(cells[title])
                for key, title in (("length_mm", length), ("dent_mm", dent))
                if title in cells
            },
            place=f"Row {cells['Row']}",
        )
        for _, row in edited.dropna(subset=[depth, length, dent, action], how="all").iterrows()
        for cells in [row.dropna()]
    ]
    found += [DigResult(**shared, action=whole)] * (whole != NOTHING)
    if stored.button("Record the results", type="primary", disabled=not found):
        _save(plan, found)


def _decision(plan: RepairPlan) -> None:
    first, second, third = st.columns([1, 1, 2.4])
    row = first.number_input("Row of the listing", 1, None, None, key=f"decided_{layout.fresh()}")
    year = second.number_input("Year of its run", 1960, 2100, None, placeholder="if several list it")
    decision = third.selectbox("Decision", list(DECISIONS), format_func=DECISIONS.__getitem__)
    note = st.text_input("The analysis that it rests on", max_chars=500, key=f"analysis_{layout.fresh()}")
    st.caption("Under the US liquid rules, no analysis clears a dent. Accepting an anomaly lifts no US rule.")
    if stored.button("Record the decision", type="primary", disabled=not (row and note.strip())):
        _save(plan, [DigResult(row=row, run_year=year, decision=decision, note=note)])


def _show_findings(plan: RepairPlan) -> None:
    line = plan.pipeline
    found, change = stored.read(findings.findings, line.id), stored.read(findings.last_change, line.id)
    if found.empty:
        st.write(
            "Depths measured in the ditch replace the tool's, measure its bias and error, and so correct the rest."
        )
        return
    if found["field_depth_pct"].notna().any():
        left, right = st.columns([1, 1.2], gap="medium")
        with left:
            layout.chart(reporting.unity_plot(found, line.assessment["depth_tolerance"]), "unity")
        with right:
            st.write(layout.plain(reporting.accuracy_text(found)))
            if change:
                st.markdown(f"**{layout.plain(reporting.change_text(change))}**")
                layout.short_table(reporting.change_table(change), "what-changed")
    with st.expander(f"{counted(len(found), 'result')} recorded"):
        layout.table(reporting.findings_table(found, layout.system()), "recorded-results", {"Row": "%d"})
        names = {
            (own.run_id, own.row): f"Row {own.row} of {own.run_year}"
            for own in found.head(_MOST_OFFERED).itertuples()
        }
        with st.container(horizontal=True, vertical_alignment="bottom"):
            chosen = st.selectbox(
                "Result to withdraw", list(names), format_func=lambda key: names.get(key, ""), width=320
            )
            if stored.confirmed(
                "Withdraw",
                f"Withdraw the result for {names[chosen].lower()}, and any repair recorded with it?",
                "result",
            ):
                with stored.database().write() as tx:
                    findings.withdraw(tx, *chosen)
                layout.done("The result is withdrawn.")


def dig_log(plan: RepairPlan) -> None:
    line, entries = plan.pipeline, stored.read(digs.entries, plan.pipeline.id)
    if len(plan.digs):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            dig = _choose_dig(plan)
            reason = st.text_input("Why it need not be dug", max_chars=500, key=f"reason_{layout.fresh()}")
            if stored.button("Dismiss the dig", disabled=not reason.strip()):
                with stored.database().write() as tx:
                    digs.set_status(tx, line.id, dig["dig"], DISMISSED, reason, dig)
                layout.done(f"Dig {dig['dig']} is dismissed. Its anomalies stay in the risk.")
        st.caption(
            "A dismissed dig leaves the plan until the next inspection. Its anomalies stay in the risk."
        )
    if (table := reporting.log_table(entries, plan.digs["dig"], layout.system())).empty:
        st.info("No dig is done or dismissed yet.")
        return
    layout.table(table, "dig-log")
    if dismissed := entries["name"][entries["status"] == DISMISSED].tolist():
        with st.container(horizontal=True, vertical_alignment="bottom"):
            name = st.selectbox("Dismissed dig", dismissed, width=240)
            if stored.button("Plan it again"):
                with stored.database().write() as tx:
                    digs.set_status(tx, line.id, name, PLANNED)
                layout.done(f"Dig {name} may be planned again.")
