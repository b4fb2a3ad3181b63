"""Why one segment's risk is what it is."""

import pandas as pd
import streamlit as st

from core.reporting.inspections.feature_tables import worst_table
from core.reporting.mechanisms.girth_welds.criterion import installation_text
from core.reporting.risks import matrix as risk_figures
from core.reporting.wording import counted, money, probability
from core.risk.matrix import NOT_ASSESSED, NetworkRisk
from core.risk.threats.installation import installation_risk
from core.risk.threats.threat_curves import ThreatCurve, this_year
from core.store import network, results
from core.units import PRESSURE, ROUTE, SIZE

from ..inspections.why import TAB as WHY_TAB
from ..shell import layout, menu, stored
from ..shell.reports import report_menu

FEATURE_YEARS = 10


def show_segment(risk: NetworkRisk, row: pd.Series, year: int) -> None:
    """`row` is the segment's row of `risk.table(year)`."""
    position, system, currency = int(row.name), layout.system(), risk.criteria["currency"]
    curves = {curve.threat: curve for curve in stored.read(results.threat_curves, int(row["id"]))}
    size, route = SIZE.unit(system), ROUTE.unit(system)
    layout.caption(
        f"{route.text(round(row['start_m']))} to {route.text(row['end_m'])} · {size.text(row['diameter'])} × "
        f"{size.text(row['wall'])} {row['grade']} · MAOP {PRESSURE.unit(system).text(row['maop'])} · "
        f"built {row['year_built']} · a failure costs {money(row['consequence'], currency)} on average"
    )
    acceptable, sentence = risk_figures.segment_verdict(row)
    {True: st.success, False: st.error, None: st.info}[acceptable](layout.plain(sentence))
    if row["stale"]:
        layout.warnings(
            ["These results are stale: the segment's inputs have changed since they were computed."]
        )
    left, right = st.columns([1.2, 1], gap="medium")
    with left:
        _threats(risk, row, curves, year)
        with st.container(horizontal=True, vertical_alignment="center"):
            menu.link("fault-tree", "Fault tree and consequences", segment=row["id"], year=year)
            if row["status"] != NOT_ASSESSED:
                menu.link("design", "Find a design that meets the limit", **{"from": row["id"]}, year=year)
            report_menu(int(row["pipeline_id"]), int(row["id"]), year, risk.measure)
            with st.popover("Open a threat"):
                for threat, label in risk.curves.threats.items():
                    menu.link(threat, label, **{"from": row["id"]})
    with right:
        if row["status"] == NOT_ASSESSED:
            st.info("Import an inspection, or open a mechanism and save its case to this segment.")
            menu.link("inspections", "Import an inspection", pipeline=row["pipeline_id"])
        else:
            layout.chart(risk_figures.segment_threats(risk, position, year, row["target"]), "segment_threats")
            if len(actions := risk_figures.action_table(risk, position, year)):
                layout.short_table(actions, "actions")
    segment = stored.read(network.segment, int(row["id"]))
    if reeling := installation_risk(
        segment, stored.read(network.cases, (segment.id,)).get(int(row["id"]), [])
    ):
        layout.caption(installation_text(reeling, system))
    layout.warnings(risk.tree_warnings.get(position, []))
    layout.warnings(
        f"{risk.curves.threats.get(t, t)}: {text}" for t, c in curves.items() for text in c.warnings
    )
    used = (run for curve in curves.values() for run in curve.inputs.get("runs", []) if not row["stale"])
    for run_id, run_year, start, end in dict.fromkeys(
        (run["id"], run["year"], *run["stretch"]) for run in used
    ):
        own, count, over = stored.worst_features(int(row["id"]), run_id, (start, end), FEATURE_YEARS)
        st.markdown(
            f"**Worst unrepaired features** in the {run_year} inspection: {counted(count, 'feature')}, "
            f"{over:,} with ERF > 1"
        )
        if len(own):
            layout.short_table(
                worst_table(own, FEATURE_YEARS, system, 5), f"worst-features-{run_id}-from-{start:.0f}"
            )
        with st.container(horizontal=True):
            menu.link("inspections", "Open the inspection", pipeline=row["pipeline_id"], run=run_id)
            menu.link("inspections", WHY_TAB, pipeline=row["pipeline_id"], inspection_tab=WHY_TAB)
            menu.link("repair-plan", "Plan the repairs", pipeline=row["pipeline_id"], segment=row["id"])


def _threats(risk: NetworkRisk, row: pd.Series, curves: dict[str, ThreatCurve], year: int) -> None:
    layout.short_table(risk_figures.threat_table(risk, int(row.name), year, curves.values()), "threats")
    if row["id"] in risk.curves.fault_trees:
        st.caption(f"Together, through the segment's own fault tree: {probability(row['pf'])}.")
    elif row["status"] != NOT_ASSESSED:
        st.caption(
            f"Together: {probability(row['pf'])} if the threats are independent, "
            f"and no less than {probability(row['pf_if_correlated'])} if they are fully correlated."
        )
    if row["status"] != NOT_ASSESSED:
        layout.short_table(risk_figures.ways_table(risk, row, year, layout.system()), "leaks-and-ruptures")
        targets = f" Targets: {row['target_source']}." * bool(pd.notna(row["rupture_target"]))
        layout.caption(risk_figures.pricing_note(risk, row) + targets)
        if year > this_year() and risk.has_probably_failed(int(row.name), year):
            layout.warnings(
                [
                    f"With no repair it has probably failed before {year}. A feature that has failed "
                    "is not counted again."
                ]
            )
