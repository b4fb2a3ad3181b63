"""What a design case holds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...cases import SEED, Choice, Input, Number, Table
from ...errors import InputError, unknown
from ...reliability.curve import MOST_YEARS
from ...reliability.trees import FaultTree
from ...strength.burst import DESIGN_FACTOR
from ...strength.pipe import FLUIDS, GRADES
from ...units import PER_MASS, PRESSURE, ROUTE, SIZE, STRESS, YEARS, plain
from .. import example, mechanism_of, parse_case
from .code_checks import CLASS_FACTORS, LIMIT_STATES, LOAD_FACTORS, RESISTANCE_FACTORS

MOST_THREATS = 8
PIPE = ("diameter", "wall", "grade", "pressure")
CRITERIA = {
    "limit": "Just meets the limit",
    "least-cost": "Least total cost",
    "proportion": "More steel is out of proportion",
}
_GRADES = {name: name for name in GRADES}
_THREAT_NUMBERS = (
    Number("count", "Defects, welds or km", positive=True, bounds=(0, 1e7)),
    Number(
        "start", "Year of the design life that is the case's year 0", integer=True, bounds=(0, MOST_YEARS)
    ),
)


@dataclass(frozen=True)
class Threats(Input):
    """A list of `{ example = "name" }` or `{ case = { … } }`, each with an optional `count` and `start`."""

    def _parse(self, raw: Any) -> list[dict[str, Any]]:
        if not isinstance(raw, list | tuple) or not 1 <= len(raw) <= MOST_THREATS:
            raise InputError(f"must be a list of 1 to {MOST_THREATS} threats.")
        parsed = [self._threat(entry) for entry in raw]
        if len({entry["case"]["mechanism"] for entry in parsed}) < len(parsed):
            raise InputError("has the same mechanism twice.")
        return parsed

    @staticmethod
    def _threat(entry: Any) -> dict[str, Any]:
        for key in entry if isinstance(entry, Mapping) else ():
            if key not in ("example", "case", "count", "start"):
                raise unknown("key", key, ("example", "case", "count", "start"))
        if not isinstance(entry, Mapping) or ("example" in entry) == isinstance(entry.get("case"), Mapping):
            raise InputError('each needs either example = "name" or a case.')
        if "example" in entry and "case" in entry:
            raise InputError("each takes an example or a case, not both.")
        if entry.get("example") == "design" or "threats" in entry.get("case", ()):
            raise InputError("holds a design, which is a study and not a threat.")
        case = example(str(entry["example"])) if "example" in entry else parse_case(entry["case"])
        if not mechanism_of(case).threat:
            raise InputError("holds a study, which is not a threat.")
        numbers = {item.name: item.parse(entry[item.name]) for item in _THREAT_NUMBERS if item.name in entry}
        return {"case": mechanism_of(case).for_risk(case).to_dict(), **numbers}

    def describe(self, value: Any) -> str:
        return ", ".join(
            (f"{entry['count']:g} × " if "count" in entry else "") + entry["case"]["mechanism"]
            for entry in value
        )


@dataclass(frozen=True)
class TreeOfThreats(Input):
    """A fault tree whose linked events are named by threat."""

    def _parse(self, raw: Any) -> dict[str, Any]:
        return FaultTree.from_dict(raw).to_dict()

    def describe(self, value: Any) -> str:
        return "the segment's own"


def _pipe(prefix: str, suffix: str, headline: bool) -> tuple[Input, ...]:
    return (
        Number(f"{prefix}wall", f"Wall thickness{suffix}", SIZE, bounds=(1, 500), slider=(3, 45), headline=headline),
        Choice(f"{prefix}grade", f"Grade{suffix}", _GRADES, headline=headline),
        Number(f"{prefix}pressure", f"MAOP{suffix}", PRESSURE, bounds=(0.01, 100), slider=(1, 30), headline=headline),
        Number(
            f"{prefix}diameter", f"Outside diameter{suffix}", SIZE, bounds=(25, 5000), slider=(100, 1500),
            headline=headline,
        ),
    )  # fmt: skip


def _factors(name: str, label: str, rows: Mapping[str, tuple[float, ...]], columns: tuple[str, ...]) -> Table:
    return Table(
        name, label, tuple(Number(f"factor_{i}", title, bounds=(0, 10)) for i, title in enumerate(columns, 1)),
        default=[list(row) for row in rows.values()], help=f"Rows, in order: {'; '.join(rows)}. Unconfirmed.",
    )  # fmt: skip


INPUTS: tuple[Input, ...] = (
    *_pipe("", "", headline=True),
    Number(
        "years",
        "Design life",
        YEARS,
        default=25,
        integer=True,
        bounds=(1, MOST_YEARS),
        slider=(5, 60),
        headline=True,
    ),
    Choice(
        "limit_on",
        "The limit is on",
        {"risk": "Risk", "probability": "Probability"},
        default="risk",
    ),
    Number(
        "risk_limit",
        "Risk allowed",
        default=1e6,
        positive=True,
        bounds=(0, 1e13),
        slider=(1e2, 1e8),
        logarithmic=True,
        headline=True,
        when={"limit_on": ("risk",)},
    ),
    Number(
        "target",
        "Probability allowed",
        default=1e-4,
        bounds=(1e-10, 0.5),
        slider=(1e-7, 0.1),
        logarithmic=True,
        headline=True,
        when={"limit_on": ("probability",)},
    ),
    Choice(
        "measure",
        "Probability measured as",
        {"cumulative": "Cumulative over the life", "annual": "Annual, worst year"},
        default="cumulative",
    ),
    Number("consequence", "Cost of a failure", positive=True, bounds=(0, 1e13), logarithmic=True),
    Choice(
        "vary",
        "Search over",
        {"wall": "Wall thickness", "pressure": "Pressure", "diameter": "Diameter"},
        default="wall",
    ),
    Choice("criterion", "Criterion", CRITERIA, default="limit", when={"vary": ("wall",)}),
    Number("range_from", "Search from, × as built", default=0.6, bounds=(0.1, 10)),
    Number("range_to", "Search to, × as built", default=2.0, bounds=(0.1, 10)),
    Number(
        "length",
        "Length",
        ROUTE,
        default=1000.0,
        positive=True,
        bounds=(0, 2e7),
        assumed=True,
        help="Of the pipe that holds these threats. It sets the steel's cost.",
    ),
    Number(
        "steel_price", "Price of X65", PER_MASS, default=1500.0, positive=True, bounds=(0, 1e9), assumed=True
    ),
    Number(
        "grade_premium",
        "Price added per 100 MPa (14.5 ksi) of SMYS",
        plain("%", "percent"),
        default=8.0,
        bounds=(0, 40),
        assumed=True,
    ),
    Number(
        "discount_rate",
        "Discount rate",
        plain("% a year", "percent"),
        default=4.0,
        bounds=(0, 50),
        assumed=True,
    ),
    Number(
        "disproportion",
        "Steel worth paying, × risk removed",
        default=3.0,
        positive=True,
        bounds=(0, 1000),
        assumed=True,
    ),
    *_pipe("built_", ", as built", headline=False),
    Number(
        "design_factor", "Design factor", default=DESIGN_FACTOR, bounds=(0.1, 1), help="F in Barlow's check."
    ),
    Choice("fluid", "Fluid", FLUIDS, default="gas", assumed=True),
    Number("location_class", "Location class", default=1, integer=True, bounds=(1, 4), assumed=True),
    Choice("limit_state", "Limit state checked", LIMIT_STATES, default="yield"),
    Number(
        "resistance",
        "Resistance R",
        STRESS,
        optional=True,
        positive=True,
        bounds=(0, 1e5),
        help="SMYS if not given. Give a strain limit, and its loads, times Young's modulus.",
    ),
    *(
        Number(
            f"{name}_load", f"{name.capitalize()} load effect {symbol}", STRESS, default=0.0, bounds=(0, 1e5)
        )
        for name, symbol in (
            ("permanent", "G"),
            ("operating", "Q"),
            ("environmental", "E"),
            ("accidental", "A"),
        )
    ),
    _factors("load_factors", "Load factors α", LOAD_FACTORS, ("G", "Q, pressure", "Q, other", "E", "A")),
    _factors("class_factors", "Class factors γ", CLASS_FACTORS, ("Class 1", "Class 2", "Class 3", "Class 4")),
    _factors("resistance_factors", "Resistance factors φ", RESISTANCE_FACTORS, ("φ",)),
    Threats("threats", "Threats", help="Each case describes the pipe as built."),
    TreeOfThreats("tree", "Fault tree", optional=True, help="If not given, any threat fails the pipe."),
    SEED,
)
