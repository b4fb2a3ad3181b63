"""Hasan (2012), chapter 7: fatigue of a flaw in a girth weld."""

from collections.abc import Iterator

import numpy as np

from ..cases import Case
from ..mechanisms import example
from ..mechanisms.fatigue.loading import loading
from ..mechanisms.fatigue.mechanism import FATIGUE
from ..mechanisms.fatigue.sn_checks import implied_curve
from .row import Row, figure, probability

_SOURCE = "Hasan (2012), ch. 7"
_SCATTER = (
    "The thesis treats damage as normal, and its results imply far less scatter than its own growth constants "
    "have. They do not follow from its inputs."
)
# Pf with DFF 2.5 by year, in seawater; with DFF 1 it prints 0 throughout.
_SEAWATER: dict[float, dict[int, float]] = {
    17.82: {20: 6.7e-8, 25: 4.8e-2, 30: 0.76},
    15.82: {20: 6.5e-23, 25: 2.2e-7, 30: 1.6e-2},
    12.82: {20: 0, 25: 0, 30: 0},
}
_NO_FAILURES = 1e-6
_LAST_SAFE_YEAR = 22


def rows() -> Iterator[Row]:
    case = example("fatigue")
    yield figure(_SOURCE, "Rainflow cycles a year", 3.45e5, loading(case).counts.sum())
    for pressure, published in _SEAWATER.items():
        for factor, by_year in ((2.5, published), (1.0, dict.fromkeys((25, 30), 0.0))):
            pf = FATIGUE.curve(case.changed(pressure=pressure, design_fatigue_factor=factor)).pf
            for year, value in by_year.items():
                quantity = f"Fatigue Pf in seawater at {pressure} MPa, DFF {factor:g}, {year} years"
                yield _probability(quantity, value, pf[year], _SCATTER)
    air = case.changed(environment="air", scatter="standard", correlations=None)
    yield _probability(
        "Fatigue Pf in air at 17.82 MPa, DFF 2.5, 30 years", 0, FATIGUE.curve(air).pf[30], _SCATTER
    )
    derated = FATIGUE.curve(case.changed(derating=[[15, 15.82]])).pf[24]
    yield _probability(
        "Fatigue Pf at 24 years, derated to 15.82 MPa after year 15", 1.1e-4, derated, _SCATTER
    )
    for pressure, years in ((15.82, 2), (12.82, 4)):
        yield figure(
            _SOURCE, f"Years gained by derating to {pressure} MPa after year 15", years, _gained(case, pressure),
            "Ours is the delay in reaching the Pf that year 22 has without derating; our curve passes the thesis's "
            "own limit, about 1e-4, before year 15. A gain follows from the ratio of the lives at the two "
            "pressures, and the thesis's are smaller than its growth law gives. No reason is known.",
            within=0.5,
        )  # fmt: skip
    band = "The slope of a two-stage law depends on the stress ranges that it is fitted over, and ours are the record's"
    yield figure(
        _SOURCE, "Implied S-N slope in seawater", 2.94, implied_curve(case).slope,
        f"{band}, where stage A (m = 3.42) governs. Higher ranges would lower it; the thesis's are not known.",
    )  # fmt: skip
    yield figure(
        _SOURCE, "Implied S-N slope in air", 5.13, implied_curve(air).slope,
        f"{band}, which reach stage B (m = 2.88). The thesis's slope is that of stage A alone (5.10), and its table "
        "repeats the marine constant in its rows for air.",
    )  # fmt: skip


def _probability(quantity: str, published: float, computed: float, why: str) -> Row:
    """A printed 0 is met by anything negligible."""
    if published:
        return probability(_SOURCE, quantity, published, computed, why)
    return figure(_SOURCE, quantity, 0.0, computed, why, within=_NO_FAILURES)


def _gained(case: Case, pressure: float) -> float:
    level = FATIGUE.curve(case).pf[_LAST_SAFE_YEAR]
    derated = FATIGUE.curve(case.changed(derating=[[15, pressure]], years=60))
    return float(np.interp(level, derated.pf, derated.years)) - _LAST_SAFE_YEAR
