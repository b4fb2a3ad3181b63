"""Choosing runs to compare, and putting their growth in force."""

import streamlit as st

from core.errors import PipeRiskError
from core.reporting.inspections.comparison import rate_in_force
from core.reporting.inspections.outlook import trial_table, what_would_change
from core.risk.segments.network import Pipeline
from core.risk.threats.threat_curves import this_year
from core.store import comparisons, inspections, measured_growth, network
from core.workflow.compare import COMPARED_UNASKED, compare_runs, usual_runs
from core.workflow.outlook import growth_trial

from ..shell import address, layout, menu, stored
from ..shell.large_results import LARGE


def select_runs() -> tuple[Pipeline, tuple[int, ...]]:
    """With fewer than two, the page says what to do and ends."""
    lines = stored.read(network.pipelines)
    if (
        address.arrived("pipeline") is None
        and address.chosen("pipeline", {p.id: p.name for p in lines}, "") is None
    ):
        ready = (line.id for line in lines if len(stored.read(inspections.runs, line.id)) > 1)
        address.choose("pipeline", next(ready, None))
    first, second, third, fourth = st.columns([1.2, 1.2, 1.2, 0.9], vertical_alignment="bottom")
    with first:
        line = stored.select_pipeline()
    runs = stored.read(inspections.runs, line.id)
    if len({run.time for run in runs}) < 2:
        st.info(
            "A comparison needs two inspections of different years or dates, and this pipeline has fewer."
        )
        menu.link("inspections", "Import a listing", pipeline=line.id)
        st.stop()
    oldest = min(run.time for run in runs)
    with third:
        names = {run.id: f"{run.year} · {run.name}" for run in runs}
        later_id = address.select("Later run", {r.id: names[r.id] for r in runs if r.time > oldest}, "later")
    later = next(run for run in runs if run.id == later_id)
    before = [run for run in runs if run.time < later.time]
    with second:
        default = usual_runs([*before, later])[0].id
        earlier_id = address.select(
            "Earlier run", {run.id: names[run.id] for run in before}, "earlier", default
        )
    earlier = next(run for run in runs if run.id == earlier_id)
    between = usual_runs([run for run in before if run.time > earlier.time])
    with fourth:
        if between and not st.toggle("With the runs between", True, key="with_between", bind="query-params"):
            between = []
        stored.demo_notice(line)
    return line, tuple(run.id for run in (earlier, *between, later))


def current_comparison(run_ids: tuple[int, ...]) -> comparisons.Stored:
    """The stored one, made first if need be. If there is none, the page says why and ends."""
    found, database = stored.read(comparisons.find, run_ids), stored.database()
    if found and not found.is_stale:
        return found
    rows = stored.read(comparisons.row_count, run_ids)
    if found and not (database.can_edit and rows <= COMPARED_UNASKED):
        layout.warnings(["An overrule, a date or a depth has changed since these results were made."])
    if not database.can_edit:
        st.info("An editor has yet to compare these runs.")
    elif rows <= COMPARED_UNASKED or st.button(f"Compare {rows:,} rows now", type="primary"):
        try:
            with st.spinner("Aligning welds and matching features", show_time=True):
                found = compare_runs(database, run_ids)
            stored.forget_state()
        except PipeRiskError as problem:
            layout.error(problem)
    if found is None:
        st.stop()
    return found


def show_rate_in_force(line: Pipeline, found: comparisons.Stored) -> None:
    used, database = stored.read(measured_growth.in_force, line.id), stored.database()
    problem = stored.read(comparisons.why_not_usable, tuple(found.run_ids))
    is_used = used and (used.comparison_id, used.depth_rate) == (
        found.id,
        line.assessment.variables["depth_rate"],
    )
    box = st.container(border=True)
    with layout.guarded(), box, st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            layout.plain(rate_in_force(line.assessment, used, found.id, layout.system())), width="stretch"
        )
        if not is_used and stored.button(
            "Use the measured growth",
            type="primary",
            disabled=bool(problem),
            help=problem,
        ):
            with database.write() as tx:
                comparisons.use_growth(tx, found.run_ids)
            layout.done("The failure curves now use the measured growth.")
        if used and stored.button("Stop using it", icon=":material/undo:"):
            with database.write() as tx:
                measured_growth.withdraw(tx, line.id)
            layout.done("The measured growth is withdrawn.")
    if not is_used and not problem:
        with box:
            _show_trial(line, found)


def _show_trial(line: Pipeline, found: comparisons.Stored) -> None:
    is_long = stored.read(comparisons.row_count, tuple(found.run_ids)) > COMPARED_UNASKED
    if is_long and not st.toggle("Show what it would change", key="trial", bind="query-params"):
        return
    with st.spinner("Working out what it would change"):
        trial = LARGE.get(
            ("trial", stored.state(), found.id), lambda: growth_trial(stored.database(), line.id, found.id)
        )
    left, right = st.columns([1, 1.1], gap="large")
    with left:
        layout.short_table(trial_table(trial, this_year()), "what-would-change")
    reasons = what_would_change(trial, found.summary, layout.system())[1:]
    right.markdown("**Why**\n\n" + "\n".join(f"- {layout.plain(text)}" for text in reasons))
