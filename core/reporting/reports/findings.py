"""What the report of a pipeline is made from, and its warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from ...cases import Case
from ...inspection.comparison.summary import Summary
from ...inspection.field.dig_sites import Site
from ...risk.along_line import Profile
from ...risk.matrix import NetworkRisk
from ...risk.planning.repair_plan import RepairPlan
from ...risk.segments.network import Pipeline, Run, Segment, SegmentCase
from ...risk.threats.threat_curves import ThreatCurve
from ...risk.trees.live import some_of
from ..inspections import anomalies
from ..wording import counted


@dataclass(frozen=True)
class Findings:
    """All that is known of the `segments` reported on. `risk` holds those alone."""

    line: Pipeline
    segments: Sequence[Segment]
    is_whole_line: bool
    year: int
    risk: NetworkRisk
    curves: Mapping[int, Sequence[ThreatCurve]]
    cases: Mapping[int, Sequence[SegmentCase]]
    inspected: Sequence[tuple[Run, pd.DataFrame]]
    """The latest runs that cover them, each with its assessed features there."""
    plan: RepairPlan | None
    dig_settings: Case
    sites: Mapping[str, Site] = field(default_factory=dict)
    """By the ID of each planned dig."""
    compared: Summary | None = None
    """Of its runs, if they have been compared."""
    along: Profile | None = None

    @property
    def anomalies(self) -> pd.DataFrame:
        """The dents, cracks and weld anomalies of all runs, with their responses."""
        return self.plan.anomalies if self.plan else pd.DataFrame()

    @property
    def title(self) -> str:
        return self.line.name if self.is_whole_line else f"{self.line.name} · {self.segments[0].name}"

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.risk.table(self.year)

    @cached_property
    def warnings(self) -> list[str]:
        names = self.risk.curves.segments["name"]
        about: dict[str, list[str]] = {}
        for segment in self.segments:
            for curve in self.curves.get(segment.id or 0, ()):
                for text in curve.warnings:
                    label = self.risk.curves.threats.get(curve.threat, curve.threat)
                    about.setdefault(f"{label}: {text}", []).append(segment.name)
        stale = self.table["name"][self.table["stale"]].tolist()
        unknown = [
            label + (f" on {counted(count, 'segment')}" if len(self.segments) > 1 else "")
            for label, count in zip(
                self.risk.curves.threats.values(), (~self.risk.assessed).sum(axis=0), strict=True
            )
            if count
        ]
        said = {text.partition(": ")[2] for text in about}  # the plan repeats the threats' warnings
        counted_as = (
            "taken at the industry average" if self.risk.measure.with_average else "in no figure here"
        )
        return [
            *([f"Not assessed, and so {counted_as}: {'; '.join(unknown)}."] if unknown else []),
            *(
                [f"These results are stale or missing, as inputs have changed: {some_of(stale, 4)}."]
                if stale
                else []
            ),
            *(note for run, _ in self.inspected for note in run.notes if note.startswith("Warning")),
            *(
                f"{text} ({some_of(where, 4)})" if self.is_whole_line else text
                for text, where in about.items()
            ),
            *(f"{names[row]}: {text}" for row, texts in self.risk.tree_warnings.items() for text in texts),
            *(
                text
                for text in (self.plan.warnings if self.plan else ())
                if text.partition(": ")[2] not in said
            ),
            *(f"Run comparison: {text}" for text in (self.compared.warnings() if self.compared else ())),
            *anomalies.warnings(self.anomalies, self.line.assessment),
        ]
