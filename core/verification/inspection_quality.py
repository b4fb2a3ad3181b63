"""A defect that a tool found, and one that it may have missed."""

from collections.abc import Iterator

from ..mechanisms import example
from ..mechanisms.studies.inspected_defect import assess
from ..units import PRESSURE
from .row import Row, figure, index, probability

_SOURCE = "Bea, Beuker and Vargas (2003)"
_ROUNDED = "The paper rounds the sd of ln(capacity/pressure) to two digits before it divides by it."


def rows() -> Iterator[Row]:
    case, psi = example("inspected-defect"), PRESSURE.us
    line, riser = assess(case), assess(case.changed(depth="0.175 in", pod=0.99, component="riser"))
    yield figure(_SOURCE, "Line: median capacity (psi)", 3841, psi.show(line.detected.capacity), within=1)
    yield index(_SOURCE, "Line: β if detected", 5.14, line.detected.burst.beta, _ROUNDED)
    yield probability(_SOURCE, "Line: annual Pf if detected", 1.7e-7, line.detected.burst.pf)
    yield index(_SOURCE, "Line: β if missed", 4.25, line.missed.burst.beta, _ROUNDED)
    yield probability(_SOURCE, "Line: annual Pf if missed", 1.1e-5, line.missed.burst.pf, _ROUNDED)
    yield probability(_SOURCE, "Line: annual Pf in all", 1.3e-6, line.pf, _ROUNDED)
    yield figure(_SOURCE, "Riser: median capacity (psi)", 3701, psi.show(riser.detected.capacity), within=1)
    yield index(_SOURCE, "Riser: β if detected", 4.96, riser.detected.burst.beta)
    yield probability(_SOURCE, "Riser: annual Pf if detected", 3.5e-7, riser.detected.burst.pf)
    yield probability(_SOURCE, "Riser: annual Pf in all", 4.6e-7, riser.pf)
