"""What a pipeline's repair plan is held to: its kind of target, and the pressure that its rules go by."""

import streamlit as st

from core.inspection.assessment.settings import RULE_PRESSURE, RULE_SWITCHES
from core.reporting.repair_plan import target_table
from core.risk.planning.repair_plan import RepairPlan
from core.risk.segments.network import TARGET_KINDS, Pipeline
from core.store import network

from ..shell import layout, menu, stored


def choose_targets(line: Pipeline, plan: RepairPlan) -> None:
    kinds = list(TARGET_KINDS)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = st.selectbox(
            "This pipeline's targets", kinds, kinds.index(line.targets), TARGET_KINDS.__getitem__, width=360,
            key=f"targets_{line.id}_{line.targets}",
            help="A target per segment is harder on a long segment, and counts a pinhole as a rupture.",
        )  # fmt: skip
        if stored.button("Save the targets", disabled=kind == line.targets):
            with stored.database().write() as tx:
                network.save_targets(tx, line.id, kind)
            layout.done("The targets are saved.")
    layout.table(target_table(plan, layout.system()), "targets")
    menu.link(menu.HOME, "Edit the figures behind them", scope=line.id, view="Bands and targets")


def choose_pressure(line: Pipeline) -> None:
    item, saved = RULE_PRESSURE, line.assessment["rule_pressure"]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.selectbox(
            item.label, list(item.options), list(item.options).index(saved), item.options.__getitem__, width=420,
            key=f"pressure_{line.id}_{saved}", help=item.help,
        )  # fmt: skip
        if stored.button("Use this pressure", disabled=chosen == saved):
            with stored.database().write() as tx:
                network.save_assessment(tx, line.id, line.assessment.changed(rule_pressure=chosen))
            layout.done("ERF and the rules now go by that pressure.")


def choose_switches(line: Pipeline) -> None:
    saved = {item.name: line.assessment[item.name] for item in RULE_SWITCHES}
    with st.container(horizontal=True, vertical_alignment="center"):
        chosen = {
            item.name: st.checkbox(
                item.label, saved[item.name], help=item.help, key=f"{item.name}_{line.id}_{saved}"
            )
            for item in RULE_SWITCHES
        }
        if stored.button("Apply", disabled=chosen == saved):
            with stored.database().write() as tx:
                network.save_assessment(tx, line.id, line.assessment.changed(**chosen))
            layout.done("The rules now follow those switches.")
