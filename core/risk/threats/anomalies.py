"""A segment's dents and cracks: assessed, grown by its saved cases, and added up on the calendar."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_array

from ...arrays import Array
from ...cases import Case
from ...inspection.assessment.anomalies.curves import anomaly_curves
from ...inspection.assessment.anomalies.growth import Growth
from ...inspection.assessment.anomalies.table import assess_anomalies, can_grow, with_lives
from ...inspection.assessment.anomalies.types import DENT, LOSS, SCC
from ..segments.network import Segment, SegmentCase
from ..segments.placement import in_service
from .inspected import Calendar

FATIGUE_THREAT, SCC_THREAT = "fatigue", "scc"


def growth_of(segment: Segment, cases: Sequence[SegmentCase]) -> Growth:
    own = {saved.threat: saved.on(segment) for saved in cases if saved.threat in (FATIGUE_THREAT, SCC_THREAT)}
    return Growth(own.get(FATIGUE_THREAT), own.get(SCC_THREAT))


def assessed_on(
    rows: pd.DataFrame, chain: Sequence[Segment], cases: Mapping[int, Sequence[SegmentCase]], settings: Case
) -> pd.DataFrame:
    """Rows of `with_contacts`, assessed on their segments. `cases` are by segment id."""
    found = assess_anomalies(in_service(rows, chain), settings)
    growths = {s.id: growth for s in chain if (growth := growth_of(s, cases.get(s.id or 0, ()))) != Growth()}
    grown = found["segment_id"].isin(growths)
    parts = [with_lives(own, growths[key]) for key, own in found[grown].groupby("segment_id", dropna=False)]
    return pd.concat([found[~grown], *parts]).sort_index() if parts else found


class _Part(NamedTuple):
    rows: Array
    cohorts: Array
    yearly: Array
    since_run: Array


class AnomalyHazard:
    """The failures expected of `assessed_on` rows of one segment, at a share of its MAOP. Repaired ones have none."""

    def __init__(
        self, rows: pd.DataFrame, growth: Growth, settings: Case, years: Array, share: float = 1.0
    ) -> None:
        self.years, self._parts = years, list[_Part]()
        self.has_curve, self.at_once = np.zeros(len(rows), bool), np.zeros(len(rows))
        live, times = (rows["grows"] & ~rows["repaired"]).to_numpy(), rows["run_time"].to_numpy()
        for time in np.unique(times[live]):
            calendar, positions = Calendar(time, years), np.flatnonzero(live & (times == time))
            curves, which = anomaly_curves(rows.iloc[positions], settings, growth, calendar.ages, share)
            self.has_curve[positions], self.at_once[positions] = (
                which < len(curves.rows) - 1,
                curves.at_once[which],
            )
            self._parts.append(_Part(positions, which, calendar.yearly(curves), calendar.since_run(curves)))

    def summed(self, groups: Array, count: int, years: slice = slice(None)) -> Array:
        """By group, way of failing and year. `groups` numbers each row from 0, or is −1 to leave it out."""
        total = np.zeros((count, 2, len(self.years[years])))
        for part in self._parts:
            kept, yearly = groups[part.rows] >= 0, part.yearly[..., years]
            members = coo_array(
                (np.ones(kept.sum()), (groups[part.rows][kept], part.cohorts[kept])), (count, len(yearly))
            )
            total += (members @ yearly.reshape(len(yearly), -1)).reshape(total.shape)
        return total

    def since_run(self, chosen: Array) -> Array:
        """By year: −ln of the chance that none of these rows has failed since its run."""
        counts = (np.bincount(p.cohorts, chosen[p.rows], len(p.since_run)) @ p.since_run for p in self._parts)
        return sum(counts, np.zeros(len(self.years)))


def threat_of(rows: pd.DataFrame) -> Array:
    """The threat that each counts under. Metal loss has its own curve already, wherever it lies."""
    return np.select([rows["type"] == SCC, rows["type"] == LOSS], [SCC_THREAT, ""], FATIGUE_THREAT)


def not_in_curves(rows: pd.DataFrame) -> list[str]:
    """What keeps unrepaired dents, cracks and weld anomalies out of the failure curves."""
    rows = rows[~rows["repaired"] & (rows["type"] != LOSS)]
    still = np.any(can_grow(rows), axis=0) & ~rows["grows"] & (rows["decision"] == "")
    counts = {
        "Listed anomalies that cannot be assessed, and are in no probability: {:,}. Inspections says "
        "what each needs.": (rows["missing"] != ""),
        "Listed cracks and dents that are in no probability, for want of a pressure record: {:,}. Save a fatigue case "
        "to the segment.": still & (rows["type"] != SCC),
        "Listed SCC colonies that are in no probability, for want of a growth rate: {:,}. Save an SCC case to the "
        "segment.": still & (rows["type"] == SCC),
    }
    return [text.format(int(own.sum())) for text, own in counts.items() if own.any()]


def curve_warnings(rows: pd.DataFrame, hazard: AnomalyHazard, chosen: Array) -> list[str]:
    is_dent, has_curve = (rows["type"] == DENT).to_numpy(), hazard.has_curve & chosen
    found = []
    if count := int((has_curve & is_dent).sum()):
        found.append(
            f"Dents count by their shortest screening life, which is an upper bound on their risk: {count:,}."
        )
    if count := int((has_curve & ~is_dent & rows["charpy_is_default"].to_numpy()).sum()):
        found.append(
            f"Cracks whose probability rests on the default toughness: {count:,}. Give the segment its own."
        )
    if (doubtful := has_curve & (hazard.at_once > 0.5)).any():
        found.append(
            f"By its model, row {rows['row'][doubtful].iloc[0]} should have failed before the inspection"
            f"{f', like {doubtful.sum() - 1:,} more' * bool(doubtful.sum() > 1)}. Either the inputs are too cautious "
            "or it is critical."
        )
    return found
