"""The one-off risk of installing a segment. It is never added to the annual figures."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from ...cases import Case
from ...mechanisms.girth_weld import GIRTH_WELD
from ...mechanisms.girth_weld.criterion import model_two
from ...reliability import Result, repeated
from ..segments.network import Segment, SegmentCase


@dataclass(frozen=True)
class InstallationRisk:
    pf: float
    """That any weld of the segment fails during reeling."""
    per_weld: Result
    welds: float
    criterion_mm: float
    """The depth above which flaws are cut out; infinite if none is."""
    note: str
    """Why the case has no valid criterion of its own, if it has none."""


def installation_risk(segment: Segment, cases: Iterable[SegmentCase]) -> InstallationRisk | None:
    """On the segment's own pipe; None if it has no girth weld case."""
    saved = next((item for item in cases if item.threat == GIRTH_WELD.threat), None)
    if saved is None:
        return None
    per_weld, criterion, note = _solved(saved.on(segment).changed(method="auto"))
    welds = saved.count(segment.length_km)
    return InstallationRisk(float(repeated(per_weld.pf, welds)), per_weld, welds, criterion, note)


@lru_cache(maxsize=256)
def _solved(case: Case) -> tuple[Result, float, str]:
    model = model_two(case)
    return GIRTH_WELD.installation_failure(case), model.applied, model.criterion.reason
