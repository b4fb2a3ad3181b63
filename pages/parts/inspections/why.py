"""Why a line's forecast is what it is, with its main assumptions on sliders."""

import streamlit as st

from core.reporting.inspections import outlook as reporting
from core.reporting.risks import record
from core.risk.segments.network import Pipeline
from core.risk.threats.inspected import Trial
from core.risk.threats.outlook import Outlook
from core.risk.threats.threat_curves import this_year
from core.store import results
from core.units import PRESSURE
from core.workflow.outlook import outlook

from ..shell import layout, menu, stored
from ..shell.large_results import LARGE

TAB = "Why this number"
_DRIVERS = 10


def show_why(line: Pipeline) -> None:
    def prepared() -> Outlook:
        with stored.database().read() as tx:
            found = outlook(tx, line.id)
        found.prepare()
        return found

    with st.spinner("Weighing each assumption"):
        found = LARGE.get(("outlook", stored.state(), line.id), prepared)
    answer, system = st.container(), layout.system()
    sliders, chart, tornado = st.columns([1, 1.6, 1.6], gap="medium")
    with sliders:
        trial = _sliders(found)
    tried = LARGE.get(("tried", stored.state(), line.id, trial), lambda: found.tried(trial))
    with answer:
        layout.verdict(None, reporting.verdict(found, tried))
        layout.figures(*reporting.headline_figures(found, tried))
    with chart:
        layout.chart(reporting.over_time(found, tried), "outlook")
    with tornado:
        layout.chart(reporting.tornado(found, tried), "doubts")
    layout.warnings([*found.survival[1], *found.model.notes])
    if len(tried.drivers):
        st.subheader("The features that drive it", anchor=False)
        layout.short_table(reporting.driver_table(found, tried, system, _DRIVERS), "drivers")
    layout.short_table(reporting.basis_table(found, system), "basis")
    st.caption(
        "The figures are of the whole pipeline, from the latest run of each stretch, with nothing sampled. The "
        "interval combines the tornado's ranges as independent, at the stored assumptions. Those ranges are "
        "assumed, but for a measured growth rate's."
    )
    _beside_record(line)


def _sliders(found: Outlook) -> Trial:
    maop = PRESSURE.unit(layout.system()).text(max(segment.maop for segment in found.chain))
    pressure = st.slider(
        "Pressure (% of MAOP)", 50, 100, 100, key="try_pressure", bind="query-params",
        help=f"MAOP is {maop}. No credit is taken for having survived a higher pressure.",
    )  # fmt: skip
    growth = st.slider(
        "Growth rate (% of the forecast's)", 0, 300, 100, 5, key="try_growth", bind="query-params",
        help="Every feature's growth since the latest run moves in proportion.",
    )  # fmt: skip
    sizing = st.slider(
        "Sizing error (% of the forecast's)", 25, 250, 100, 5, key="try_sizing", bind="query-params",
        help="A greater error can lower the forecast, since the deepest readings are then likelier to be over-calls.",
    )  # fmt: skip
    trial = Trial(pressure / 100, growth / 100, sizing / 100)
    st.caption(
        "As stored."
        if trial == Trial()
        else "A trial only: the risk matrix and the repair plan do not change."
    )
    return trial


def _beside_record(line: Pipeline) -> None:
    st.subheader("Beside the incident record", anchor=False)
    if line.id in stored.read(results.stale_segments):
        stored.refresh_results()
    risk = stored.risk((line.id,))
    layout.warnings(record.far_from_record(risk, line.id, this_year()))
    layout.short_table(record.record_table(risk, line.id, this_year(), layout.system()), "record")
    layout.caption(record.SOURCE)
    menu.link("repair-plan", "Plan the repairs", pipeline=line.id)
