"""Inspections: import a vendor's listing, and see its worst features."""

from collections.abc import Callable

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from core.inspection.assessment.interaction import INTERACTION_RULES, interaction_notes
from core.inspection.assessment.metal_loss import over_design_pressure
from core.inspection.reading.mapping import KINDS
from core.reporting.inspections import anomalies as anomaly_wording
from core.reporting.inspections import clusters
from core.reporting.inspections import feature_tables as tables
from core.reporting.inspections import features as figures
from core.risk.criteria import annual_target
from core.risk.segments.network import PER_KM_TARGETS
from core.store import inspections, network, settings
from core.strength.burst import BURST_MODELS
from pages.parts.inspections import anomalies, evidence, why
from pages.parts.inspections.listing_import import import_listing, show_notes
from pages.parts.shell import address, layout, menu, stored
from pages.parts.shell.large_results import LARGE
from pages.parts.shell.long_table import long_table
from pages.parts.shell.stored_settings import stored_case_editor

MOST_ROWS = 20_000

layout.title("Inspections")
stored.catch_up()
first, second, third = st.columns([1.2, 1.5, 1], gap="medium")
with first:
    line = stored.select_pipeline(stored.read(inspections.first_inspected))
runs = {run.id: run for run in stored.read(inspections.runs, line.id)}
if line.is_demo:
    with st.container(horizontal=True, vertical_alignment="center"):
        stored.demo_notice(line)
        menu.link("segments", "To import a listing, add your own pipeline")
else:
    st.session_state.setdefault("import", not runs)
    with (
        st.expander("Import a listing", icon=":material/upload:", key="import", on_change="rerun"),
        layout.guarded(),
    ):
        import_listing(line)
if not runs:
    st.info(
        "This pipeline has no inspection yet."
        + (" The demo's coastal crude line has two." if line.is_demo else "")
    )
    st.stop()

with second:
    run = runs[address.select("Run", {key: f"{run.year} · {run.name}" for key, run in runs.items()}, "run")]
years = third.slider("Years after the inspection", 1, 30, 10, key="horizon", bind="query-params")
features, system = stored.assessed_features(run.id, years), layout.system()
counts, model = stored.read(inspections.kind_counts, run.id), BURST_MODELS[line.assessment["burst_model"]]
listed, sizes = (
    stored.read(inspections.metal_loss_counts, run.id),
    features["members"][features["members"] > 1],
)
others, unaligned = anomalies.assessed(run)
rule = INTERACTION_RULES.get(line.assessment["interaction"])


def overview() -> None:
    layout.verdict(
        *anomaly_wording.together(
            tables.verdict(features, system),
            anomaly_wording.verdict(others, system),
            (None, "Some rows could not be read, and are not assessed.")
            if run.has_unread_rows
            else (True, ""),
        )
    )
    unrepaired = features[~features["repaired"]]
    has_vendors = features["vendor_erf"].notna().any()
    clustering = f"Of {sizes.sum():,} features, by {rule.label}. Each is assessed as one." if rule else ""
    layout.figures(
        ("Corrosion features", f"{listed['corrosion']:,}"),
        ("Manufacturing features", f"{listed['manufacturing']:,}", "They are taken not to grow."),
        (
            "Repaired",
            f"{listed['repaired']:,}",
            "Under a sleeve or wrap, or recorded since. They are left out of risk.",
        ),
        (
            "ERF > 1",
            f"{(unrepaired['erf'] > 1).sum():,}",
            "Unrepaired features. The estimated repair factor (ERF) is MAOP ÷ safe pressure.",
        ),
        *[("Clusters", f"{len(sizes):,}", clustering)] * bool(rule),
        ("Girth welds", f"{counts.get('weld', 0):,}"),
    )
    outside = int((~features["in_range"]).sum())
    layout.warnings([
        *(note for note in run.notes if note.startswith("Warning")),
        *stored.forecast_warnings(run.id, features),
        *interaction_notes(features),
        *over_design_pressure(features, line.assessment),
        *unaligned,
        *anomaly_wording.needs(others),
        *[f"{outside:,} features are outside the range of {model.label} ({model.range_text})."] * bool(outside),
    ])  # fmt: skip
    if len(others):
        layout.short_table(anomaly_wording.summary_table(others), "anomalies-by-response")
    if unrepaired.empty:
        return
    st.subheader("Worst unrepaired metal loss", anchor=False)
    if has_vendors:
        st.write(f"{tables.by_each_pressure(features)[0]} Choose the one for the rules under Assumptions.")
    layout.short_table(tables.worst_table(features, years, system, 8), "worst-features")
    layout.caption(
        f"{tables.pressure_source(line.assessment)} Pf is cumulative and per feature, given that the pipe was whole in "
        f"{run.year}. Pf at today's size is the chance that it would not have been."
    )
    menu.link("repair-plan", "Plan the repairs", pipeline=line.id)


# That tab has an answer of its own, and its sliders must be in sight.
if (
    st.session_state.get("inspection_tab", st.query_params.get("inspection_tab")) != why.TAB
    or not run.sizes_metal_loss
):
    overview()
elif run.id != stored.read(inspections.latest_metal_loss_run, line.id):
    st.info(f"“{why.TAB}” is of the latest inspection. To see the {run.year} run, open another tab.")


def show(*charts: Callable[[pd.DataFrame], go.Figure]) -> None:
    drawn = LARGE.get(("drawn", stored.state(), run.id, years), lambda: figures.thinned(features))
    for chart in charts:
        layout.chart(chart(drawn))
    if len(drawn) < len(features):
        st.caption(f"{len(drawn):,} of {len(features):,} features are drawn, the worst always among them.")


def along_the_line() -> None:
    criteria = stored.read(settings.criteria)
    target = min(annual_target(criteria, s.safety_class) for s in stored.read(network.segments, line.id))
    drawn_target = None if line.targets == PER_KM_TARGETS else target
    show(
        lambda drawn: figures.depth_along_line(drawn, system),
        lambda drawn: figures.pf_along_line(drawn, years, drawn_target, system),
    )


def unrolled() -> None:
    names = clusters.cluster_names(features, system)
    if names and (row := address.select("Close-up", {0: "The whole line"} | names, "cluster", width=420)):
        layout.chart(clusters.close_up(stored.clustered_features(run.id), row, system))
        return
    show(lambda drawn: figures.unrolled_pipe(drawn, system))
    if unplaced := int(features["clock_deg"].isna().sum()):
        st.caption(f"{unplaced:,} features have no clock position, and so no marker here.")
    if not rule:
        st.caption(
            "Each feature is assessed by itself. To form clusters, choose an interaction rule under Assumptions."
        )


def all_features() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        depth = st.number_input("Depth at least (%)", 0, 100, 0, 5, key="min_depth", bind="query-params")
        erf = st.number_input("ERF at least", 0.0, 10.0, 0.0, 0.05, key="min_erf", bind="query-params")
        side = st.selectbox(
            "Side", ["any", "external", "internal", "unknown"], key="side", bind="query-params"
        )
        unrepaired = st.toggle("Unrepaired only", key="unrepaired", bind="query-params")
    keep = (features["depth_pct"] >= depth) & (features["erf"] >= erf) & ~(features["repaired"] & unrepaired)
    keep &= (features["side"] == side) | (side == "any")
    count = int(keep.sum())
    st.caption(f"{count:,} of {len(features):,} features.")
    long_table(
        tables.as_display_table(figures.worst_among(features, keep.to_numpy(), MOST_ROWS), years, system),
        count,
        lambda: tables.as_display_table(features[keep], years, system),
        "features",
    )
    database = stored.database()

    def everything() -> pd.DataFrame:
        with database.read() as tx:
            return tables.with_vendor_columns(inspections.features(tx, run.id, KINDS, extra=True))

    layout.download_table(
        everything, "listing", "Download every imported row, with the vendor's other columns"
    )


def assumptions() -> None:
    st.caption("They apply to every inspection of this pipeline, and to its risk.")
    if changed := stored_case_editor(line.assessment, f"assessment{line.id}", "Save and reassess"):
        with stored.database().write() as tx:
            network.save_assessment(tx, line.id, changed)
        layout.done("The assumptions are saved.")


def import_record() -> None:
    st.write("Rows imported: " + "; ".join(f"{kind} {count:,}" for kind, count in counts.items()) + ".")
    evidence.edit_date(run)
    show_notes(list(run.notes), stored.read(inspections.rows_set_aside, run.id), "stored")
    if stored.confirmed("Delete this run", f"Delete {run.name} and the repairs recorded against it?", "run"):
        with stored.database().write() as tx:
            inspections.delete_run(tx, run.id)
        layout.done("The run is deleted.")


pictures = {
    "Along the line": along_the_line,
    "Unrolled pipe": unrolled,
    "Depth against length": lambda: show(
        lambda drawn: figures.depth_against_length(drawn, line.assessment, system)
    ),
    "All features": all_features,
}
layout.tabs(
    "inspection_tab",
    (pictures if len(features) else {})
    | ({anomalies.TAB: lambda: anomalies.show_anomalies(line, others)} if len(others) else {})
    | ({why.TAB: lambda: why.show_why(line)} if run.sizes_metal_loss else {})
    | ({"Depths from digs": lambda: evidence.edit_field_depths(run)} if len(features) else {})
    | {"Assumptions": assumptions, "Import record": import_record},
)
