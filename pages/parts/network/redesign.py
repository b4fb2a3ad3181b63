"""Taking a stored segment to the design page, and a design back to the segment."""

from dataclasses import replace

import streamlit as st

from core.cases import Case
from core.errors import InputError
from core.mechanisms.design.appraisal import Appraisal
from core.reporting.risks.tree_tables import average_sentence
from core.risk.matrix import Measure
from core.risk.segments.network import Segment
from core.risk.segments.redesign import design_of
from core.risk.threats.threat_curves import this_year
from core.store import inspections, network

from ..shell import address, layout, stored

_FIELDS = {"diameter": "diameter", "wall": "wall", "grade": "grade", "maop": "pressure"}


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


def designed_segment(design: Case) -> Segment | None:
    """The segment that the design came from, unless that has since been given some other pipe."""
    segment_id = address.chosen("for_segment", stored.read(network.segment_names), "segment")
    segment = stored.read(network.segment, segment_id) if segment_id else None
    built, tried = _as_built(design), tuple(design[name] for name in _FIELDS.values())
    applied = st.session_state.get("_applied", {}).get((segment_id, built))
    if segment and _pipe(segment) not in (built, tried, applied):
        segment = None
    address.publish("for_segment", segment.id if segment else None)
    return segment


def _as_built(design: Case) -> tuple[object, ...]:
    return tuple(design[f"built_{name}"] for name in _FIELDS.values())


def _pipe(segment: Segment) -> tuple[object, ...]:
    return tuple(getattr(segment, field) for field in _FIELDS)


def beside_the_matrix(
    verdict: tuple[bool | None, str], tried: Appraisal, currency: str
) -> tuple[bool | None, str]:
    """A design counts only its own threats. For a stored segment, the matrix adds the industry average."""
    design, (acceptable, sentence) = tried.design, verdict
    segment = designed_segment(design)
    if not segment or (design["limit_on"], design["measure"]) != ("risk", "annual"):
        return verdict
    risk = stored.risk((segment.pipeline_id or 0,), Measure(with_average=True))
    total = tried.risk + risk.average_risk[risk.position(segment.id or 0), :, 0].sum()
    sentence += f" {average_sentence(total, design['risk_limit'], currency)}"
    return None if acceptable and total > design["risk_limit"] else acceptable, sentence


def offer_to_apply(design: Case) -> None:
    if not (segment := designed_segment(design)):
        return
    changes = {
        field: design[name] for field, name in _FIELDS.items() if design[name] != getattr(segment, field)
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
            st.session_state["_applied"] = {
                (segment.id, _as_built(design)): _pipe(replace(segment, **changes))
            }
            layout.done(f"{segment.name} now has this design.")
