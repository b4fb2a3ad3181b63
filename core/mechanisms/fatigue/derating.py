"""What lowering the pressure gains against fatigue, and how far or how soon it must fall to meet the target."""

import bisect
from dataclasses import dataclass
from functools import lru_cache

from ...cases import Case
from ...reliability import Curve
from .life import central_life
from .mechanism import FATIGUE

HORIZON = 100
_PRESSURE_STEPS = 100


@dataclass(frozen=True)
class Gain:
    """`before` and `after` are the first years over the annual target; None if not within `horizon`."""

    before: int | None
    after: int | None
    horizon: int
    life_before: float
    life_after: float

    @property
    def years(self) -> int | None:
        """A lower bound if `after` is None; None if the target held anyway."""
        return None if self.before is None else (self.after or self.horizon + 1) - self.before


@lru_cache(maxsize=256)
def curve_of(case: Case) -> Curve:
    return FATIGUE.curve(case)


def derated(case: Case, year: float, pressure: float) -> Case:
    """The case at `pressure` after `year`. Earlier steps of its schedule stay, and later ones go."""
    earlier = [row for row in case["derating"] or () if row[0] < year]
    return case.changed(derating=[*earlier, [year, pressure]])


def first_year_over(case: Case) -> int | None:
    """Within the case's period it is the year that its own curve shows; then it looks on to `HORIZON`."""
    year = curve_of(case).first_year_over(case["target"])
    if year is not None or case["years"] >= HORIZON:
        return year
    later = curve_of(case.changed(years=HORIZON)).first_year_over(case["target"])
    return later and max(later, case["years"] + 1)


def gain(case: Case) -> Gain:
    """The case's schedule against none."""
    plain = case.changed(derating=None)
    horizon = max(HORIZON, case["years"])
    return Gain(
        first_year_over(plain), first_year_over(case), horizon, central_life(plain), central_life(case)
    )


def meets_target(case: Case) -> bool:
    """A year without an answer, or with only a bound above the target, does not meet it."""
    curve = curve_of(case)
    return bool((curve.annual[1:] <= case["target"]).all() and curve.pf[0] < 0.5)


def highest_pressure(case: Case, year: float) -> float | None:
    """The highest mean pressure after `year`, to 1% of the present one, that meets the target throughout.

    None if none does, as when the target is passed before `year`.
    """
    pressures = [
        float(f"{case.mean('pressure') * step / _PRESSURE_STEPS:.4g}") for step in range(1, _PRESSURE_STEPS)
    ] + [case.mean("pressure")]
    meeting = bisect.bisect(pressures, False, key=lambda p: not meets_target(derated(case, year, p)))
    return pressures[meeting - 1] if meeting else None


def latest_year(case: Case, pressure: float) -> int | None:
    """The last year after which a fall to `pressure` meets the target throughout; None if even 0 is late."""
    over = curve_of(case).first_year_over(case["target"])
    years = range(over or case["years"] + 1)
    meeting = bisect.bisect(years, False, key=lambda year: not meets_target(derated(case, year, pressure)))
    return years[meeting - 1] if meeting else None
