"""Units at the edges. Inside, sizes are in mm, distances in m, stresses in MPa and time in years."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, TypeAlias

from .errors import InputError

UnitSystem: TypeAlias = Literal["SI", "US"]

MM_PER_INCH = 25.4
M_PER_FOOT = 0.3048
_TONNES_PER_SHORT_TON = 0.90718474
M_PER_MILE = 1609.344
MPA_PER_PSI = 6.894757293168361e-3
MPA_PER_BAR = 0.1


@dataclass(frozen=True)
class Unit:
    """A unit for display: `size` internal units make one of it, counted from `zero`."""

    label: str
    size: float = 1.0
    zero: float = 0.0

    def show(self, internal: Any) -> Any:
        return (internal - self.zero) / self.size

    def store(self, shown: Any) -> Any:
        return shown * self.size + self.zero

    def title(self, name: str) -> str:
        """An axis, column or widget title with the unit in brackets."""
        return f"{name} ({self.label})" if self.label else name

    def text(self, internal: float, digits: int = 4) -> str:
        rounded = float(f"{self.show(internal):.{digits}g}")
        return f"{rounded:,.10g} {self.label}".strip()


@dataclass(frozen=True)
class Quantity:
    """A kind of measure: its internal unit, as pint spells it, and how each system shows it."""

    name: str
    internal: str
    si: Unit
    us: Unit

    def unit(self, system: UnitSystem) -> Unit:
        return self.us if system == "US" else self.si


def plain(label: str, internal: str = "dimensionless") -> Quantity:
    """A quantity that both systems show alike."""
    return Quantity(label or "plain number", internal, Unit(label), Unit(label))


NUMBER = plain("")
YEARS = Quantity("time", "year", Unit("years"), Unit("years"))
PERCENT_OF_WALL = plain("% of wall", "percent")
SIZE = Quantity("length", "mm", Unit("mm"), Unit("in", MM_PER_INCH))
DISTANCE = Quantity("distance", "m", Unit("m"), Unit("ft", M_PER_FOOT))
ROUTE = Quantity("distance", "m", Unit("km", 1000.0), Unit("mi", M_PER_MILE))
PRESSURE = Quantity("pressure", "MPa", Unit("MPa"), Unit("psi", MPA_PER_PSI))
STRESS = Quantity("stress", "MPa", Unit("MPa"), Unit("ksi", 1000 * MPA_PER_PSI))
RATE = Quantity("growth rate", "mm/year", Unit("mm/year"), Unit("mil/year", MM_PER_INCH / 1000))
J_INTEGRAL = Quantity("energy per area", "newton/mm", Unit("N/mm"), Unit("lbf/in", MPA_PER_PSI * MM_PER_INCH))
MASS = Quantity("mass", "tonne", Unit("t"), Unit("short tons", _TONNES_PER_SHORT_TON))
PER_MASS = Quantity("price", "1/tonne", Unit("per t"), Unit("per short ton", 1 / _TONNES_PER_SHORT_TON))
PER_KM = Quantity("count per distance", "1/km", Unit("per km"), Unit("per mi", 1000 / M_PER_MILE))
PER_KM_YEAR = Quantity(
    "count per distance and time",
    "1/km/year",
    Unit("per km·year"),
    Unit("per mi·year", 1000 / M_PER_MILE),
)

_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d[\d,]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
# pint would work out any arithmetic, so only products of names with one small power each reach it.
_FACTOR = r"[A-Za-z°µ%_]{1,20}(\^-?\d(\.\d)?)?"
_PLAIN_UNIT = re.compile(rf"(1/)?{_FACTOR}([/*]{_FACTOR}){{0,3}}")
# Letter case is ignored, since people ignore it: in pipelines, mpa is never millipascals, nor mn millinewtons.
_SPELLINGS = {
    '"': "inch", "in": "inch", "inches": "inch", "mil": "thou", "mils": "thou", "mpy": "thou/year",
    "psig": "psi", "barg": "bar", "mpa": "MPa", "kpa": "kPa", "gpa": "GPa", "mpag": "MPa", "kpag": "kPa",
    "kn": "kN", "mn": "MN", "kj": "kJ", "mj": "MJ", "nm": "newton*meter", "knm": "kN*meter", "kips": "kip",
    "y": "year", "yr": "year", "a": "year", "c": "degC", "f": "degF", "°c": "degC", "°f": "degF", "k": "kelvin",
    "n": "newton", "j": "joule", "pa": "pascal", "ftlb": "ft*lbf", "ftlbf": "ft*lbf",
}  # fmt: skip
_REWRITES = (
    (r"\*\*", "^"),
    (r"(?<=[a-z])\s*\(g\)$| g$", ""),
    (r"\s+per\s+", "/"),
    (r"\s*([/*])\s*", r"\1"),
    (r"(?<=[a-z])(\s+|[-·⋅.])(?=[a-z])", "*"),
    (r"\*?(√|sqrt ?)\(?([a-z]+)\)?", r"*\2^0.5"),
    (r"(?<=[a-z])([23])(?![\d.])", r"^\1"),
    (
        r"^(kg|lb)s?(?=/(cm|mm|in)\^2$)|(?<=^ft\*)(lb)s?$",
        r"\1\3f",
    ),  # as a pressure or an energy, a mass is a force
)


def measure(value: object, quantity: Quantity, *, spread: bool = False) -> float:
    """A bare number as it is, or a string such as "1025 psi" in the quantity's internal unit.

    A `spread` is a difference, to which a temperature scale's zero does not apply.

    >>> round(measure("24 in", SIZE), 1), round(measure("1,025 psig", PRESSURE), 3), measure(7, SIZE)
    (609.6, 7.067, 7.0)
    """
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise InputError(f"{str(value)[:40]} is not a number.")
    if isinstance(value, str):
        number = _parse(value, quantity, spread)
    else:
        number = float(value) if abs(value) < 1e300 else math.inf
    if not math.isfinite(number):
        raise InputError(f"{str(value)[:40]} is not a finite number.")
    return number


def _parse(text: str, quantity: Quantity, spread: bool) -> float:
    match = _NUMBER_AND_UNIT.fullmatch(text) if len(text) <= 60 else None
    if not match:
        raise InputError(f"'{text[:60]}' is not a number with a unit, such as \"10 {quantity.si.label}\".")
    digits, unit = match.groups()
    if "," in digits:
        # 1,025 psi is a thousand and more; 7,925 mm is how half the world writes a wall under 8 mm.
        grouped = _THOUSANDS.fullmatch(digits) and ("." in digits or unit.lower() in ("psi", "psig", "ft"))
        if not grouped:
            raise InputError(f"The comma in '{text}' is ambiguous. Use a decimal point and no separators.")
    number = float(digits.replace(",", ""))
    if not unit:
        return number
    try:
        converted = _convert(number, unit, quantity)
        return converted - _convert(0.0, unit, quantity) if spread else converted
    except _pint_errors():
        raise InputError(
            f"'{unit}' in '{text}' is not a unit of {quantity.name}. "
            f"Try {' or '.join(dict.fromkeys(u.label or 'no unit' for u in (quantity.si, quantity.us)))}."
        ) from None


def _convert(number: float, unit: str, quantity: Quantity) -> float:
    for shown in (quantity.si, quantity.us):
        if unit.lower() == shown.label.lower():
            return float(shown.store(number))
    unit = unit.lower().rstrip(".").translate(str.maketrans("²³º″”μ", '23°""µ'))
    for pattern, replacement in _REWRITES:
        unit = re.sub(pattern, replacement, unit)
    unit = re.sub(r"[^/*^]+", lambda word: _SPELLINGS.get(word[0], word[0]), unit)
    if not _PLAIN_UNIT.fullmatch(unit):
        raise ValueError(unit)
    return float(_registry().Quantity(number, unit).to(quantity.internal).magnitude)


@cache
def _registry() -> Any:
    import pint  # slow to load, and most input is in a unit that the pages show

    return pint.UnitRegistry()


def _pint_errors() -> tuple[type[Exception], ...]:
    import pint

    return (pint.PintError, ValueError)


_IN_TEXT = {"MPa": PRESSURE, "mm/year": RATE, "mm": SIZE, "km": ROUTE}
_METRIC = re.compile(
    rf"(?<![\w.,])(\d{{1,3}}(?:,\d{{3}})+(?:\.\d+)?|\d+(?:\.\d+)?) ({'|'.join(_IN_TEXT)})(?![\w/√·]| \()"
)


def with_us_units(text: str) -> str:
    """A message with the US figure after each metric one. Nothing is replaced, since a name may hold a figure.

    >>> with_us_units("At 7.067 MPa, 8.74 mm is thin.")
    'At 7.067 MPa (1,025 psi), 8.74 mm (0.3441 in) is thin.'
    """

    def both(found: re.Match[str]) -> str:
        quantity = _IN_TEXT[found[2]]
        return f"{found[0]} ({quantity.us.text(quantity.si.store(float(found[1].replace(',', ''))))})"

    return _METRIC.sub(both, text)
