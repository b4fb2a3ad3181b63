"""Run comparison: what is new since the last inspection, and how fast the rest has grown."""

import pandas as pd
import streamlit as st

from core.inspection.assessment.settings import ASSUMED_RATE
from core.reporting.inspections import backtest
from core.reporting.inspections import comparison as report
from core.reporting.inspections import comparison_figures as figures
from core.reporting.inspections.features import MOST_POINTS
from core.store import comparisons
from core.units import RATE
from core.workflow.compare import backtest_runs, compare_runs
from pages.parts.inspections.compared_joint import show_joint
from pages.parts.inspections.compared_runs import current_comparison, select_runs, show_rate_in_force
from pages.parts.inspections.evidence import review_missed
from pages.parts.shell import layout, stored
from pages.parts.shell.large_results import LARGE

_MOST_LISTED = 1000

layout.title("Run comparison")
stored.catch_up()
line, run_ids = select_runs()
found = current_comparison(run_ids)
summary, system = found.summary, layout.system()
last, growth, rate = summary.intervals[-1], summary.growth, RATE.unit(system)

layout.verdict(None, report.verdict(summary, system))
layout.figures(
    (
        "Mean growth",
        rate.text(growth.mean, 2) if growth.is_measured else "not measured",
        f"From {growth.pairs:,} pairs.",
    ),
    ("Seen before", f"{last.seen_before:,}", f"Matched, merged or split, from {summary.spans[-1]}."),
    ("New", f"{last.new:,}", "Or missed by the earlier tool, or under its reporting threshold."),
    (
        "Not seen again",
        f"{last.not_seen_again:,}",
        "Missed, under the threshold, or cut out. Those now under a sleeve or a recoat are not counted.",
    ),
    (
        "Tool bias" if last.bias.steady_pairs else "Tool bias (not measured)",
        f"{last.bias.value:+.1f} ± {last.bias.sd:.1f}%",
        "How much deeper the later tool reads, in % of wall, with one standard deviation.",
    ),
)
show_rate_in_force(line, found)
layout.warnings(summary.warnings())


def drawn_note(count: int) -> None:
    if count < (total := last.seen_before + last.new + last.not_covered):
        st.caption(
            f"{count:,} of {total:,} features are drawn, the fastest and the deepest always among them."
        )


def growth_rates() -> None:
    years = summary.years[-1] - summary.years[-2]
    step = 0.25 / years  # about 3% of a usual wall, as depths come in whole percentages
    histogram = stored.read(comparisons.plain_rates, found.id, years, step)
    drawn = stored.read(comparisons.to_draw, found.id, MOST_POINTS)
    layout.side_by_side(
        figures.rate_distribution(summary, histogram, step, ASSUMED_RATE, system),
        figures.rates_along_line(drawn, summary, system),
    )
    st.caption(
        "Sizing error makes many listed differences negative. Each feature's rate is the line's distribution, "
        "updated with its own depths, so none is negative."
    )
    drawn_note(len(drawn))


def features() -> None:
    kinds = {
        "Fastest": "fastest",
        "New": "new",
        "Not seen again": "not seen again",
        "Repaired since": "repaired since",
        "Deep, to check": "to check",
    }
    which = st.radio("Show", list(kinds), horizontal=True, key="features_shown", bind="query-params")
    rows = stored.read(comparisons.ranked, found.id, kinds[which], _MOST_LISTED)
    if len(rows) == _MOST_LISTED:
        st.caption(f"The worst {_MOST_LISTED:,}. The full download has them all.")
    layout.table(report.as_display_table(rows, summary, system), "compared-features")
    database = stored.database()

    def everything() -> pd.DataFrame:
        with database.read() as tx:
            return report.as_csv_table(comparisons.features(tx, found.id), summary)

    layout.download_table(everything, "comparison", "Download the whole comparison, in SI units")


def tools() -> None:
    drawn = stored.read(comparisons.to_draw, found.id, MOST_POINTS)
    left, right = st.columns(2)
    with left:
        layout.short_table(report.intervals_table(summary, system), "comparison-summary")
        reason = "After a change to a segment's wall or to the depth tolerance."
        if stored.button("Compare again", help=reason):
            with st.spinner("Comparing", show_time=True):
                compare_runs(stored.database(), run_ids)
            layout.done("The runs are compared again.")
    with right:
        layout.short_table(report.tools_table(summary), "tools")
        st.caption(
            "Readings are ± at 80% confidence. The tools are taken to be right on average, unless digs say otherwise."
        )
        layout.chart(figures.depth_against_depth(drawn, summary))
        drawn_note(len(drawn))


def welds() -> None:
    paired = stored.read(comparisons.welds, found.id)
    layout.chart(figures.odometer_drift(paired, summary, system))
    if st.toggle("Only welds with no partner", True, key="unpaired", bind="query-params"):
        paired = paired[paired["earlier_m"].isna() | paired["later_m"].isna()]
    if paired.empty:
        st.caption("Every weld has a partner.")
    else:
        layout.table(report.welds_table(paired, summary, system), "welds")


def back_test() -> None:
    with st.spinner("Forecasting the latest run from the earlier ones", show_time=True):
        tested = LARGE.get(
            ("backtest", stored.state(), run_ids), lambda: backtest_runs(stored.database(), run_ids)
        )
    passed, sentence = backtest.verdict(tested)
    (st.success if passed else st.warning)(layout.plain(sentence))
    layout.notes(tested.notes)
    layout.short_table(backtest.score_table(tested), "backtest-scores")
    layout.caption(backtest.METHOD)
    layout.chart(backtest.forecast_against_reading(tested))
    layout.download_table(tested.rows, "backtest", "Download each feature's forecast")


layout.tabs(
    "comparison_tab",
    {
        "Growth": growth_rates,
        "Back-test": back_test,
        "Deep and not listed again": lambda: review_missed(run_ids[-1]),
        "Features": features,
        "Joint": lambda: show_joint(found),
        "Tools": tools,
        "Welds": welds,
    },
)
