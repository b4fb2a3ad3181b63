"""Pipelines, their segments, and the cases that stand for the threats to them."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import lru_cache
from itertools import pairwise
from typing import Any

import pandas as pd

from ...cases import Case, Choice, Input, Number
from ...errors import InputError
from ...inspection.assessment.anomalies.service import GASES, SEAMS, UNKNOWN_SEAM, Service
from ...inspection.assessment.settings import ASSESSMENT
from ...inspection.reading.run_dates import decimal_year
from ...mechanisms import mechanism_of, mechanisms
from ...mechanisms.cracking.scc import ENERGY
from ...strength.pipe import FLUIDS, GRADES, grade_name
from ...units import PER_KM, PRESSURE, ROUTE, SIZE
from ..consequences import EVENT_TREE, expected_costs, usual_costs

LONGEST_NAME = 120
SAFETY_CLASSES = {"low": "Low", "medium": "Medium", "high": "High", "very-high": "Very high"}
PER_KM_TARGETS, PER_SEGMENT_TARGETS = "per-km", "per-segment"
TARGET_KINDS = {
    PER_KM_TARGETS: "Per length of line, for leaks and ruptures apart",
    PER_SEGMENT_TARGETS: "Per segment",
}
SIDE_THREATS = {"external": "external-corrosion", "internal": "internal-corrosion"}

_ALONG = (-1e5, 2e7)
SEGMENT_INPUTS: tuple[Input, ...] = (
    Number("start_m", "Start", ROUTE, bounds=_ALONG, help="On the same odometer as the inspections."),
    Number("end_m", "End", ROUTE, bounds=_ALONG),
    Number("diameter", "Outside diameter", SIZE, bounds=(25, 5000)),
    Number("wall", "Wall thickness", SIZE, bounds=(1, 2500), help="A listing's own wall takes its place."),
    Choice("grade", "Grade", {name: name for name in GRADES}),
    Number("maop", "MAOP", PRESSURE, positive=True, bounds=(0, 100)),
    Choice("fluid", "Fluid", FLUIDS, default="gas"),
    Number("year_built", "Year built", integer=True, bounds=(1880, 2100)),
    Number("location_class", "Location class", default=1, integer=True, bounds=(1, 4)),
    Choice("safety_class", "Safety class", SAFETY_CLASSES, default="medium", help="It sets the annual target."),
    Number(
        "consequence", "Cost of a failure", default=1e7, positive=True, bounds=(0, 1e13), assumed=True,
        help="One amount, which prices a leak as a rupture. Leave it empty to price the two apart, from the "
        "public incident record.",
    ),
    Choice(
        "sensitive_area", "Could affect a sensitive area", {"unknown": "Not known", "yes": "Yes", "no": "No"},
        default="unknown", help="Drinking water, a town or a protected habitat. It sets the cost of cleaning up oil.",
    ),
    Choice(
        "hca", "HCA", {"no": "No", "moderate": "Moderate consequence area", "yes": "Yes"}, default="no",
        help="A high consequence area, or for a liquid one that it could affect. It shortens the rules' periods.",
    ),
    Choice(
        "seam", "Seam type", SEAMS, default=UNKNOWN_SEAM,
        help="Where neither this nor the listing tells, the rules for old seams apply.",
    ),
    Number(
        "charpy", "Charpy energy of the body", ENERGY, optional=True, bounds=(1, 600),
        help="Of a full-size specimen: scale a smaller one's by 10 mm over its width. Left empty, it is the US "
        "rule's default.",
    ),
    Number("seam_charpy", "Charpy energy of the welds", ENERGY, optional=True, bounds=(1, 600)),
    Choice(
        "uprated", "Class 1 pipe in class 2", {"no": "No", "yes": "Yes"}, default="no",
        help="Kept at its pressure after a change of class, under 49 CFR 192.611.",
    ),
)  # fmt: skip
DETAILS = ("sensitive_area", "hca", "seam", "charpy", "seam_charpy", "uprated")
"""The inputs that most tables of segments do without."""
EXPOSURE = Number("per_km", "Defects or welds", PER_KM, positive=True, bounds=(0, 1e6))
START_YEAR = Number("start_year", "Year 0 of the case", integer=True, bounds=(1880, 2100))


def segment_input(name: str) -> Input:
    return next(item for item in SEGMENT_INPUTS if item.name == name)


def default_text(item: Input) -> str:
    """
    >>> [default_text(segment_input(name)) for name in ("consequence", "fluid")]
    ['that of the incident record, for leaks and ruptures apart', 'gas']
    """
    if item.name == "consequence":
        return "that of the incident record, for leaks and ruptures apart"
    return f"{item.default:,.0f}" if isinstance(item, Number) else str(item.default)


def threats() -> dict[str, str]:
    """The label of each threat that a mechanism or an inspection can assess, metal loss first."""
    labels = {threat: f"{side.capitalize()} corrosion" for side, threat in SIDE_THREATS.items()}
    return labels | {found.threat: found.label for found in mechanisms().values() if found.threat}


def checked_name(name: object, what: str) -> str:
    text = " ".join(name.split()) if isinstance(name, str) else ""
    if not text:
        raise InputError(f"A {what} needs a name.", "name")
    if len(text) > LONGEST_NAME:
        raise InputError(f"The name of a {what} may have at most {LONGEST_NAME} characters.", "name")
    return text


@dataclass(frozen=True)
class Pipeline:
    id: int
    name: str
    is_demo: bool = False
    assessment: Case = field(default_factory=ASSESSMENT.case)
    targets: str = PER_KM_TARGETS


@dataclass(frozen=True, kw_only=True)
class Segment:
    """Checked when made. Any measure may be given as text with its unit."""

    name: str
    start_m: float
    end_m: float
    diameter: float
    wall: float
    grade: str
    maop: float
    year_built: int
    fluid: str = "gas"
    location_class: int = 1
    safety_class: str = "medium"
    consequence: float = math.nan
    """The cost of any failure. Left out, it is `usual_cost`, and a leak is priced apart."""
    group: str = ""
    """Segments of one group are fully correlated: only the worst of them counts towards the pipeline."""
    id: int | None = None
    pipeline_id: int | None = None
    revision: int = 0
    """How often it has been edited. Saving over a later revision is refused."""
    sensitive_area: str = "unknown"
    usual_cost: float | None = None
    """That of a rupture by the usual event tree, where no `consequence` was given. It follows the pipe."""
    hca: str = "no"
    seam: str = UNKNOWN_SEAM
    charpy: float | None = None
    seam_charpy: float | None = None
    uprated: str = "no"

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", checked_name(self.name, "segment"))
        object.__setattr__(self, "group", checked_name(self.group, "group") if self.group.strip() else "")
        object.__setattr__(self, "grade", grade_name(str(self.grade)))
        given = self.consequence
        is_usual = given in (None, self.usual_cost) or (isinstance(given, float) and math.isnan(given))
        for item in SEGMENT_INPUTS:
            if item.optional and pd.isna(getattr(self, item.name)):
                object.__setattr__(self, item.name, None)
            elif not (is_usual and item.name == "consequence"):
                object.__setattr__(self, item.name, item.parse(getattr(self, item.name)))
        object.__setattr__(
            self, "usual_cost", float(round(usual_costs(*self._exposure)[1])) if is_usual else None
        )
        object.__setattr__(self, "consequence", self.usual_cost or self.consequence)
        if self.end_m <= self.start_m:
            raise InputError("A segment's end must lie beyond its start.", "end_m")
        if self.wall >= self.diameter / 2:
            raise InputError(
                f"The wall ({self.wall:g} mm) must be thinner than the pipe's radius ({self.diameter / 2:g} mm).",
                "wall",
            )
        if self.maop * self.diameter / (2 * self.wall) > GRADES[self.grade].smts:
            raise InputError(
                f"At {self.maop:.4g} MPa this pipe would burst undamaged. Check the units of MAOP, wall and diameter.",
                "maop",
            )

    @property
    def _exposure(self) -> tuple[str, int, float, float, str]:
        return self.fluid, self.location_class, self.diameter, self.maop, self.sensitive_area

    @property
    def smys(self) -> float:
        return GRADES[self.grade].smys

    @property
    def service(self) -> Service:
        is_hca = self.hca == "yes" or (self.fluid not in GASES and self.sensitive_area == "yes")
        return Service(
            self.fluid,
            self.location_class,
            is_hca,
            self.uprated == "yes",
            self.seam,
            self.charpy,
            self.seam_charpy,
        )

    def usual_tree(self) -> Case:
        return EVENT_TREE.usual(*self._exposure)

    def costs(self, tree: Case | None = None) -> tuple[float, float]:
        """Of a leak and of a rupture: by its own event `tree` if it has one, and else by its amount or the record."""
        if tree is None:
            return (self.consequence,) * 2 if self.usual_cost is None else usual_costs(*self._exposure)
        leak, rupture = expected_costs(tree, self.diameter, self.maop, self.fluid)
        share = tree["rupture_share"]
        return (leak, rupture) if share is None else (leak + share * (rupture - leak),) * 2

    @property
    def length_km(self) -> float:
        return (self.end_m - self.start_m) / 1000

    @property
    def pipe(self) -> dict[str, float]:
        """The means that a case on this segment would have, by the names of its variables."""
        grade, usual = GRADES[self.grade], _USUAL
        return {
            "diameter": self.diameter,
            "wall": self.wall,
            "yield_strength": usual.mean("yield_ratio") * grade.smys,
            "tensile_strength": usual.mean("tensile_ratio") * grade.smts,
            "pressure": usual.mean("pressure_ratio") * self.maop,
        }


_USUAL = ASSESSMENT.case()


@lru_cache(maxsize=50_000)
def stored_segment(row: tuple[Any, ...]) -> Segment:
    """From its fields in order. Checking a segment costs more than reading it, and a line is read many times."""
    return Segment(**dict(zip((item.name for item in fields(Segment)), row, strict=True)))


def check_chain(segments: Sequence[Segment]) -> None:
    """The segments of one pipeline must have different names and must not overlap."""
    seen: set[str] = set()
    for segment in segments:
        if segment.name.casefold() in seen:
            raise InputError(f"Two segments are called '{segment.name}'.", "name")
        seen.add(segment.name.casefold())
    for first, second in pairwise(sorted(segments, key=lambda segment: segment.start_m)):
        if second.start_m < first.end_m - 0.01:
            raise InputError(f"Segments '{first.name}' and '{second.name}' overlap.", "start_m")


@dataclass(frozen=True)
class SegmentCase:
    """A case saved to a segment. It follows later changes to the segment's pipe and pressure in proportion."""

    case: Case
    pipe_when_saved: Mapping[str, float]
    per_km: float | None = None
    """Defects or welds per km; None for one governing defect. A case that is per km needs neither."""
    start_year: int | None = None
    """The calendar year of the case's year 0; None for the year built."""

    def __post_init__(self) -> None:
        if not mechanism_of(self.case).threat:
            raise InputError(f"{self.case.declaration.label} is a study, not a threat to a segment.")
        for item in (EXPOSURE, START_YEAR):
            if getattr(self, item.name) is not None:
                item.parse(getattr(self, item.name))

    @property
    def threat(self) -> str:
        return str(mechanism_of(self.case).threat)

    def on(self, segment: Segment) -> Case:
        factors = {name: mean / self.pipe_when_saved[name] for name, mean in segment.pipe.items()}
        return mechanism_of(self.case).scaled(self.case, factors)

    def count(self, length_km: float) -> float:
        """How many of what the case is per lie in this length."""
        if mechanism_of(self.case).basis == "km":
            return length_km
        return 1.0 if self.per_km is None else self.per_km * length_km


def fitted_to(case: Case, segment: Segment) -> Case:
    """The case with the segment's own pipe and pressure, and its own families and spreads."""
    mechanism = mechanism_of(case)
    factors = {name: segment.pipe[name] / mean for name, mean in mechanism.pipe(case).items() if mean}
    return mechanism.scaled(case, factors)


@dataclass(frozen=True)
class Run:
    """One inspection of a pipeline."""

    id: int
    pipeline_id: int
    name: str
    year: int
    start_m: float
    end_m: float
    """The stretch that the tool is taken to have seen."""
    first_m: float
    last_m: float
    """The outermost rows. They differ from the ends only if they lie far from all the others."""
    sizes_metal_loss: bool
    """False for a caliper or crack run, which says nothing of the metal loss found before."""
    tells_sides: bool
    """Whether the listing says which features are inside the pipe."""
    notes: tuple[str, ...] = ()
    inspected_on: datetime.date | None = None
    tool: str = ""
    first_year: int | None = None
    """That of its pipeline's earliest run."""

    @property
    def has_unread_rows(self) -> bool:
        """Whether some of its metal loss was set aside at import."""
        return any("set aside and not assessed" in note for note in self.notes)

    @property
    def time(self) -> float:
        """As a year with decimals. A run with no date is taken to be of midsummer."""
        return decimal_year(self.inspected_on) if self.inspected_on else self.year + 0.5
