"""What a failure costs: an event tree from leak or rupture, through ignition, to each outcome's bill."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ...cases import Case, Declaration, Number
from ...errors import InputError
from ...units import DISTANCE, M_PER_MILE, MASS, PER_MASS, Quantity, Unit, plain
from .from_record import from_record

RELEASES = ("leak", "rupture")
IGNITIONS = {"at_once": "ignites at once", "later": "ignites later", "never": "does not ignite"}
COSTS = ("people", "product", "clean_up", "repair", "downtime")
GASES = ("gas", "sour-gas")
LIQUID_RADIUS_M = 50.0
"""Assumed. The formula for the impact radius is for natural gas alone."""

_DENSITY = Quantity("people per area", "1/km^2", Unit("per km²"), Unit("per mi²", (1000 / M_PER_MILE) ** 2))
_DAYS = plain("days", "day")


_USUAL_PIPE = (609.6, 7.0)
_OF_GAS = from_record("gas", *_USUAL_PIPE)
_POPULATIONS = (10, 100, 1000, 5000)
"""Assumed, for each location class."""


def _input(name: str, label: str, assumed: float | None = None, most: float = 1e13, **more: Any) -> Number:
    """Its default is that of a 24-inch gas line in the record, unless one is `assumed`."""
    default = _OF_GAS[name].value if assumed is None else assumed
    return Number(name, label, default=default, bounds=(0, most), assumed=assumed is not None, **more)


def _release_inputs(release: str) -> list[Number]:
    title = release.capitalize()
    return [
        *(_input(f"{release}_{name}", f"{title} {text}", most=1) for name, text in IGNITIONS.items()),
        _input(f"{release}_tonnes", f"{title}: product lost", quantity=MASS),
        _input(f"{release}_repair", f"{title}: repair and all else"),
        _input(f"{release}_days", f"{title}: downtime", most=3650, quantity=_DAYS),
    ]


class EventTree(Declaration):
    name = "event-tree"
    label = "Consequences"
    takes_correlations = False
    inputs = (
        *_release_inputs("leak"),
        *_release_inputs("rupture"),
        _input("population", "People living nearby", _POPULATIONS[0], 1e5, quantity=_DENSITY),
        _input("cost_per_person", "Cost per person harmed"),
        _input("cost_per_day", "Cost of a day's downtime", 150_000),
        _input("harm_at_once", "Share harmed, ignition at once", most=1, help="Of the people within the radius."),
        _input("harm_later", "Share harmed, ignition later", most=1, help="Some have had time to leave."),
        _input("harm_never", "Share harmed, no ignition", 0.0, 1, help="Above 0 for a toxic product."),
        # A tree stored without this input must cost what it did.
        Number(
            "leak_people", "People harmed at a leak that ignites", default=0.0, bounds=(0, 1e3),
            help="Those at work on the pipe, whom no density of population counts.",
        ),
        _input("price_per_tonne", "Value of the product", quantity=PER_MASS),
        _input("clean_up_per_tonne", "Cost of clean-up", quantity=PER_MASS,
               help="Nothing is cleaned up after ignition at once."),
        _input("leak_reach", "A leak's radius ÷ a rupture's", 0.1, 1),
        Number(
            "radius", "Impact radius of a rupture", DISTANCE, optional=True, bounds=(0, 1e5),
            help=f"If not given: 0.0997 D √p for gas, and an assumed {LIQUID_RADIUS_M:g} m for a liquid.",
        ),
        Number(
            "rupture_share", "Share of failures that are ruptures", optional=True, bounds=(0, 1),
            help="If not given, the segment's mechanisms say, year by year.",
        ),
    )  # fmt: skip

    def case(self, raw: Mapping[str, Any] | None = None) -> Case:
        """Ignition branches that are left out share what the given ones leave, as their defaults do."""
        raw = dict(raw or {})
        for names in ([f"{release}_{name}" for name in IGNITIONS] for release in RELEASES):
            if 0 < len(missing := [name for name in names if name not in raw]) < len(names):
                left = max(1 - sum(self.input(name).parse(raw[name]) for name in names if name in raw), 0.0)
                usual = {name: self.input(name).default for name in missing}
                raw |= {name: left * share / sum(usual.values()) for name, share in usual.items()}
        return super().case(raw)

    def check(self, case: Case) -> None:
        for release in RELEASES:
            total = sum(case[f"{release}_{name}"] for name in IGNITIONS)
            if abs(total - 1) > 1e-6:
                raise InputError(
                    f"The three ignition branches of a {release} must sum to 1, not {total:.6g}.",
                    f"{release}_never",
                )

    def usual(
        self,
        fluid: str,
        location_class: int,
        diameter: float = _USUAL_PIPE[0],
        maop: float = _USUAL_PIPE[1],
        sensitive_area: str = "unknown",
    ) -> Case:
        """The record's figures for this product and pipe, and assumptions for this neighbourhood."""
        record = from_record(fluid, diameter, maop, sensitive_area)
        assumed = {"population": _POPULATIONS[location_class - 1], "harm_never": 0.1 * (fluid == "sour-gas")}
        marked = [*assumed, *(name for name, entry in record.items() if not entry.source)]
        return self.case(
            {name: entry.value for name, entry in record.items()} | assumed | {"assumed": marked}
        )


EVENT_TREE = EventTree()


def impact_radius(diameter: float, pressure: float) -> float:
    """In metres, for natural gas: 0.0997 D √p with D in mm and p in MPa (49 CFR 192.903).

    The rule's own form, 0.69 d √p in feet, inches and psi, gives 530.2 ft for this line:

    >>> round(impact_radius(609.6, 7.067) / 0.3048)
    530
    """
    return 0.0997 * diameter * math.sqrt(pressure)


@dataclass(frozen=True)
class Outcome:
    release: str
    ignition: str
    probability: float
    """Given the release."""
    radius_m: float
    people_harmed: float
    costs: dict[str, float]

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


def outcomes(tree: Case, diameter: float, maop: float, fluid: str) -> list[Outcome]:
    reach = tree["radius"]
    if reach is None:
        reach = impact_radius(diameter, maop) if fluid in GASES else LIQUID_RADIUS_M
    found = []
    for release in RELEASES:
        radius, tonnes = reach * (tree["leak_reach"] if release == "leak" else 1), tree[f"{release}_tonnes"]
        for ignition in IGNITIONS:
            people = tree["population"] * math.pi * (radius / 1000) ** 2 * tree[f"harm_{ignition}"]
            people += tree["leak_people"] * (release == "leak" and ignition != "never")
            amounts = (
                people * tree["cost_per_person"],
                tonnes * tree["price_per_tonne"],
                tonnes * tree["clean_up_per_tonne"] * (ignition != "at_once"),
                tree[f"{release}_repair"],
                tree[f"{release}_days"] * tree["cost_per_day"],
            )
            costs = dict(zip(COSTS, amounts, strict=True))
            found.append(Outcome(release, ignition, tree[f"{release}_{ignition}"], radius, people, costs))
    return found


@lru_cache(maxsize=8192)
def expected_costs(tree: Case, diameter: float, maop: float, fluid: str) -> tuple[float, float]:
    """Of a leak and of a rupture."""
    found = outcomes(tree, diameter, maop, fluid)
    leak, rupture = (
        sum(o.probability * o.cost for o in found if o.release == release) for release in RELEASES
    )
    return leak, rupture


@lru_cache(maxsize=8192)
def usual_costs(
    fluid: str, location_class: int, diameter: float, maop: float, sensitive_area: str
) -> tuple[float, float]:
    """Of a leak and of a rupture, by the usual tree."""
    tree = EVENT_TREE.usual(fluid, location_class, diameter, maop, sensitive_area)
    return expected_costs(tree, diameter, maop, fluid)
