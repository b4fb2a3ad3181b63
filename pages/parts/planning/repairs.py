"""Recording repairs, and withdrawing them."""

import datetime

import pandas as pd
import streamlit as st

from core.reporting.repair_plan import dig_names, repair_table
from core.reporting.wording import counted
from core.risk.planning.repair_plan import RepairPlan
from core.risk.segments.network import Run
from core.store import inspections, planning
from core.units import DISTANCE
from core.workflow.repair_plan import record_repair, unrepaired_count

from ..shell import layout, menu, stored

_MOST_OFFERED = 500


def record_form(plan: RepairPlan, runs: dict[int, Run]) -> None:
    unit = DISTANCE.unit(layout.system())
    offered = dig_names(plan, layout.system(), _MOST_OFFERED)
    first, second, third = st.columns([2.4, 1, 1])
    # Options are the stretches themselves: ranks move whenever anyone records a repair.
    dig = first.selectbox(
        "Dig", [*offered, None], format_func=lambda key: offered.get(key, "Another stretch"),
        key=f"dig_{hash(tuple(offered))}", placeholder="Another stretch",
    )  # fmt: skip
    run_id, *ends = dig or (next(iter(runs)), 0.0, 0.0)
    if dig is None and len(runs) > 1:
        run_id = first.selectbox(
            "On the odometer of", list(runs), format_func=lambda key: f"{runs[key].year} · {runs[key].name}"
        )
    typed = [
        column.number_input(
            unit.title(name), value=float(unit.show(end)), format="%.2f", key=f"{name}{dig}{unit}"
        )
        for column, name, end in zip((second, third), ("From", "To"), ends, strict=True)
    ]
    start, end = (
        old if new == unit.show(old) else unit.store(new) for old, new in zip(ends, typed, strict=True)
    )
    first, second = st.columns([1, 3.4])
    made_on = first.date_input(
        "Made on", min_value=datetime.date(1950, 1, 1), max_value="today", format="YYYY-MM-DD"
    )
    note = second.text_input(
        "Note", max_chars=500, placeholder="Such as: steel sleeve, or the report's number"
    )
    count = stored.read(unrepaired_count, run_id, (start, end))
    st.caption(
        f"This takes {counted(count, 'feature')} of the {runs[run_id].year} inspection out of the risk."
    )
    if stored.button("Record the repair", key=f"record{dig}", type="primary", disabled=not count):
        with stored.database().write() as tx:
            count = record_repair(tx, run_id, (start, end), made_on, note)
        layout.done(
            f"The repair of {counted(count, 'feature')} is recorded. The plan and the risk matrix allow for it."
        )


def recorded(pipeline_id: int) -> None:
    repairs: pd.DataFrame = stored.read(planning.repairs, pipeline_id)
    if repairs.empty:
        st.caption("No repair is recorded on this pipeline. Sleeves that a listing shows need no record.")
        return
    st.subheader("Recorded repairs", anchor=False)
    table = repair_table(repairs, layout.system())
    layout.table(table, "repairs")
    unit = DISTANCE.unit(layout.system())
    names = {
        int(row.id): f"{unit.text(row.start_m, 8)} to {unit.text(row.end_m, 8)}, made on {row.made_on}"
        for row in repairs.itertuples()
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.selectbox(
            "Repair to withdraw", list(names), format_func=lambda key: names.get(key, ""), width=420
        )
        question = f"Withdraw the repair from {names[chosen]}? Its features count towards the risk again."
        if stored.confirmed("Withdraw", question, "repair"):
            with stored.database().write() as tx:
                inspections.delete_repair(tx, chosen)
            layout.done("The repair is withdrawn.")
    menu.link(menu.HOME, "See the risk matrix", scope=pipeline_id)
