"""A pipeline's dents, cracks and weld anomalies."""

from urllib.parse import urlencode

import pandas as pd
import streamlit as st

from core.inspection.assessment.anomalies.types import LOSS
from core.reporting.inspections import anomalies as reporting
from core.risk.segments.network import Pipeline, Run
from core.risk.threats.anomaly_cases import PAGES
from core.workflow.anomalies import anomaly_table

from ..shell import layout, stored
from ..shell.large_results import LARGE

TAB = "Dents, cracks and welds"
_MOST_ROWS = 5000
_OPEN_TABS = {"scc": "Found crack", "mechanical-damage": "Measured damage"}


def assessed(run: Run) -> tuple[pd.DataFrame, tuple[str, ...]]:
    def make() -> tuple[pd.DataFrame, tuple[str, ...]]:
        with stored.database().read() as tx:
            return anomaly_table(tx, run.pipeline_id, run.id)

    with st.spinner("Assessing dents and cracks"):
        return LARGE.get(("anomalies", stored.state(), run.id), make)


def _address(name: str, run_id: int, row: int) -> str | None:
    if name not in PAGES:
        return None
    page = PAGES[name]
    tab = {f"{page}_tab": _OPEN_TABS[page]} if page in _OPEN_TABS else {}
    units = {"units": "US"} if layout.system() == "US" else {}
    return f"{page}?{urlencode({'anomaly': f'{run_id}-{row}'} | tab | units)}"


def show_anomalies(line: Pipeline, rows: pd.DataFrame) -> None:
    system, names = (
        layout.system(),
        [name for name in rows["type"].cat.categories if (rows["type"] == name).any()],
    )
    layout.warnings(reporting.warnings(rows, line.assessment)[len(reporting.needs(rows)) :])
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.selectbox(
            "Show", ["all", *names], key="anomaly_type", bind="query-params", width=320,
            format_func=lambda name: "metal loss at a weld or in a dent" if name == LOSS else name,
        )  # fmt: skip
    rows = reporting.worst_first(rows if chosen == "all" else rows[rows["type"] == chosen])
    shown = rows.head(_MOST_ROWS)
    table = reporting.as_display_table(shown, system)
    table.insert(0, "Its page", list(map(_address, shown["type"], shown["run_id"], shown["row"])))
    link = st.column_config.LinkColumn(display_text="Open", help="The anomaly on its mechanism's page.")
    st.dataframe(table, hide_index=True, placeholder="", column_config={"Its page": link})
    if len(rows) > len(shown):
        st.caption(f"These are the worst {len(shown):,} of {len(rows):,}. The download has them all.")
    layout.download_table(lambda: reporting.as_display_table(rows, system), "dents-cracks-and-welds")
    layout.caption(reporting.method_text(line.assessment))
