"""A fault tree's drawing, cut sets and importance."""

import streamlit as st

from core.reporting.risks import tree_tables
from core.reporting.risks.trees import LEGEND, live_figure
from core.reporting.wording import counted
from core.risk.trees.live import LiveTree
from core.risk.trees.parts import SEGMENT_LINK

from ..shell import address, layout

_CUT_SETS_LISTED = 500


def show_tree(live: LiveTree, cumulative: bool, column: int, meaning: str) -> None:
    """A click on a gate opens the tree there, and one on a segment opens that segment's tree."""
    tree = live.tree
    gates = {name: tree.label(name) for name in reversed(tree.used) if name in tree.gates}
    at = tree.top
    if len(gates) > 1:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            at = address.select("Open at gate", gates, "gate", width=340)
            above = next((name for name in gates if at in tree.gates[name].inputs), None)
            st.button(
                "Up",
                icon=":material/arrow_upward:",
                disabled=not above,
                on_click=address.choose,
                args=("gate", above),
            )
    else:
        address.publish("gate", None)
    key = f"tree_{st.session_state.get('_tree_clicks', 0)}"

    def open_clicked() -> None:
        st.session_state["_tree_clicks"] = st.session_state.get("_tree_clicks", 0) + 1
        for point in st.session_state[key].selection.points:
            name = point.get("customdata")
            link = (tree.events[name].link or "") if name in tree.events else ""
            if name in gates:
                address.choose("gate", name)
            elif link.startswith(SEGMENT_LINK) and link in live.parts.labels:
                address.choose("segment", int(link.removeprefix(SEGMENT_LINK)))

    st.plotly_chart(
        live_figure(live, cumulative, column, at), key=key, on_select=open_clicked, selection_mode="points",
        config={"displayModeBar": False},
    )  # fmt: skip
    partial = " A partial figure leaves out what is not assessed." if live.missing else ""
    layout.caption(f"{meaning}{partial} {LEGEND}")


def show_cut_sets(live: LiveTree, column: int, title: str) -> None:
    sets = tree_tables.cut_sets(live, column, _CUT_SETS_LISTED)
    if sets.count is None:
        st.info(sets.note)
        return
    layout.caption(
        f"{counted(sets.count, 'minimal cut set')}: the smallest groups of events that bring about the top event. "
        f"{sets.note}"
    )
    layout.table(tree_tables.cut_set_table(live, sets, title), "cut-sets", {title: "%.2e"})


def show_importance(live: LiveTree, column: int, title: str) -> None:
    formats = {title: "%.2e", "Fussell-Vesely": "%.3g", "Birnbaum": "%.3g"}
    layout.table(tree_tables.importance_table(live, column, title), "importance", formats)
    st.caption(
        "Fussell-Vesely is the share of the top event's probability that goes if the event cannot occur. "
        "Birnbaum is how far that probability rises from the event's never occurring to its being certain."
        + (" Both are for cumulative probability." if live.tree.links else "")
    )
