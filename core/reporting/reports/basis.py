"""What the report of a pipeline rests on: its inputs, its assumptions and its methods."""

from collections.abc import Iterator, Sequence

import pandas as pd

from ...cases import Case
from ...mechanisms import mechanism_of, mechanisms
from ...risk.segments.network import DETAILS, SEGMENT_INPUTS, Segment
from ...units import UnitSystem
from ..mechanisms.cases import value_text
from ..wording import money
from . import methods
from .document import Section, Table, assumed_in, inputs_of
from .findings import Findings


def _settings(found: Findings) -> Iterator[tuple[str, Case]]:
    """Every set of inputs behind the figures. A whole line's cases would run to hundreds of pages."""
    if found.inspected or found.plan:
        yield found.line.assessment.declaration.label, found.line.assessment
        yield found.dig_settings.declaration.label, found.dig_settings
    if len(found.segments) == 1:
        segment = found.segments[0]
        for saved in found.cases.get(segment.id or 0, ()):
            mechanism = mechanism_of(saved.case)
            yield mechanism.label, mechanism.for_risk(saved.on(segment))
        usual = segment.usual_tree() if segment.usual_cost else None
        if tree := found.risk.curves.event_trees.get(segment.id or 0, usual):
            yield tree.declaration.label, tree


def _costs_text(segment: Segment, costs: Sequence[float], currency: str) -> str:
    leak, rupture = (money(cost, currency) for cost in costs)
    return (
        leak
        if leak == rupture
        else f"leak {leak}, rupture {rupture}" + ", in a sensitive area" * (segment.sensitive_area == "yes")
    )


def basis(found: Findings, system: UnitSystem) -> list[Section]:
    currency = found.risk.criteria["currency"]
    printed = [item for item in SEGMENT_INPUTS if item.name not in DETAILS]
    details = pd.DataFrame(
        [
            {"Segment": segment.name}
            | {
                item.label: "not given"
                if (value := getattr(segment, item.name)) is None
                else value_text(item, value, system)
                for item in SEGMENT_INPUTS
                if item.name in DETAILS[1:]
            }
            for segment in found.segments
        ]
    )
    pipe = pd.DataFrame([
        {"Segment": segment.name}
        | {item.label: value_text(item, getattr(segment, item.name), system) for item in printed}
        | {"Year built": str(segment.year_built), "Cost of a failure": _costs_text(segment, costs.tolist(), currency)}
        for segment, costs in zip(found.segments, found.risk.costs, strict=True)
    ])  # fmt: skip
    saved = [(segment, case) for segment in found.segments for case in found.cases.get(segment.id or 0, ())]
    exposure = pd.DataFrame(
        [
            (s.name, mechanism_of(c.case).label, c.count(s.length_km), c.start_year or s.year_built)
            for s, c in saved
        ],
        columns=["Segment", "Case", "Defects, welds or km", "Year 0"],
    )
    settings = list(_settings(found))
    elsewhere = "The inputs of each case are in its segment's own report." * bool(
        saved and len(found.segments) > 1
    )
    limit = f"The risk limit is {money(found.risk.limit, currency)} ({found.risk.measure.text})."
    used = {case.case.declaration.name: case.case.declaration.label for _, case in saved}
    return [
        Section("Inputs", [
            Table(pipe, "Pipe"), Table(details, "For the repair rules"), Table(exposure, "Saved cases"), elsewhere,
            *(inputs_of(case, title, system) for title, case in settings),
        ]),
        Section("Assumptions", [
            limit,
            *(f"{title}. Assumed, with no source: {assumed_in(case)}." for title, case in settings if case.assumed),
        ]),
        Section("Methods", [
            methods.PROBABILITIES, methods.RISK, methods.INSPECTION * bool(found.inspected),
            *(f"{label}. {mechanisms()[name].method_text}" for name, label in used.items() if name in mechanisms()),
        ]),
    ]  # fmt: skip
