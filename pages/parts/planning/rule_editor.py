"""Editing the sets of repair rules."""

from dataclasses import replace

import streamlit as st

from core.reporting.repair_plan.repair_rules import (
    interval_table,
    intervals_from_table,
    rule_table,
    rules_from_table,
    schedule_from_table,
    schedule_table,
)
from core.risk.planning.conditions import CONDITIONS
from core.risk.planning.repair_rules import COMPARISONS, MEASURES, Restriction, RuleSet, built_in_rule_sets
from core.risk.segments.network import Pipeline
from core.store import planning

from ..shell import layout, stored


def _restriction(saved: RuleSet) -> Restriction | None:
    old = saved.restriction
    with st.container(horizontal=True):
        share = st.number_input(
            "Pressure meanwhile ÷ that at discovery",
            0.1,
            1.0,
            old.share if old else None,
            0.05,
            key=f"share_{hash(saved)}",
            width=320,
            placeholder="no restriction",
            help="While an immediate condition stands, or a date is missed.",
        )
        ratio = st.number_input(
            "Or failure pressure divided by",
            1.0,
            5.0,
            old.ratio if old else None,
            0.05,
            key=f"ratio_{hash(saved)}",
            width=320,
        )
    return replace(old or Restriction(share), share=share, ratio=ratio) if share else None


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
    layout.caption(
        f"{f'Text: {saved.as_of}. ' * bool(saved.as_of)}{saved.note} An anomaly that meets any rule must be dug. "
        "0 days is immediate, and a limit of 0 picks an anomaly of any size."
    )
    table = rule_table(saved)
    kinds = (
        st.column_config.SelectboxColumn(options=list(MEASURES.values()), required=True, width=300),
        st.column_config.SelectboxColumn(options=list(COMPARISONS), required=True),
        st.column_config.NumberColumn(format="%g", required=True),
        st.column_config.NumberColumn(step=1, required=True),
        st.column_config.TextColumn(help="Such as: 3, 4. Leave it empty for every class."),
        st.column_config.TextColumn(
            help=f"All that you name must hold. Write not- before any of: {', '.join(CONDITIONS)}.",
            width="medium",
        ),
        st.column_config.NumberColumn(step=1, help="Leave it empty if they are the same."),
        st.column_config.TextColumn(),
    )
    edited = st.data_editor(
        table, key=f"rules_{hash(saved)}", num_rows="dynamic", hide_index=True, placeholder="",
        column_config=dict(zip(table.columns, kinds, strict=True)),
    )  # fmt: skip
    layout.download_table(table, "repair-rules")
    left, right = st.columns([1.2, 1], gap="medium")
    left.markdown("**Schedule for other metal loss** (B31.8S)")
    schedule = left.data_editor(
        schedule_table(saved), key=f"schedule_{hash(saved)}", num_rows="dynamic", hide_index=True
    )
    right.markdown("**Longest time to the next assessment**")
    intervals = right.data_editor(
        interval_table(saved), key=f"intervals_{hash(saved)}", num_rows="dynamic", hide_index=True
    )
    restriction = _restriction(saved)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input(
            "Save as", saved.name, key=f"name_{hash(saved)}", width=420, help="Another name makes a new set."
        )
        if stored.button("Save the rules", type="primary"):
            new = replace(
                saved, name=name, rules=rules_from_table(edited), schedule=schedule_from_table(schedule),
                intervals=intervals_from_table(intervals), restriction=restriction, note="Edited by a user.", fluids=(),
            )  # fmt: skip
            is_same_set = new.name == saved.name
            if is_same_set and built_in:
                new = replace(new, fluids=built_in.fluids, note=f"{built_in.note} It has been edited.")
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
