"""The user's corrections to how a listing is read, and their answers. `scope` keeps them to one file."""

from dataclasses import replace

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from core.files.tables.grid import Indices, name_rows
from core.inspection.reading.mapping import DENT_BASES, FIELDS, KIND_CHOICES, Mapping
from core.inspection.reading.proposal import Proposal

from ..shell import layout

_MOST_ASKED, _MOST_LISTED = 12, 500
_REMARK_ANSWERS = {True: "Repaired or cut out", False: "Not repaired"}


def columns_and_units(proposed: Proposal, scope: str, has_other_sheets: bool) -> Mapping:
    mapping, columns, units = proposed.mapping, {}, {}
    st.dataframe(proposed.preview, hide_index=True, height=180)
    grid = st.columns(2, gap="medium")
    for index, (name, field) in enumerate(FIELDS.items()):
        left, right = grid[2 * index >= len(FIELDS)].columns([2.5, 1])
        key = _preset(f"column_{scope}_{name}", mapping.columns.get(name))
        header = left.selectbox(
            field.label, proposed.headers, None, help=field.help, key=key, placeholder="none"
        )
        if header is not None:
            columns[name] = header
        if header is not None and field.units:
            own = mapping.units.get(name) if header == mapping.columns.get(name) else None
            key = _preset(f"unit_{scope}_{name}_{header}", own)
            if unit := right.selectbox(
                f"{field.label}: unit", field.units, None, key=key, placeholder="from header"
            ):
                units[name] = unit
    key = _preset(f"decimal_{scope}", mapping.decimal)
    decimal = st.selectbox("Decimal mark", [".", ","], None, key=key, placeholder="from the file", width=200)
    alone = has_other_sheets and st.checkbox(
        "Leave out the rows of other sheets", mapping.join_sheets is False, key=f"alone_{scope}"
    )
    return replace(
        mapping, columns=columns, units=units, decimal=decimal, join_sheets=False if alone else None
    )


def _preset(key: str, value: str | None) -> str:
    """The key of a widget that starts at a value and can still be cleared."""
    st.session_state.setdefault(key, value)
    return key


def kinds(current: Proposal, scope: str, asking: DeltaGenerator) -> dict[str, str]:
    """Texts that change the results are asked about in `asking`. The rest can be corrected here."""
    counts, known = current.kind_counts, current.mapping.kinds
    asked = current.asked_kinds[:_MOST_ASKED]
    offered = [text for text in counts if text and text not in known and text not in current.asked_kinds][
        :_MOST_ASKED
    ]
    with asking:
        chosen = _choose_kinds(asked, counts, scope)
    if offered:
        st.caption("These rows have no depth, and are kept as “other” unless you say what they are.")
    chosen |= _choose_kinds(offered, counts, scope)
    texts = sorted((text for text in counts if text not in (*asked, *offered)), key=known.__contains__)[
        :_MOST_LISTED
    ]
    if not texts:
        return chosen
    table = pd.DataFrame(
        {"The vendor's text": texts, "Rows": map(counts.get, texts), "Read as": map(known.get, texts)}
    )
    edited = st.data_editor(
        table, hide_index=True, disabled=list(table)[:2], key=f"kinds_{scope}_{hash(tuple(texts))}",
        placeholder="unknown", column_config={"Read as": st.column_config.SelectboxColumn(options=KIND_CHOICES)},
    )  # fmt: skip
    return chosen | {
        text: kind for text, kind in zip(texts, edited["Read as"], strict=True) if isinstance(kind, str)
    }


def _choose_kinds(texts: list[str], counts: dict[str, int], scope: str) -> dict[str, str]:
    grid = st.columns(3) if texts else []
    answers = {
        text: grid[index % 3].selectbox(
            layout.plain(f"What is “{text[:60] or '(blank)'}”? Rows: {counts.get(text, 1):,}"),
            KIND_CHOICES, None, key=f"kind_{scope}_{text}", placeholder="unknown",
        )
        for index, text in enumerate(texts)
    }  # fmt: skip
    return {text: kind for text, kind in answers.items() if kind}


def dent_basis(question: str, scope: str) -> str | None:
    return st.radio(
        layout.plain(question),
        DENT_BASES,
        None,
        "% of the {}".format,
        key=f"dent_basis_{scope}",
        horizontal=True,
    )


def remarks(waiting: dict[str, Indices], scope: str) -> dict[str, bool]:
    if not waiting:
        return {}
    st.write("**These remarks may mean a repair.** Until you say so, their features stay in the risk.")
    texts, options = list(waiting)[:_MOST_LISTED], list(_REMARK_ANSWERS.values())
    if len(texts) <= _MOST_ASKED:
        grid = st.columns(3)
        answers = [
            grid[index % 3].selectbox(
                layout.plain(f"“{text[:120]}” ({name_rows(waiting[text])})"), options, None,
                key=f"remark_{scope}_{text}", placeholder="not answered",
            )
            for index, text in enumerate(texts)
        ]  # fmt: skip
    else:
        table = pd.DataFrame(
            {"Remark": texts, "Where": [name_rows(waiting[text]) for text in texts], "Means": None}
        )
        answers = st.data_editor(
            table, hide_index=True, disabled=list(table)[:2], key=f"remarks_{scope}_{hash(tuple(texts))}", height=250,
            placeholder="not answered", column_config={"Means": st.column_config.SelectboxColumn(options=options)},
        )["Means"].tolist()  # fmt: skip
    return {
        text: answer == _REMARK_ANSWERS[True]
        for text, answer in zip(texts, answers, strict=True)
        if answer in options
    }
