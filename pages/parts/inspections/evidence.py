"""What an engineer knows of a run that its listing does not say: its date, depths from digs, features that are gone."""

import datetime

import pandas as pd
import streamlit as st

from core.errors import InputError
from core.inspection.assessment.fitting import FEWEST_DIGS
from core.inspection.assessment.line_model import DEEP_PCT
from core.reporting.inspections.comparison import not_listed_table
from core.risk.segments.network import Run
from core.store import forecasts, inspections

from ..shell import layout, menu, stored

_ROW, _DEPTH = "Row of the listing", "Depth in the ditch (% of wall)"


def edit_date(run: Run) -> None:
    last = min(datetime.date(run.year, 12, 31), datetime.date.today())
    with st.container(horizontal=True, vertical_alignment="bottom"):
        day = st.date_input(
            "Date of the run", run.inspected_on, datetime.date(run.year, 1, 1), last, format="YYYY-MM-DD", width=240,
            key=f"date_{run.id}_{run.inspected_on}", help="Growth counts from it. With none, the run is of midsummer.",
        )  # fmt: skip
        if stored.button("Save the date", disabled=day == run.inspected_on):
            with stored.database().write() as tx:
                inspections.save_date(tx, run.id, day)
            layout.done("The date is saved.")
    if run.tool:
        layout.caption(f"Tool: {run.tool}.")


def edit_field_depths(run: Run) -> None:
    saved = stored.read(inspections.field_depths, run.id)
    st.write(
        f"A depth measured in the ditch replaces the tool's. With {FEWEST_DIGS} or more, they also measure the tool's "
        "bias and sizing error, and so correct every feature that has not been dug. Include those since repaired."
    )
    menu.link(
        "repair-plan", "Record all that a dig found and did", pipeline=run.pipeline_id, plan_tab="Dig results"
    )
    table = pd.DataFrame(
        {_ROW: saved["row"], _DEPTH: saved["field_depth_pct"], "The tool read": saved["depth_pct"]}
    )
    edited = st.data_editor(
        table, key=f"field_depths_{run.id}_{layout.fresh()}", num_rows="dynamic", hide_index=True, width=640,
        disabled=["The tool read"], placeholder="",
        column_config={_ROW: st.column_config.NumberColumn(step=1, format="%d")},
    )  # fmt: skip
    layout.download_table(table, "depths-from-digs")
    if stored.button("Save the depths", type="primary", disabled=edited.equals(table)):
        given = edited[[_ROW, _DEPTH]].dropna(how="all")
        if given.isna().any(axis=None) or given[_ROW].duplicated().any():
            raise InputError(
                "Each line needs a row of the listing and a depth, and a row may stand only once."
            )
        with stored.database().write() as tx:
            inspections.save_field_depths(
                tx, run.id, {int(row): float(depth) for row, depth in given.to_numpy()}
            )
        layout.done("The depths are saved, and the forecast allows for them.")


def review_missed(run_id: int) -> None:
    earlier_id, missed = stored.read(forecasts.not_listed_again, run_id)
    if missed.empty:
        st.write(
            f"The latest run lists every unrepaired feature that read {DEEP_PCT}% or more in the run before it."
        )
        return
    st.write(
        f"These read {DEEP_PCT}% or more in the run before, and the latest does not list them or show a repair there. "
        "One kind of tool can miss what another sees, so they stay in the risk until you dismiss them."
    )
    layout.table(not_listed_table(missed, layout.system()), "not-listed-again")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        row = st.selectbox("Row of the earlier listing", missed["row"].tolist(), width=200)
        is_dismissed = missed["reason"][missed["row"] == row].notna().any()
        reason = (
            None
            if is_dismissed
            else st.text_input("Why it is no threat", max_chars=500, placeholder="Such as: cut out in 2019")
        )
        if stored.button("Put it back" if is_dismissed else "Dismiss it"):
            with stored.database().write() as tx:
                forecasts.dismiss(tx, earlier_id, row, reason)
            layout.done(f"Row {row} {'counts towards the risk again' if is_dismissed else 'is dismissed'}.")
