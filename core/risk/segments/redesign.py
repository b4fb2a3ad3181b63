"""A design case for a stored segment."""

from collections.abc import Sequence
from typing import Any

from ...cases import Case
from ...mechanisms import example
from ...mechanisms.design import DESIGN
from ...reliability.curve import MOST_YEARS
from ...reliability.trees import FaultTree
from .network import Segment, SegmentCase, fitted_to

YEARS_BEYOND = 10
"""A design is asked to hold for this long after the year that the user was looking at."""


def design_of(
    segment: Segment,
    cases: Sequence[SegmentCase],
    growth: Any,
    consequence: float,
    risk_limit: float,
    year: int,
    tree: FaultTree | None = None,
) -> Case:
    """Its own pipe, threats and annual limit.

    Inspected features belong to the old pipe. So where `growth` gives a depth rate, a segment with no case of
    external corrosion is given one new defect per km that grows at that rate.
    """
    origin = min([segment.year_built, *(saved.start_year for saved in cases if saved.start_year)])
    threats = [
        {"case": saved.on(segment).to_dict(), "count": saved.count(segment.length_km)}
        | {"start": min((saved.start_year or segment.year_built) - origin, MOST_YEARS)}
        for saved in cases
    ]
    note = ""
    if growth is not None and all(saved.threat != "external-corrosion" for saved in cases):
        generic = fitted_to(example("external-corrosion"), segment).changed(
            depth_rate=growth, burst_model="dnv"
        )
        threats.append({"case": generic.to_dict(), "count": max(segment.length_km, 1.0)})
        note = "; its inspected features are replaced by one assumed new defect per km"
    raw = {
        "title": f"{segment.name}, from its first year until {year + YEARS_BEYOND}{note}",
        **{name: getattr(segment, name) for name in ("diameter", "wall", "grade", "fluid", "location_class")},
        "pressure": segment.maop,
        "years": min(max(year + YEARS_BEYOND - origin, YEARS_BEYOND), MOST_YEARS),
        "measure": "annual",
        "consequence": consequence,
        "risk_limit": risk_limit,
        "length": 1000 * segment.length_km,
        "range_to": 3.0,
        "threats": threats,
    }
    return DESIGN.case(raw | ({"tree": tree.to_dict()} if tree else {}))
