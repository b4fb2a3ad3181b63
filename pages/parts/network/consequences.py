"""A segment's consequences: its single amount, or an event tree to edit."""

import math
from dataclasses import replace

import streamlit as st

from core.cases import Case
from core.reporting.risks.consequences import event_tree_figure, outcome_table, source_table
from core.reporting.wording import money
from core.risk.consequences import expected_costs, outcomes
from core.risk.consequences.from_record import from_record
from core.risk.segments.network import Segment, segment_input
from core.risk.threats.threat_curves import this_year
from core.store import consequences, network

from ..cases.editor import Editor
from ..shell import layout, stored
from ..shell.stored_settings import stored_draft


def show_consequences(segment_id: int) -> None:
    segment, saved = (
        stored.read(network.segment, segment_id),
        stored.read(consequences.event_trees).get(segment_id),
    )
    risk = stored.risk((segment.pipeline_id or 0,))
    position, currency = risk.position(segment_id), risk.criteria["currency"]
    now = risk.column(st.session_state.get("year", this_year()))
    cost = money(risk.consequence[position, now], currency)
    is_usual = not saved and segment.usual_cost is not None
    basis = "this event tree" if saved or is_usual else "one amount, which prices a leak as a rupture"
    st.write(layout.plain(f"On the risk matrix, a failure here costs {cost} on average, from {basis}."))
    if not saved:
        _amount(segment)

    draft, overtaken = stored_draft(saved or segment.usual_tree(), f"event_tree{segment_id}")
    editor, tree = Editor(draft, f"event_tree{segment_id}"), draft.last_valid
    pipe = segment.diameter, segment.maop, segment.fluid
    share = (
        risk.mechanisms_rupture_share[position, now]
        if tree["rupture_share"] is None
        else tree["rupture_share"]
    )
    leak, rupture = expected_costs(tree, *pipe)
    st.subheader(
        "Event tree"
        if saved or (is_usual and tree == segment.usual_tree())
        else "Event tree (not in use until it is saved)",
        anchor=False,
    )
    if editor.problem:
        layout.error(f"{editor.problem} The tree below is the last valid one.")
    layout.figures(
        ("A leak costs", money(leak, currency)),
        ("A rupture costs", money(rupture, currency)),
        (
            "A failure costs",
            money(leak + share * (rupture - leak), currency),
            "With this year's share of ruptures.",
        ),
    )
    layout.chart(event_tree_figure(outcomes(tree, *pipe), share, currency))
    table = outcome_table(outcomes(tree, *pipe), currency, layout.system())
    layout.table(table, "outcomes", dict.fromkeys(table.columns[4:], "localized"))
    with st.expander("Where each figure comes from"):
        record = from_record(segment.fluid, segment.diameter, segment.maop, segment.sensitive_area)
        layout.short_table(source_table(tree, record, layout.system()), "sources")
        st.caption(
            "PHMSA is the US pipeline regulator. Amounts are means in 2021 US dollars, and a few large accidents set "
            "them: the median rupture cost about a tenth of the mean."
        )
    with st.expander("Edit the event tree", key="edit_event_tree", on_change="rerun") as inputs:
        if inputs.open:
            editor.everything()
    _save(segment, saved, None if editor.problem else tree, overtaken)


def _amount(segment: Segment) -> None:
    given = None if segment.usual_cost else segment.consequence
    st.session_state.setdefault(key := f"amount_{segment.id}_{given}", given)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        amount = st.number_input(
            "Cost of a failure", value=None, step=1e5, format="%.0f", width=280, key=key,
            placeholder="from the event tree", help=segment_input("consequence").help,
        )  # fmt: skip
        if stored.button("Save the amount", disabled=amount == given):
            with stored.database().write() as tx:
                network.save_segments(
                    tx,
                    segment.pipeline_id or 0,
                    [replace(segment, consequence=math.nan if amount is None else amount)],
                )
            layout.done("The cost of a failure is saved.")


def _save(segment: Segment, saved: Case | None, tree: Case | None, overtaken: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        use = stored.button("Save the event tree", type="primary", disabled=tree is None)
        everywhere = st.checkbox("For every segment of this pipeline")
        drop = bool(saved) and stored.confirmed(
            "Go back to the usual tree" if segment.usual_cost else "Go back to one amount",
            "Delete the event tree?",
            "event_tree",
        )
    if (use or drop) and not overtaken:
        chain = stored.read(network.segments, segment.pipeline_id) if everywhere else []
        ids = list(dict.fromkeys(each.id or 0 for each in (segment, *chain)))
        with stored.database().write() as tx:
            consequences.save_event_tree(tx, ids, None if drop else tree, saved)
        layout.done("The consequences are saved.")
