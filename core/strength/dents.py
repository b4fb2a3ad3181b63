"""A dent's strain and its fatigue life. Sizes are in mm, and stresses in MPa."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, Values

CycleModel = Callable[[Values, Values, Values], Array]
EPRG_1995_SLOPE, EPRG_2000_SLOPE = 4.292, 5.26
REROUNDING = 1.43
"""A dent's depth at zero pressure, over that measured under pressure."""
SCREENING_LOG10_SD = 0.2095
SCREENED_SLENDERNESS = (24, 130)
"""The D/t that the screening's fits seem to cover."""
_CURVED_SHARE = 0.8
_SSI_RANGE = 89.63
"""13 ksi."""
_CLASS_D_MEAN = 10**12.6007


def strain(
    diameter: Values, wall: Values, depth: Values, length: Values, around: Values, along: Values
) -> Array:
    """By ASME B31.8 Appendix R (2020), from the radii `around` and `along` the pipe, negative where it curves in.

    >>> round(100 * float(strain(609.6, 7.14, depth=18, length=300, around=-150, along=-400)), 3)
    4.84
    """
    hoop, bending, stretch = (
        wall / 2 * (2 / diameter - 1 / around),
        -wall / (2 * along),
        (depth / length) ** 2 / 2,
    )

    def combined(u: Values, v: Values) -> Array:
        return np.asarray(2 * np.sqrt((u * u + u * v + v * v) / 3))

    return np.asarray(np.maximum(combined(hoop, bending + stretch), combined(-hoop, stretch - bending)))


def estimated_strain(diameter: Values, wall: Values, depth: Values, length: Values, width: Values) -> Array:
    """`strain` of a dent whose profile is not known, taken as a circular arc over 80% of its length and width.

    >>> round(100 * float(estimated_strain(609.6, 7.14, depth=12, length=100, width=100)), 2)
    12.12
    """
    around, along = (-((_CURVED_SHARE * size) ** 2 + 4 * depth**2) / (8 * depth) for size in (width, length))
    return strain(diameter, wall, depth, _CURVED_SHARE * length, around, along)


def eprg_1995_cycles(
    stress_range: Values, mean: Values, tensile: Values, concentration: Values = 1.0
) -> Array:
    """Mean cycles to failure of a plain dent: 1000 ((σu − 50)/(S K))^4.292."""
    b = stress_range / (2 * tensile * np.sqrt(np.maximum(1 - mean / tensile, 1e-6)))
    return np.asarray(
        1000 * ((tensile - 50) / (tensile * b * (np.sqrt(4 + b * b) - b) * concentration)) ** EPRG_1995_SLOPE
    )


def eprg_1995_concentration(diameter: Values, wall: Values, depth: Values) -> Array:
    """2.871 √(H t/D), and at least 1. H is the depth at zero pressure, and must be in mm."""
    return np.asarray(np.maximum(2.871 * np.sqrt(depth * wall / diameter), 1.0))


def eprg_2000_cycles(
    stress_range: Values, mean: Values, tensile: Values, concentration: Values = 1.0
) -> Array:
    """Mean cycles to failure: 5622 (σu/(S K))^5.26, with S = Δσ/(1 − (σm/σu)²)."""
    equivalent = stress_range / np.maximum(1 - (mean / tensile) ** 2, 1e-6)
    return np.asarray(5622 * (tensile / (equivalent * concentration)) ** EPRG_2000_SLOPE)


def eprg_2000_concentration(diameter: Values, wall: Values, depth: Values, gouge: Values = 0.0) -> Array:
    """(1 + 2 √(H^1.5 t/D)) (1 + 9 g/t). The source's factor of 1 for a sharp dent would lengthen its life."""
    return np.asarray((1 + 2 * np.sqrt(depth**1.5 * wall / diameter)) * (1 + 9 * gouge / wall))


def spectrum_severity(stress_ranges: Array, counts: Array) -> Array:
    """SSI: the yearly cycles of 13 ksi that do as much damage.

    >>> round(float(spectrum_severity(np.array([250, 100, 30]), np.array([2, 50, 1000]))), 1)
    150.3
    """
    return np.asarray((stress_ranges / _SSI_RANGE) ** 3 @ counts)


def screening_concentration(diameter: Values, wall: Values, low_mean: Values = False) -> Array:
    """Km, a bound over all shapes of dent: the greatest of a free dent and a restrained one, shallow or deep.

    `low_mean` says that no cycle's mean is above 20% of SMYS.
    """
    r = diameter / wall
    free = np.where(low_mean, 9.4 * -np.expm1(-0.045 * r), 7.5 * -np.expm1(-0.065 * r))
    return np.asarray(np.maximum(free, np.maximum(0.1183 * r - 1.146, 0.1071 * r + 0.1332)))


def screening_life(severity: Values, concentration: Values) -> Array:
    """In years, on BS 7608's mean class D curve, after API RP 1183."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.divide(_CLASS_D_MEAN, severity * (_SSI_RANGE * concentration) ** 3))


def life_divisor(at_weld: Values, loss_share: Values) -> Array:
    """What shortens a dent's life: 10 for a weld, and (1.24/(1 − x))³ for corrosion of depth share x."""
    corroded = np.where(loss_share > 0, (1.24 / np.maximum(1 - loss_share, 1e-3)) ** 3, 1.0)
    return np.asarray(np.where(at_weld, 10.0, 1.0) * corroded)
