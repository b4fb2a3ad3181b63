"""The inputs of an event tree that the public incident record gives, each with its source.

PHMSA's reports of onshore pipe and weld failures: 502 on gas transmission lines (2010–2021) and 766 on hazardous
liquid lines (2010–2019). Money is in 2021 US dollars.
"""

import math
from typing import NamedTuple


class Sourced(NamedTuple):
    value: float
    source: str
    """Empty where the value is assumed."""


_FLUIDS = ("gas", "oil", "hvp")
_LEAK_FIRES, _RUPTURE_FIRES = ((16, 345), (8, 525), (9, 174)), ((52, 157), (2, 43), (7, 24))
_AT_ONCE = (0.8, 0.5, 0.5)
"""Assumed: the share of ignitions that are immediate."""
_BY_FLUID = {
    "leak_tonnes": ((140, 45, 76), "mean release, at an assumed density"),
    "rupture_tonnes": ((1660, 300, 510), "mean release, at an assumed density"),
    "price_per_tonne": ((120, 440, 530), "value of the product lost ÷ tonnes"),
    "clean_up_per_tonne": ((0, 57_000, 0), "response and clean-up ÷ tonnes"),
    "leak_repair": ((420_000, 420_000, 670_000), "mean of all other reported cost"),
    "rupture_repair": (
        (1_500_000, 3_500_000, 960_000),
        "mean of all other reported cost; for gas, without San Bruno",
    ),
    "leak_days": ((2, 1, 3), "median days shut"),
    "rupture_days": ((14, 11, 6), "median days shut"),
    "leak_people": ((0.39, 0.30, 0.26), "deaths and a tenth of injuries, for each leak that ignited"),
}
_OIL_CLEAN_UP = {"yes": (98_000, "in"), "no": (16_000, "outside")}
_FITTED_SIZES = (0.05, 102.0)
"""The range of p D², in bar·m², of the gas ruptures."""


def gas_ignition(diameter: float, maop: float) -> float:
    """The chance that a gas rupture ignites: a logistic fit to 157 of them, in ln(p D²).

    >>> round(gas_ignition(609.6, 7.0), 3)
    0.531
    """
    return 1 / (1 + math.exp(2.53 - 0.815 * math.log(_size(diameter, maop))))


def _size(diameter: float, maop: float) -> float:
    return min(max(10 * maop * (diameter / 1000) ** 2, _FITTED_SIZES[0]), _FITTED_SIZES[1])


def from_record(
    fluid: str, diameter: float, maop: float, sensitive_area: str = "unknown"
) -> dict[str, Sourced]:
    """By the name of each input. Sour gas takes the record of gas."""
    column = _FLUIDS.index(fluid.removeprefix("sour-"))
    record = f"PHMSA, {('gas 2010–2021', 'oil 2010–2019', 'HVP liquid 2010–2019')[column]}"
    found = {
        name: Sourced(values[column], f"{record}: {basis}") for name, (values, basis) in _BY_FLUID.items()
    }
    for release, (fires, count) in (("leak", _LEAK_FIRES[column]), ("rupture", _RUPTURE_FIRES[column])):
        ignites, basis = float(f"{fires / count:.2g}"), f"{fires} of {count} {release}s ignited"
        if (release, column) == ("rupture", 0):
            ignites, basis = (
                round(gas_ignition(diameter, maop), 3),
                f"{basis}, fitted to pressure × diameter²",
            )
        for name, share in (("at_once", _AT_ONCE[column]), ("later", 1 - _AT_ONCE[column])):
            found[f"{release}_{name}"] = Sourced(
                round(ignites * share, 6), f"{record}: {basis}; how soon is assumed"
            )
        found[f"{release}_never"] = Sourced(round(1 - ignites, 6), f"{record}: {basis}")
    if column == 0:
        tonnes = round(235 * (10 * maop * (diameter / 1000) ** 2) ** 0.6)
        found["rupture_tonnes"] = Sourced(tonnes, f"{record}: release, fitted to pressure × diameter²")
    if fluid == "oil" and sensitive_area in _OIL_CLEAN_UP:
        amount, where = _OIL_CLEAN_UP[sensitive_area]
        found["clean_up_per_tonne"] = Sourced(
            amount, f"{record}: clean-up ÷ tonnes, {where} high-consequence areas"
        )
    harm = "Matches the casualties of PHMSA's 52 gas fires, at the usual densities of people" * (column == 0)
    return found | {
        "harm_at_once": Sourced(0.10, harm),
        "harm_later": Sourced(0.05, harm),
        "cost_per_person": Sourced(
            11_800_000, "US Department of Transportation, value of a statistical life for 2021"
        ),
    }
