"""The load at which a measured crack fails. Sizes are in mm, stresses in MPa, and Charpy energy is full-size, in J."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Array, Values
from .axial_crack import (
    assessment_curve,
    charpy_toughness_root_mm,
    collapse_ratio,
    strip_yield_share,
    surface_bulging,
    through_wall_stress,
)
from .burst import folias, reduction
from .girth_flaw import net_section_factor
from .pipe import Pipe
from .stress_intensity import ROOT_MM_PER_ROOT_M, surface_flaw

CRACK_MODELS = {"corlas": "CorLAS", "ln-sec": "Modified Ln-Sec", "fad": "FAD, after API 579"}
MODULUS = 207_000.0
DUCTILE_FROM_J = 20.3
"""15 ft·lb. CorLAS and Ln-Sec assume ductile tearing, and steel with less may break before it tears."""
DEEPEST_IN_RANGE = 0.8
_J_PER_JOULE = 12.5
"""N/mm: the energy over the 80 mm² of a specimen's ligament."""
_NEWTON_STEPS = 5
_LEAST_KMAT = 5.0
_TINY = 1e-9


def lower_bound_toughness(charpy: Values, wall: Values) -> Array:
    """Kmat in MPa√m by BS 7910 Annex J: (12 √Cv − 20)(25/t)^¼ + 20, and at most 0.54 Cv + 55.

    >>> lower_bound_toughness(np.array([1.36, 5.42, 27, 100]), 7.14).round(2).tolist()
    [11.78, 30.86, 69.58, 109.0]
    """
    transition = (12 * np.sqrt(charpy) - 20) * (25 / wall) ** 0.25 + 20
    return np.asarray(np.clip(transition, _LEAST_KMAT, 0.54 * charpy + 55))


def upper_shelf_toughness(charpy: Values, yield_strength: Values) -> Array:
    """Kmat in MPa√m by Rolfe, Novak and Barsom: √(0.6458 σy Cv − 0.00635 σy²). NaN for steel that is too brittle.

    >>> upper_shelf_toughness(np.array([1.36, 5.42, 27, 100]), 358.5).round(1).tolist()
    [nan, 20.9, 73.7, 149.5]
    """
    squared = yield_strength * (0.6458 * charpy - 0.00635 * yield_strength)
    return np.sqrt(np.where(squared > 0, squared, np.nan))


@dataclass(frozen=True, eq=False)
class AxialCrack:
    """A surface crack along the pipe: a half ellipse, or a rectangle. Each method gives a pressure in MPa.

    >>> crack = AxialCrack(Pipe(609.6, 7.14, 358.5, 455), depth=3.5, length=100, charpy=27)
    >>> [round(float(p), 3) for p in (crack.corlas(), crack.ln_sec(), crack.fad(69.58), crack.through_wall())]
    [7.722, 7.833, 6.098, 6.228]
    """

    pipe: Pipe
    depth: Values
    length: Values
    charpy: Values
    inside: Values = False
    rectangular: bool = False
    modulus: float = MODULUS

    @property
    def _x(self) -> Array:
        return np.asarray(np.clip(self.depth / self.pipe.wall, _TINY, 1.0))

    @property
    def _fullness(self) -> float:
        return 1.0 if self.rectangular else np.pi / 4

    def _if_not_through(self, pressure: Array) -> Array:
        return np.where(self._x >= 1, 0.0, pressure)

    def corlas_limits(self) -> tuple[Array, Array]:
        """By flow, (σy + σu) t F/D, and by toughness, 2 t F s/D, where F = R(πx/4, M₂) (Jaske)."""
        pipe, depth = self.pipe, self._x * self.pipe.wall
        left = pipe.wall * reduction(self._fullness * self._x, folias(pipe, self.length))
        radius = pipe.diameter / 2 + np.pi / 4 * depth * self.inside
        flow = (pipe.yield_strength + pipe.tensile_strength) * left / pipe.diameter
        return flow, left * self._tearing_stress(depth) / radius

    def _tearing_stress(self, depth: Array) -> Array:
        """The s at which Qf Fs a [π s²/E + f₃ s (0.005 − σy/E)(s/σy)^(1/n)] reaches Jc."""
        sy, x = self.pipe.yield_strength, self._x
        r, q = np.minimum(sy / self.pipe.tensile_strength, 0.95), np.minimum(depth / self.length, 0.5)
        n = -0.00546 + r * (0.556 - 0.547 * r)
        shape = 1.2581 + q * (-0.20589 + q * (-11.493 + q * (29.586 - 23.584 * q)))
        angle = np.pi / 2 * np.minimum(x, 0.95)
        surface = 2 * q + (1 - 2 * q) * (np.tan(angle) / angle + 162 * np.maximum(x - 0.95, 0))
        scale = shape * surface * depth * sy / (_J_PER_JOULE * self.charpy)
        f3 = (3.85 * (1 - n) / np.sqrt(n) + np.pi * n) * (1 + n)
        elastic = np.log(scale * np.pi * sy / self.modulus)
        plastic, power = np.log(scale * f3 * np.maximum(0.005 - sy / self.modulus, _TINY)), 1 + 1 / n
        # In u = ln(s/σy), ln J is convex and all but straight, so Newton's method closes in from above.
        u = np.minimum(-elastic / 2, -plastic / power)
        for _ in range(_NEWTON_STEPS):
            first, second = np.exp(elastic + 2 * u), np.exp(plastic + power * u)
            u = u - np.log(first + second) * (first + second) / (2 * first + power * second)
        return np.asarray(sy * np.minimum(np.exp(u), 5.0))

    def corlas(self) -> Array:
        return self._if_not_through(np.minimum(*self.corlas_limits()))

    def ln_sec(self, modified: bool = True) -> Array:
        """(2t/D) σf R(x, M₂) arccos(e^−X)/arccos(e^−Y), with Y = X/(1 − x^0.8). The original divides by π/2."""
        pipe, x, length = self.pipe, self._x, self._fullness * self.length
        exponent = np.pi * self.modulus * _J_PER_JOULE * self.charpy / (4 * length * pipe.flow_stress**2)
        share = strip_yield_share(exponent)
        if modified:
            share = share / strip_yield_share(exponent / np.maximum(1 - x**0.8, _TINY))
        return self._if_not_through(
            pipe.barlow(pipe.flow_stress) * reduction(x, folias(pipe, length)) * share
        )

    def fad_point(self, toughness: Values) -> tuple[Array, Array]:
        """Lr and Kr at a pressure of 1 MPa, for a Kmat in MPa√m."""
        pipe, depth = self.pipe, self._x * self.pipe.wall
        half, radius, lost = (
            np.maximum(self.length / 2, depth),
            pipe.diameter / 2 - pipe.wall,
            self._fullness * self._x,
        )
        bulging = surface_bulging((1.818 * half) ** 2 / (radius * depth))
        load = radius / (pipe.wall * pipe.yield_strength * (1 - lost + lost / bulging))
        stress = pipe.diameter / (2 * pipe.wall) + self.inside
        return load, stress * _intensity(depth, half, pipe.wall) / toughness

    def fad(self, toughness: Values) -> Array:
        return self._if_not_through(_failing_load(self.pipe, *self.fad_point(toughness)))

    def through_wall(self) -> Array:
        """From this pressure on, the crack ruptures the pipe once it is through the wall. Below it, it leaks."""
        toughness = charpy_toughness_root_mm(self.charpy, self.modulus)
        return self.pipe.barlow(through_wall_stress(self.pipe, self.length, toughness))


def girth_failure_stress(pipe: Pipe, depth: Values, length: Values, toughness: Values) -> Array:
    """The axial stress that fails a crack around the pipe: the same diagram, with Kastner's reference stress.

    >>> round(float(girth_failure_stress(Pipe(609.6, 7.14, 358.5, 455), 3.5, 100, toughness=69.58)), 1)
    270.9
    """
    inside_wall = np.clip(depth, _TINY, pipe.wall)
    half = np.maximum(length / 2, inside_wall)
    load = net_section_factor(inside_wall, half, pipe.wall, pipe.diameter) / pipe.yield_strength
    stress = _failing_load(pipe, load, _intensity(inside_wall, half, pipe.wall) / toughness)
    return np.where(depth >= pipe.wall, 0.0, stress)


def _intensity(depth: Values, half_length: Values, wall: Values) -> Array:
    """K in MPa√m for a stress of 1 MPa, at the deepest point or the ends."""
    flaw = surface_flaw(depth, half_length, wall)
    return np.asarray(np.maximum(flaw.mm, flaw.mm_ends) * np.sqrt(np.pi * depth) / ROOT_MM_PER_ROOT_M)


@cache
def _curve_by_slope() -> tuple[Array, Array]:
    """ln(Kr/Lr) along the assessment curve, rising, and ln Lr there."""
    load = np.geomspace(2.6, 1e-6, 20_000)
    return np.log(assessment_curve(load) / load), np.log(load)


def _failing_load(pipe: Pipe, load_ratio: Array, fracture_ratio: Array) -> Array:
    """Both ratios rise in proportion to the load, so their slope tells where the curve is met."""
    meets = np.exp(np.interp(np.log(fracture_ratio / load_ratio), *_curve_by_slope()))
    return np.asarray(np.minimum(meets, collapse_ratio(pipe)) / load_ratio)
