"""Home: where the risk is, why, and by when."""

import streamlit as st

from core.reporting import risk as reporting
from core.reporting.risks import record
from core.reporting.wording import money
from core.risk.matrix import NOT_ASSESSED, OVER, Measure
from core.risk.threat_curves import YEARS_AHEAD, this_year
from core.store import network, results, settings
from pages.parts import address, layout, menu, stored
from pages.parts.matrix import risk_matrix
from pages.parts.segment_panel import show_segment
from pages.parts.stored_settings import stored_case_editor

layout.title("Risk matrix")
lines = stored.read(network.pipelines)
if not lines:
    st.info("There are no pipelines yet. Add one, or bring back the demo network.")
    menu.link("segments", "Add a pipeline")
    st.stop()
stored.refresh_results()

# The demo and the user's own lines are never on one matrix.
own, demo = ([line for line in lines if line.is_demo == flag] for flag in (False, True))
scopes = {"own": ("All your pipelines", own), "demo": ("Demo network (synthetic)", demo)}
scopes = {key: scope for key, scope in scopes.items() if scope[1]} | {str(x.id): (x.name, [x]) for x in lines}
first, second, third = st.columns([1.2, 2, 1], vertical_alignment="bottom", gap="medium")
with first:
    shown = scopes[address.select("Pipelines", {key: scope[0] for key, scope in scopes.items()}, "scope")][1]
year = second.slider("Year", this_year(), this_year() + YEARS_AHEAD, key="year", bind="query-params")
with third.container(gap=None):
    cumulative = st.toggle(
        "Cumulative", key="cumulative", bind="query-params", help="Since built or last inspected."
    )
    per_km = st.toggle("Per km", key="per_km", bind="query-params")

risk = stored.risk(tuple(line.id for line in shown), Measure(cumulative, per_km))
table, currency = risk.table(year), risk.criteria["currency"]
layout.verdict(*reporting.headline(risk, table, year))
crossing = table["year_over_limit"].fillna(0).between(year + 1, year + 5) & (table["status"] != OVER)
layout.figures(
    (
        "Over the limit",
        f"{(table['status'] == OVER).sum():,} of {len(table):,}",
        f"The limit is {money(risk.limit, currency)} ({risk.measure.text}).",
    ),
    (
        "More within 5 years",
        f"{crossing.sum():,}",
        "Segments that cross the limit in the five years after this one.",
    ),
    (
        "Total risk" + ("" if cumulative else " a year"),
        money(risk.total(year), currency),
        "Leaks and ruptures, each times its cost, summed over the assessed segments.",
    ),
    (
        "Features with ERF > 1",
        f"{table['features_over_erf'].sum():,}",
        "Inspected and unrepaired. They need repair or a lower pressure, whatever the probability.",
    ),
    (
        "Not assessed",
        f"{(table['status'] == NOT_ASSESSED).sum():,}",
        "Segments with no inspection and no case. They are not on the matrix, and their risk is unknown.",
    ),
)

left, right = st.columns([1, 1.25], gap="medium")
with left:
    cell, listed = risk_matrix(risk, table)
    stored.demo_notice(shown[0])
with right:
    st.caption(
        f"Segments in cell {cell}. Click the cell again for all." if cell else "Segments, the worst first"
    )
    list_key = f"list_{cell}_{year}_{hash(tuple(listed['id'][:50]))}"

    def pick() -> None:
        for position, _ in st.session_state[list_key].selection.cells:
            address.choose("segment", int(listed["id"].iloc[position]))

    frame, formats = reporting.segment_list(risk, listed)
    layout.table(
        frame, "segments", formats, height=318, key=list_key, on_select=pick, selection_mode="single-cell"
    )

with st.container(border=True):
    names = dict(zip(table["id"].tolist(), table["pipeline"] + " · " + table["name"], strict=True))
    chosen = address.select(
        "Segment", names, "segment", default=int((listed if len(listed) else table)["id"].iloc[0])
    )
    show_segment(risk, table[table["id"] == chosen].iloc[0], year)


def agenda() -> None:
    due = reporting.agenda(risk, table, year)
    if due.empty:
        st.write(f"No assessed segment crosses the limit by {risk.curves.years[-1]}.")
        return
    layout.table(due, "what-to-do", {due.columns[2]: "localized"})
    st.caption(
        "A few standard actions are compared, each as if taken now, by the annual risk left in the year that the "
        "segment is over the limit. Their cost is not weighed."
    )


def along_the_line() -> None:
    line = table.loc[table["id"] == chosen, "pipeline"].iloc[0]
    layout.caption(f"{line} in {year}. Choose a segment of another pipeline to see that one.")
    layout.chart(reporting.along_line(risk, table[table["pipeline"] == line], layout.system()))


def pipelines() -> None:
    titles = [
        "Pipeline",
        "Segments",
        "Assessed",
        f"Pf, {'cumulative' if cumulative else 'annual'}, whole line",
        "Pf if fully correlated",
    ]
    layout.table(risk.pipelines(year).set_axis(titles, axis=1), "pipelines")
    st.caption(
        "Segments are taken as independent, except that only the worst of each correlated group counts."
    )


def beside_record() -> None:
    line = next(each for each in shown if each.id == table.loc[table["id"] == chosen, "pipeline_id"].iloc[0])
    layout.caption(f"{line.name} in {year}. Choose a segment of another pipeline to see that one.")
    layout.warnings(record.far_from_record(risk, line.id, year))
    layout.short_table(record.record_table(risk, line.id, year, layout.system()), "record")
    layout.caption(record.SOURCE)
    seen = st.number_input(
        "Its own failures in the last ten years, from the assessed threats", 0, 10_000, None, width=420,
        key="own_failures", bind="query-params", placeholder="if you know them",
    )  # fmt: skip
    at_odds, sentence = record.beside_own_count(stored.read(results.expected_lately, line.id), seen)
    (st.warning if at_odds else st.write)(layout.plain(sentence))


def bands() -> None:
    if changed := stored_case_editor(risk.criteria, "criteria", "Save for everyone", columns=4):
        with stored.database().write() as tx:
            settings.save_criteria(tx, changed)
        layout.done("The bands, limits and targets are saved.")


layout.tabs(
    "view",
    {
        "What to do, and by when": agenda,
        "Along the line": along_the_line,
        "Over time": lambda: layout.chart(reporting.over_time(risk, year)),
        "Pipelines": pipelines,
        "Beside the incident record": beside_record,
        "Bands and targets": bands,
    },
)
