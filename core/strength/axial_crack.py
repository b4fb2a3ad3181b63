"""A pipe with an axial surface crack of depth b and length L. Lengths are in mm and stresses in MPa."""

import numpy as np

from ..arrays import Array, Values
from .assessment_curves import cut_off, knee
from .burst import folias, reduction
from .pipe import Pipe

_TINY = 1e-12
_CHARPY_AREA = 80.0
"""The ligament of a full-size specimen, in mm²."""


def hoop_stress(pipe: Pipe, pressure: Values) -> Array:
    """σ = p D/(2t)."""
    return np.asarray(pressure * pipe.diameter / (2 * pipe.wall))


def assessment_curve(load_ratio: Values) -> Array:
    """The greatest Kr of R6, API 579 and BS 7910: (1 − 0.14 Lr²)(0.3 + 0.7 exp(−0.65 Lr⁶)).

    >>> round(float(assessment_curve(1.0)), 4)
    0.5723
    """
    squared = np.minimum(load_ratio * load_ratio, 1 / 0.14)
    return np.asarray((1 - 0.14 * squared) * knee(squared, 0.65))


def collapse_ratio(pipe: Pipe) -> Array:
    """The Lr at which the diagram is cut off: (σy + σu)/(2σy)."""
    return cut_off(pipe.yield_strength, pipe.tensile_strength)


def load_ratio(pipe: Pipe, stress: Values, depth: Values, length: Values) -> Array:
    """Lr = σ/(σy (1 − x + x/Mt)), with the bulging factor Mt of λ = 1.818 (L/2)/√(b D/2)."""
    x = np.clip(depth / pipe.wall, 0.0, 1.0)
    bulging = surface_bulging((0.909 * length) ** 2 / np.maximum(depth * pipe.diameter / 2, _TINY))
    return np.asarray(stress / (pipe.yield_strength * (1 - x + x / bulging)))


def surface_bulging(shell_parameter_squared: Values) -> Array:
    """API 579's Mt, from λ²."""
    squared = np.minimum(shell_parameter_squared, 1e12)
    return np.asarray(
        np.sqrt(
            (1.02 + squared * (0.4411 + 0.006124 * squared)) / (1 + squared * (0.02642 + 1.533e-6 * squared))
        )
    )


def ligament_share(pipe: Pipe, depth: Values, length: Values) -> Array:
    """F = R(x, M₂): the share of the uncracked strength that is left."""
    return reduction(np.clip(depth / pipe.wall, 0.0, 1.0), folias(pipe, length))


def strain_capacity(share: Values, failure_strain: Values, elastic_strain: Values, n: Values) -> Array:
    """Hasan's critical hoop strain, ε₁ Fⁿ + εe (F − Fⁿ), where F is `ligament_share`."""
    plastic = share**n
    return np.asarray(failure_strain * plastic + elastic_strain * (share - plastic))


def strip_yield_share(exponent: Values) -> Array:
    """(2/π) arccos(exp(−exponent)): the share of its collapse load at which a crack of finite toughness runs."""
    # The same angle as the arccosine, which loses every digit when the exponent is small.
    return np.asarray(2 / np.pi * np.arctan(np.sqrt(np.expm1(2 * np.minimum(exponent, 300.0)))))


def charpy_toughness_root_mm(energy: Values, modulus: Values) -> Array:
    """Kc in MPa√mm from the full-size Charpy energy in J: Kc² = 1000 Cv E/80."""
    return np.asarray(np.sqrt(1000 * energy * modulus / _CHARPY_AREA))


def _toughness_limited(pipe: Pipe, length: Values, toughness_root_mm: Values) -> Array:
    exponent = np.pi * toughness_root_mm**2 / (4 * np.maximum(length, _TINY) * pipe.flow_stress**2)
    return np.asarray(pipe.flow_stress * strip_yield_share(exponent))


def ng18_stress(pipe: Pipe, depth: Values, length: Values, toughness_root_mm: Values) -> Array:
    """The hoop stress that breaks the ligament: (2 σf/(π Mp)) arccos(exp(−π Kc²/(4 L σf²))), Mp = 1/R(x, M₂)."""
    return _toughness_limited(pipe, length, toughness_root_mm) * ligament_share(pipe, depth, length)


def through_wall_stress(pipe: Pipe, length: Values, toughness_root_mm: Values) -> Array:
    """NG-18 with M₂ for Mp: above this hoop stress, a crack that has gone through the wall runs."""
    return _toughness_limited(pipe, length, toughness_root_mm) / folias(pipe, length)
