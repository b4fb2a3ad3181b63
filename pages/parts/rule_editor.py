"""Editing the sets of repair rules."""

from dataclasses import replace

import streamlit as st

from core.reporting.repair_rules import rule_table, rules_from_table
from core.risk.network import Pipeline
from core.risk.planning.repair_rules import COMPARISONS, MEASURES, RuleSet, built_in_rule_sets
from core.store import planning

from . import layout, stored


def edit_rules(line: Pipeline, in_use: RuleSet, chosen: str) -> None:
    """`chosen` is the page's choice of rules, which need not be the pipeline's own."""
    known = stored.read(planning.rule_sets)
    if chosen != stored.read(planning.chosen_rule_set, line.id) and stored.button(
        "Keep this choice for the pipeline"
    ):
        with stored.database().write() as tx:
            planning.choose_rule_set(tx, line.id, chosen)
        layout.done("The pipeline's plans now follow these rules.")
    saved = known[st.selectbox("Rule set to edit", list(known), list(known).index(in_use.name), width=420)]
    built_in = built_in_rule_sets().get(saved.name)
    layout.caption(f"{saved.note} A feature that meets any rule must be dug. 0 days is immediate.")
    table = rule_table(saved)
    kinds = (
        st.column_config.SelectboxColumn(options=list(MEASURES.values()), required=True, width="large"),
        st.column_config.SelectboxColumn(options=list(COMPARISONS), required=True),
        st.column_config.NumberColumn(format="%g", required=True),
        st.column_config.NumberColumn(step=1, required=True),
        st.column_config.TextColumn(help="Such as: 3, 4. Leave it empty for every class."),
    )
    edited = st.data_editor(
        table, key=f"rules_{hash(saved)}", num_rows="dynamic", hide_index=True,
        column_config=dict(zip(table.columns, kinds, strict=True)),
    )  # fmt: skip
    layout.download_table(table, "repair-rules")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input(
            "Save as", saved.name, key=f"name_{hash(saved)}", width=420, help="Another name makes a new set."
        )
        if stored.button("Save the rules", type="primary"):
            new = RuleSet(name, rules_from_table(edited), "Edited by a user.")
            is_same_set = new.name == saved.name
            if is_same_set and built_in:
                new = replace(built_in, rules=new.rules, note=f"{built_in.note} It has been edited.")
            with stored.database().write() as tx:
                planning.save_rule_set(tx, new, saved if is_same_set else None)
            layout.done(
                "The rules are saved." + ("" if is_same_set else " Choose them under Rules, at the top.")
            )
        label = "Undo all edits" if built_in else "Delete this set"
        if saved != built_in and stored.confirmed(label, f"{label}: {saved.name}?", "rules"):
            with stored.database().write() as tx:
                planning.delete_rule_set(tx, saved.name)
            layout.done("The built-in rules are back." if built_in else "The rule set is deleted.")
