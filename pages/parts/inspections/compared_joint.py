"""One joint across the runs, where the engineer can overrule a match."""

from typing import Any

import pandas as pd
import streamlit as st

from core.errors import InputError
from core.reporting.inspections import comparison as report
from core.reporting.inspections.comparison_figures import joint_across_runs
from core.store import Transaction, comparisons
from core.units import DISTANCE

from ..shell import layout, stored

_BEYOND_WELDS_M = 0.2


def _joints(tx: Transaction, comparison_id: int) -> pd.DataFrame:
    return report.joints_of_latest(comparisons.welds(tx, comparison_id))


def _step_to(name: str) -> None:
    st.session_state["joint"] = name


def show_joint(found: comparisons.Stored) -> None:
    joints, system = stored.read(_joints, found.id), layout.system()
    fastest = stored.read(comparisons.ranked, found.id, "fastest", 1)["position_m"]
    place = max(int(joints["start_m"].searchsorted(fastest.iloc[0], "right")) - 1, 0) if len(fastest) else 0
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input(
            f"Joint, as numbered in {found.summary.years[-1]:g}", key="joint", bind="query-params", width=320,
            placeholder=f"{joints['name'][place]}, with the fastest feature",
        ).strip()  # fmt: skip
        named = joints.index[joints["name"] == name]
        place = int(named[0]) if len(named) else place
        for label, other in (("Previous", place - 1), ("Next", place + 1)):
            st.button(
                label,
                disabled=other not in joints.index,
                on_click=_step_to,
                args=(joints["name"].get(other),),
            )
    if name and not len(named):
        raise InputError(
            f"There is no joint '{name[:40]}'. They run from {joints['name'][0]} to {joints['name'].iloc[-1]}."
        )
    title, start, end = joints.loc[place]
    features = stored.read(comparisons.between, found.id, start - _BEYOND_WELDS_M, end + _BEYOND_WELDS_M)
    if features.empty:
        st.info("No run lists metal loss in this joint.")
        return
    layout.caption(
        f"Joint {title}, from {DISTANCE.unit(system).text(start, 7)}. Labels are depths in % of wall. An earlier "
        "run is drawn on the latest odometer and clock, and marked by what became of each feature."
    )
    layout.chart(joint_across_runs(features, found.summary, start, end, system))
    _overrule(found, features, start)
    layout.table(report.as_display_table(features, found.summary, system), "joint")


def _select_feature(features: pd.DataFrame, year: float, start_m: float, partner: Any = None) -> Any:
    unit = DISTANCE.unit(layout.system())
    names = {
        f.Index: f"Row {f.Index}: {f.depth_pct:.0f}% at {unit.show(f.position_m - start_m):.2f} {unit.label}"
        for f in features.itertuples()
    }
    place = list(names).index(partner) if pd.notna(partner) and partner in names else 0
    return st.selectbox(f"Feature of {year:g}", list(names), place, format_func=names.__getitem__)


def _overrule(found: comparisons.Stored, features: pd.DataFrame, start_m: float) -> None:
    summary = found.summary
    with st.container(border=True):
        st.markdown("**Overrule a match**")
        k = len(summary.spans) - 1
        if k:
            k = summary.spans.index(st.radio("Runs", summary.spans, k, horizontal=True))
        runs = found.run_ids[k], found.run_ids[k + 1]
        earlier, later = (features[features["run"] == run].set_index("row") for run in (k, k + 1))
        with st.container(horizontal=True, vertical_alignment="bottom"):
            first = _select_feature(earlier, summary.years[k], start_m)
            second = _select_feature(later, summary.years[k + 1], start_m, earlier["later_row"].get(first))
            rows = first, second
            for label, same in (("Same feature", True), ("Not the same", False)):
                if stored.button(label, disabled=None in rows):
                    _save(runs, rows, same)
        made = stored.read(comparisons.overrules, runs)
        if made:
            texts = {
                o: f"Rows {o.earlier_row} and {o.later_row}: {'the same' if o.same else 'not the same'}"
                for o in made
            }
            with st.container(horizontal=True, vertical_alignment="bottom"):
                chosen = st.selectbox("Overrules on the whole line", made, format_func=texts.__getitem__)
                if stored.button("Take back"):
                    _save(runs, (chosen.earlier_row, chosen.later_row), None)


def _save(runs: tuple[int, int], rows: tuple[int, int], same: bool | None) -> None:
    with stored.database().write() as tx:
        comparisons.overrule(tx, runs, rows, same)
    layout.done("The overrule is taken back." if same is None else "The overrule is saved.")
