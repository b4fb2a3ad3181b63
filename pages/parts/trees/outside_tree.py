"""An Open-PSA model that belongs to no segment. It lasts as long as the browser's session."""

import numpy as np
import streamlit as st

from core.reliability.trees import FaultTree
from core.reporting.risks import tree_tables
from core.risk.trees.edits import TEMPLATE
from core.risk.trees.live import LiveTree, Parts, StoredTree, some_of

from ..shell import address, layout
from . import tree_editor, tree_view


def show_outside_model() -> None:
    answer = st.container()
    with st.expander("Open a model", expanded=True):
        model = tree_editor.upload_model("outside", keep_links=False)
    if not model and st.session_state.get("xml_outside"):
        return  # the files were refused, and figures of another tree would pass for theirs
    opened = model.tree if model else TEMPLATE
    source, tree = st.session_state.get("_outside_tree", (opened, opened))
    tree = tree if source == opened else opened
    live = LiveTree(StoredTree(tree), Parts({}, np.empty((0, 1)), np.empty((0, 1)), np.ones(1)))

    def keep(changed: FaultTree) -> None:
        changed.compiled()
        st.session_state["_outside_tree"] = (opened, changed)
        address.choose("gate", None)
        layout.done("The model is changed. It is not stored: download it to keep it.")

    with answer:
        layout.verdict(
            None,
            f"{tree.label(tree.top)} has probability {live.top(True)[0]:.6g}. That is exact for independent events; "
            f"if all are fully correlated it is {tree_tables.if_correlated(live, 0):.3g}.",
        )
        st.caption(
            "This is a made-up example. Upload a model of your own below."
            if tree is TEMPLATE
            else "The link leaves this model out: send its file."
        )
        if tree.unused:
            layout.warnings([f"Not under the top gate, and so not counted: {some_of(tree.unused)}."])
    layout.tabs(
        "tree_view",
        {
            "Tree": lambda: tree_view.show_tree(live, True, 0, "Click a gate to open the tree there."),
            "Cut sets": lambda: tree_view.show_cut_sets(live, 0, "Probability"),
            "Importance": lambda: tree_view.show_importance(live, 0, "Probability"),
            "Edit": lambda: tree_editor.edit_tree(live, keep, "outside", is_stored=False),
        },
    )
    tree_editor.download_tree(live, 0, "")
