"""Home: where the risk is, why, and by when."""

import streamlit as st

from core.reporting.risks import matrix as reporting
from core.reporting.risks import overview, record
from core.reporting.risks.figures import strip_chart
from core.reporting.wording import money
from core.risk.along_line import profile
from core.risk.budget.programme import Programme
from core.risk.matrix import NOT_ASSESSED, OVER, Measure
from core.risk.threats.threat_curves import YEARS_AHEAD, this_year
from core.risk.trees.live import some_of
from core.store import planning, results, routes, settings
from core.workflow import network as workflow
from pages.parts.network import board, scope
from pages.parts.network.map import has_routes, map_downloads, show_map
from pages.parts.network.matrix import risk_matrix
from pages.parts.network.route import offer_cuts
from pages.parts.network.segment_panel import show_segment
from pages.parts.shell import address, layout, menu, stored
from pages.parts.shell.stored_settings import stored_case_editor

layout.title("Risk matrix")
lines = scope.ready_pipelines()
first, second, third = st.columns([1.2, 2, 1], vertical_alignment="bottom", gap="medium")
with first:
    scope_name, shown = scope.choose_scope(lines)
year = second.slider("Year", this_year(), this_year() + YEARS_AHEAD, key="year", bind="query-params")
with third.container(gap=None):
    cumulative = st.toggle(
        "Cumulative", key="cumulative", bind="query-params", help="Since built or last inspected."
    )
    per_km = st.toggle(
        "Per length", key="per_km", bind="query-params", help="Per km, or in US units per mile."
    )
    with_average = scope.average_switch()

ids = tuple(line.id for line in shown)
risk = stored.risk(ids, Measure(cumulative, per_km, with_average, per_km and layout.system() == "US"))
annual = stored.risk(ids, Measure(with_average=with_average))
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
        "Leaks and ruptures, each times its cost, summed over the segments."
        + f" Industry averages are {table['average_risk'].sum() / max(table['risk'].sum(), 1e-300):.0%} of it."
        * with_average,
    ),
    (
        "Features with ERF > 1",
        f"{table['features_over_erf'].sum():,}",
        "Inspected and unrepaired. They need repair or a lower pressure, whatever the probability.",
    ),
    (
        "Not fully assessed",
        f"{((table['threats_not_assessed'] > 0) | table['failed']).sum():,} of {len(table):,}",
        f"Segments with a threat that is not assessed; on {(table['status'] == NOT_ASSESSED).sum():,}, none is. "
        + ("The industry average stands in." if with_average else "What is not assessed is in no figure."),
    ),
)


def segment_list() -> None:
    st.caption(
        (
            f"Segments in cell {cell}. Click the cell again for all."
            if cell
            else "Segments, the greatest risk first."
        )
        + " ▲ is over the limit; ◆ is within it, but breaks a rule or its target."
    )
    list_key = f"list_{cell}_{year}_{hash(tuple(listed['id'][:50]))}"

    def pick() -> None:
        for position, _ in st.session_state[list_key].selection.cells:
            address.choose("segment", int(listed["id"].iloc[position]))

    frame, formats = reporting.segment_list(risk, listed)
    height = min(35 * len(frame) + 38, 213) if is_mapped else 318
    layout.table(
        frame, "segments", formats, height=height, key=list_key, on_select=pick, selection_mode="single-cell"
    )


def usual_programme() -> Programme:
    with database.read() as tx:
        budget = workflow.budget(tx, ids, with_average=with_average)
        return budget.programme(workflow.usual_amount(budget, planning.yearly_amount(tx)))


is_mapped, database = has_routes(table), stored.database()
left, right = st.columns([1, 1.25], gap="medium")
with left:
    cell, listed = risk_matrix(risk, table)
    stored.demo_notice(shown[0])
with st.container(horizontal=True, vertical_alignment="center"):
    menu.link(
        "budget",
        "What should we spend it on?",
        scope=scope_name,
        **{} if with_average else {"average": "false"},
    )
    board.report_button(usual_programme)
    if not is_mapped:
        menu.link("segments", "Add a route, to see a map", pipeline=ids[0], segments_tab="Route")
with st.container() if is_mapped else right:
    segment_list()

with st.container(border=True):
    names = dict(zip(table["id"].tolist(), table["pipeline"] + " · " + table["name"], strict=True))
    chosen = address.select(
        "Segment", names, "segment", default=int((listed if len(listed) else table)["id"].iloc[0])
    )
    show_segment(risk, table[table["id"] == chosen].iloc[0], year)
if is_mapped:
    with right:
        digs = stored.read(results.candidate_digs)
        digs = digs[digs["pipeline_id"].isin(ids) & (digs["rule_due"].dt.year <= year)].rename(
            columns={"rule_due": "due"}
        )
        st.caption(
            f"Risk in {year}, and the digs that the rules require by then. Click a segment to see why."
        )
        show_map(risk, table, digs, "map", chosen, lambda key: address.choose("segment", key), 330)
        with st.container(horizontal=True, vertical_alignment="center"):
            map_downloads(table, digs, risk.limit, f"risk-{year}")
            if (
                unmapped := table["pipeline"][~table["pipeline_id"].isin(stored.read(routes.routes))]
                .unique()
                .tolist()
            ):
                layout.caption(f"No route: {some_of(unmapped, 3)}.")


def agenda() -> None:
    due = reporting.agenda(risk, table, year)
    if due.empty:
        st.write(f"No assessed segment crosses the limit by {risk.curves.years[-1]}.")
        return
    layout.table(due, "what-to-do", {due.columns[2]: "localized"})
    st.caption(
        "A few standard actions are compared, each as if taken now, by the annual risk left in the year that the "
        "segment is over the limit. Their cost is not weighed: Budget does that."
    )


def along_the_line() -> None:
    line = next(each for each in shown if each.id == table.loc[table["id"] == chosen, "pipeline_id"].iloc[0])
    own, along = (
        table[table["pipeline_id"] == line.id],
        profile(annual, stored.read(results.candidate_digs), line.id, year),
    )
    layout.caption(
        f"{line.name} in {year}. Listed anomalies count where they lie, and all else is spread over its segment. "
        "Choose a segment of another pipeline to see that one."
    )
    layout.chart(strip_chart(along, own, currency, layout.system()), "strip")
    if len(own) > 1:
        layout.chart(reporting.along_line(risk, own, layout.system()))
    offer_cuts(line)


def assess_first() -> None:
    if (unknown := overview.to_assess(annual)).empty:
        st.write("Corrosion, SCC and mechanical damage are assessed on every segment.")
    else:
        layout.table(unknown, "what-to-assess-first", {unknown.columns[2]: "localized"})
    layout.caption(overview.average_note(risk))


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
        "What to assess first": assess_first,
        "What has changed": lambda: board.what_has_changed(annual),
        "Along the line": along_the_line,
        "Over time": lambda: layout.chart(reporting.over_time(risk, year)),
        "Pipelines": pipelines,
        "Beside the incident record": beside_record,
        "Bands and targets": bands,
    },
)
