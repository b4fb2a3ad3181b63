"""What cracks and gouges share: toughness, the leak or rupture that follows, and searching for a limit."""

from collections.abc import Callable

import numpy as np

from ...arrays import Array, Values
from ...cases import Case, Number, Variable
from ...errors import InputError
from ...strength.axial_crack import hoop_stress, through_wall_stress
from ...strength.pipe import Pipe
from ...strength.stress_intensity import ROOT_MM_PER_ROOT_M
from ...units import MM_PER_INCH, SIZE, STRESS, Quantity, Unit

TOUGHNESS = Variable(
    "toughness", "Fracture toughness",
    Quantity(
        "toughness", "MPa*m^0.5", Unit("MPa√m"), Unit("ksi√in", STRESS.us.size * (MM_PER_INCH / 1000) ** 0.5)
    ),
    bounds=(5, 1000), slider=(20, 300), headline=True, help="K_IC of the pipe's steel.",
)  # fmt: skip
LEAK_OR_RUPTURE = {"leak": "Leak", "rupture": "Rupture"}


def in_root_mm(toughness_root_m: Values) -> Array:
    """MPa√mm, kept above 0 so that a wild draw fails instead of giving NaN."""
    return np.asarray(np.maximum(toughness_root_m, 1e-6) * ROOT_MM_PER_ROOT_M)


def ruptures(pipe: Pipe, pressure: Array, length: Array, toughness_root_m: Values) -> Array:
    """Whether an axial flaw of this length runs once it is through the wall."""
    return hoop_stress(pipe, pressure) > through_wall_stress(pipe, length, in_root_mm(toughness_root_m))


def found_size(name: str, label: str, described: str) -> Number:
    return Number(name, label, SIZE, optional=True, positive=True, bounds=(0, 1e5), help=described)


def has_found_flaw(case: Case, *names: str) -> bool:
    return all(case[name] is not None for name in names)


def check_found_depth(case: Case) -> None:
    depth, wall = case["found_depth"], case.mean("wall")
    if depth is not None and depth > wall:
        raise InputError(
            f"The measured depth ({depth:g} mm) is more than the wall ({wall:g} mm).", "found_depth"
        )


def first_failing(holds: Callable[[Array], Array], highest: Values) -> Array:
    """Where `holds` turns false between 0 and `highest`, for many points at once, by bisection."""
    high = np.asarray(highest, dtype=float)
    low = np.zeros(high.shape)
    for _ in range(40):
        middle = (low + high) / 2
        held = holds(middle)
        low, high = np.where(held, middle, low), np.where(held, high, middle)
    return np.where(low > 0, high, 0.0)
