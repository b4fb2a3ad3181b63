"""Changing a fault tree: by adding an event, in a table, or from Open-PSA files."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from core.errors import InputError
from core.reliability.trees import EVENT_KINDS, GATE_KINDS, Event, FaultTree
from core.risk.trees import edits as tree_edits
from core.risk.trees.live import LiveTree
from core.risk.trees.open_psa import HOURS_A_YEAR, LARGEST_FILE, Model, read_model, to_xml

from ..shell import layout, stored

Save = Callable[[FaultTree], None]
_NEW_KINDS = {
    "annual": "Annual probability",
    "fixed": "Constant probability",
}


def edit_tree(live: LiveTree, save: Save, key: str, is_stored: bool = True) -> None:
    """`save` is given only trees that are whole. Constants alone are offered where there is no calendar."""
    tree, has_years = live.tree, bool(live.parts.labels)
    submit = partial(stored.button, in_form=True) if is_stored else st.form_submit_button
    with st.form(f"add_event_{key}_{layout.fresh()}"):  # empty again after each save
        name, kind, value, joint, beside = st.columns([1.2, 1.3, 0.8, 0.7, 1.3])
        label = name.text_input("New event", max_chars=80, placeholder="Operator error")
        event_kind = kind.selectbox(
            "Type", list(_NEW_KINDS)[not has_years :], format_func=_NEW_KINDS.__getitem__
        )
        text = value.text_input("Probability", max_chars=30, placeholder="1e-4")
        gate_kind = joint.selectbox("Joined by", ["or", "and"], format_func=str.upper)
        target = beside.selectbox("To", tree.used[::-1], format_func=tree.label)
        if submit("Add and save"):
            with layout.guarded():
                event = Event(
                    event_kind, tree_edits.read_probability(text, label or "The event"), label=label.strip()
                )
                save(tree_edits.with_event(tree, event, target, gate_kind))
    with st.form(f"tree_table_{key}"):
        kinds = [title for name, title in EVENT_KINDS.items() if has_years or name in ("fixed", "house")]
        links = list(dict.fromkeys([*live.parts.labels, *tree.links]))
        columns: dict[str, Any] = {
            "Type": st.column_config.SelectboxColumn(options=[*GATE_KINDS.values(), *kinds], width="small"),
            "Inputs": st.column_config.TextColumn(
                width="large", help="A gate's inputs by name, with commas."
            ),
            "k": st.column_config.NumberColumn(min_value=1, step=1, width=40, help="For a k of n gate."),
            "Linked to": st.column_config.SelectboxColumn(options=links) if has_years else None,
        }
        version = hash(repr(tree.to_dict()))  # edits belong to the rows that they were made on
        table = st.data_editor(
            tree_edits.to_table(tree), num_rows="dynamic", hide_index=True, column_config=columns, placeholder="",
            key=f"tree_rows_{key}_{version}",
        )  # fmt: skip
        top = st.text_input("Top gate", tree.top, width=340, key=f"tree_top_{key}_{version}")
        if submit("Save the table", type="primary"):
            with layout.guarded():
                save(tree_edits.from_table(table, top))
    st.caption(
        "To share an event between branches, name it among the inputs of each. A house event is 0 or 1."
        + " A constant under an OR adds nothing to an annual figure: use an annual event there. "
        "Under an AND it is a condition that holds or not for the whole life, such as a coating being unsound."
        * has_years
    )


def upload_model(key: str, keep_links: bool) -> Model | None:
    """The model in the uploaded files, once it is known to be solvable."""
    files = st.file_uploader(
        "Open-PSA files", accept_multiple_files=True, max_upload_size=LARGEST_FILE // 1_000_000, key=f"xml_{key}",
        help="All the XML files of one model.",
    )  # fmt: skip
    layout.download("Template", lambda: to_xml(tree_edits.TEMPLATE), "fault-tree-template.xml")
    if not files:
        return None
    with st.container(horizontal=True):
        hours = st.number_input(
            "Mission time, hours", 0.0, 1e9, HOURS_A_YEAR, format="%g", width=200, key=f"hours_{key}",
            help="For events given by a rate. They become constants.",
        )  # fmt: skip
        given = tuple((file.name, file.getvalue()) for file in files)
        model = _read(given, None, hours, keep_links)
        if isinstance(model, Model) and len(model.tops) > 1:
            top = st.selectbox(
                "Top gate of the model", model.tops, model.tops.index(model.tree.top), width=340
            )
            model = _read(given, top, hours, keep_links)
    problem = model if isinstance(model, str) else _unsolvable(model.tree, repr(model.tree.to_dict()))
    if problem or isinstance(model, str):
        layout.error(problem)
        return None
    layout.warnings(model.notes)
    return model


@st.cache_resource(max_entries=8, show_spinner="Reading the model")
def _read(
    files: tuple[tuple[str, bytes], ...], top: str | None, hours: float, keep_links: bool
) -> Model | str:
    try:
        return read_model(files, top, hours, keep_links)
    except InputError as problem:
        return str(problem)


@st.cache_resource(max_entries=8, show_spinner="Building the decision diagram")
def _unsolvable(_tree: FaultTree, text: str) -> str:
    """A refusal is remembered too, or every click would wait for it again."""
    try:
        _tree.compiled()
    except InputError as problem:
        return str(problem)
    return ""


def download_tree(live: LiveTree, column: int, label: str) -> None:
    links = {link: float(row[column]) for link, row in live.links.items() if link not in live.missing}
    layout.download("Download as Open-PSA XML", lambda: to_xml(live.tree, links, label), "fault-tree.xml")
