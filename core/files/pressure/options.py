"""What a pressure record can leave open, and the user's answers."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ...errors import InputError, unknown
from ...units import PRESSURE, YEARS, measure
from ..tables.headers import unit_name
from .faults import ZEROS
from .timestamps import DATE_ORDERS, TIME_UNITS, time_unit

PRESSURE_UNITS = ("MPa", "kPa", "bar", "psi", "kgf/cm^2", "ksi", "Pa", "psia", "bara")
YEAR = TIME_UNITS["years"]
_ATMOSPHERE = 0.101325


class Question(InputError):
    """The file leaves `field` open, and `choices` are the answers that it allows."""

    def __init__(self, message: str, field: str, choices: Sequence[str]) -> None:
        super().__init__(f"{message} Choose one of: {', '.join(c[:60] for c in choices[:30])}.", field)
        self.choices = list(choices[:500])


@dataclass(frozen=True)
class RecordOptions:
    """Answers to what a file leaves open. The `field` of an `InputError` names the one that is needed."""

    unit: str | None = None
    duration: str | None = None
    date_order: str | None = None
    time_unit: str | None = None
    column: str | None = None
    time_column: str | None = None
    count_column: str | None = None
    tag: str | None = None
    mean_pressure: str | None = None
    gap: str | None = None
    zeros: str = "auto"
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        allowed: dict[str, Collection[str]] = {
            "date_order": DATE_ORDERS,
            "time_unit": TIME_UNITS,
            "zeros": ZEROS,
            "decimal": (".", ","),
        }
        for name, choices in allowed.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                raise InputError(str(unknown(name.replace("_", " "), value, choices)), name)
        if self.unit and not pressure_scale(self.unit):
            raise Question(f"'{self.unit[:40]}' is not a unit of pressure.", "unit", PRESSURE_UNITS)


def pressure_scale(unit: str) -> tuple[float, float] | None:
    """MPa in one `unit`, and the gauge pressure at its zero; None if it is no unit of pressure."""
    absolute = re.fullmatch(r"(?i)(psi|bar|[km]pa)[ (]*a(bs)?\)?", unit.strip())
    unit = absolute[1] if absolute else unit
    try:
        size = measure(f"1 {unit_name(unit) or unit}", PRESSURE) if unit[:1].isalpha() else 0.0
    except InputError:
        return None
    return (size, -_ATMOSPHERE if absolute else 0.0) if size else None


def span_years(text: str, what: str, name: str) -> float:
    try:
        spelt = re.fullmatch(r"(.*\d)\s*([A-Za-z]+)", text.strip())
        if not spelt:
            raise InputError('give a number with its unit, such as "30 days".')
        unit = time_unit(spelt[2])
        if not unit and not spelt[2].lower().startswith(("week", "month")):
            raise InputError("the unit must be s, min, h, days, weeks, months or years.")
        years = measure(spelt[1], YEARS) * TIME_UNITS[unit] / YEAR if unit else measure(text, YEARS)
        if not 1e-10 < years <= 1000:
            raise InputError("it must be above 0 and at most 1,000 years.")
    except InputError as error:
        raise InputError(f"{what}: {error}", name) from None
    return years
