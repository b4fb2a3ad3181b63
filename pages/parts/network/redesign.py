"""Taking a stored segment to the design page, and a design back to the segment."""

from dataclasses import replace

import streamlit as st

from core.cases import Case
from core.errors import InputError
from core.risk.segments.redesign import design_of
from core.risk.threats.threat_curves import this_year
from core.store import inspections, network

from ..shell import address, layout, stored


def design_of_segment(segment_id: int) -> Case:
    segment = stored.read(network.segment, segment_id)
    line, cases = (
        stored.read(network.pipeline, segment.pipeline_id),
        stored.read(network.cases, (segment_id,)),
    )
    inspected = any(run.sizes_metal_loss for run in stored.read(inspections.runs, line.id))
    if not cases and not inspected:
        raise InputError(
            f"{segment.name} has no threats to design against. Save a mechanism's case to it first."
        )
    risk, year = stored.risk((line.id,)), int(st.session_state.get("year", this_year()))
    address.choose("for_segment", segment_id)
    return design_of(
        segment,
        cases.get(segment_id, []),
        line.assessment.variables["depth_rate"] if inspected else None,
        float(risk.consequence[risk.position(segment_id), risk.column(year) :].max()),
        risk.limit,
        year,
        risk.fault_tree(segment_id),
    )


def offer_to_apply(design: Case) -> None:
    """Only for the segment that the design came from, and only while that is still as built."""
    segment_id = address.chosen("for_segment", stored.read(network.segment_names), "segment")
    segment = stored.read(network.segment, segment_id) if segment_id else None
    fields = {"diameter": "diameter", "wall": "wall", "grade": "grade", "maop": "pressure"}
    if segment is None or any(
        getattr(segment, field) != design[f"built_{name}"] for field, name in fields.items()
    ):
        address.publish("for_segment", None)
        return
    address.publish("for_segment", segment_id)
    changes = {
        field: design[name] for field, name in fields.items() if design[name] != getattr(segment, field)
    }
    # An inspected segment's risk comes from features in the old pipe, which only a new pressure changes.
    if not changes or (changes.keys() != {"maop"} and stored.read(inspections.runs, segment.pipeline_id)):
        return
    with st.popover("Apply to the segment", key="apply_design"), layout.guarded():
        st.write(
            layout.plain(
                f"This replaces the stored pipe and MAOP of {segment.name}, as if it had been built so."
            )
        )
        if stored.button("Yes, apply", type="primary"):
            with stored.database().write() as tx:
                network.save_segments(tx, segment.pipeline_id or 0, [replace(segment, **changes)])
            layout.done(f"{segment.name} now has this design.")
