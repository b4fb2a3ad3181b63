"""For a board: snapshots of the network's risk, and its report."""

from collections.abc import Callable

import streamlit as st

from core.reporting.reports.document import Report
from core.reporting.reports.network import network_report
from core.reporting.risks import overview
from core.risk.budget.programme import Programme
from core.risk.matrix import NetworkRisk
from core.risk.threats.threat_curves import this_year
from core.store import snapshots
from core.workflow import network as workflow

from ..shell import address, layout, stored
from ..shell.reports import html_or_reason


def report_button(programme: Callable[[], Programme]) -> None:
    database, system, since = stored.database(), layout.system(), st.session_state.get("_chosen_since")

    def report() -> bytes:
        def make() -> Report:
            found = programme()
            with database.read() as tx:
                findings = workflow.network_findings(tx, found, since)
            return network_report(findings, system)

        return html_or_reason(make, system)

    layout.download("Report for the board", report, "network-report.html")


def what_has_changed(risk: NetworkRisk) -> None:
    """`risk` is annual and per segment."""
    is_demo, currency = bool(risk.curves.segments["is_demo"].any()), risk.criteria["currency"]
    kept = {own.id: own.title for own in stored.read(snapshots.snapshots) if own.is_demo == is_demo}
    if kept:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            since = address.select("Since", kept, "since", width=420)
            if stored.confirmed("Delete", f"Delete the snapshot {kept[since]}?", "snapshot"):
                with stored.database().write() as tx:
                    snapshots.delete(tx, since)
                layout.done("The snapshot is deleted.")
        with stored.database().read() as tx:
            changes, then = workflow.changes_since(tx, since, risk)
        st.write(
            layout.plain(overview.change_text(changes, kept[since], then, risk.total(this_year()), currency))
        )
        if len(changes):
            layout.table(overview.change_table(changes, currency), "what-has-changed")
    else:
        st.write("Keep a snapshot of today's risk, and this tab will show what has changed since, and why.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input(
            "Name for a snapshot",
            max_chars=120,
            placeholder="Such as: December board",
            width=420,
            key=f"snapshot_{layout.fresh()}",
        )
        if stored.button("Keep a snapshot"):
            with stored.database().write() as tx:
                snapshots.save(tx, name.strip() or "Snapshot", workflow.as_snapshot(tx, risk))
            layout.done("The snapshot is kept.")
