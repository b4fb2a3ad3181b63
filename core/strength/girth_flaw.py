"""An outer surface flaw in a girth weld. Lengths are in mm, stresses in MPa, J in N/mm and K in MPa√mm."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..arrays import Array, Values
from .assessment_curves import cut_off, option_2
from .stress_intensity import SURFACE_FLAW_RANGE, surface_flaw
from .stress_strain import Steel

AssessmentCurve: TypeAlias = Callable[[Steel, Values], Array]
_TINY = 1e-9


def misalignment_scf(misalignment: Values, cap_width: Values, diameter: Values, wall: Values) -> Array:
    """1 + 3 (δ/t) exp(−0.91 w/√(D t)). The formula is unconfirmed."""
    return np.asarray(
        1 + 3 * np.abs(misalignment) / wall * np.exp(-0.91 * cap_width / np.sqrt(diameter * wall))
    )


def j_from_ctod(ctod: Values, yield_strength: Values, tensile_strength: Values) -> Array:
    """J = 1.517 (σy/σu)^−0.3188 σy δ."""
    return np.asarray(1.517 * (yield_strength / tensile_strength) ** -0.3188 * yield_strength * ctod)


def toughness_from_j(j: Values, modulus: Values, poisson: Values) -> Array:
    """Kmat = √(E J/(1 − ν²))."""
    return np.asarray(np.sqrt(modulus * j / (1 - poisson**2)))


def net_section_factor(depth: Values, half_length: Values, wall: Values, diameter: Values) -> Array:
    """Kastner's reference stress over the membrane stress."""
    x, angle = np.minimum(depth / wall, 0.999), np.minimum(2 * half_length / diameter, np.pi)
    return np.asarray((np.pi * (1 - x) + 2 * x * np.sin(angle)) / ((1 - x) * (np.pi - x * angle)))


def deepest_in_range(half_length: Values, wall: Values) -> Array:
    """The stress intensity solution ends at a/t = 0.8 and at a/c = 2."""
    return np.asarray(np.minimum(SURFACE_FLAW_RANGE * wall, 2 * half_length))


@dataclass(frozen=True, eq=False)
class Point:
    """A flaw under load, ready to be set against a toughness."""

    load_ratio: Array
    primary: Array
    secondary: Array
    limit: Array
    """The assessment curve at this Lr."""
    uses_rho: bool

    @property
    def _chi(self) -> Array:
        return self.secondary * self.load_ratio / np.maximum(self.primary, _TINY)

    @property
    def v(self) -> Array:
        lr = self.load_ratio
        below = np.minimum(1 + 0.2 * lr + 0.02 * self._chi * (1 + 2 * lr), 3.1 - 2 * lr)
        return np.where(lr < 1.05, below, 1.0)

    @property
    def rho(self) -> Array:
        chi = np.minimum(self._chi, 5.2)
        full = np.where(chi < 5.2, 0.1 * chi**0.714 - 0.007 * chi**2 + 0.00003 * chi**5, 0.25)
        return np.asarray(full * np.clip((1.05 - self.load_ratio) / 0.25, 0.0, 1.0))

    def _terms(self) -> tuple[Array, Values]:
        """Kr is the first over Kmat, plus the second."""
        if self.uses_rho:
            return self.primary + self.secondary, self.rho
        return self.primary + self.v * self.secondary, 0.0

    def fracture_ratio(self, toughness: Values) -> Array:
        intensity, shift = self._terms()
        return np.asarray(intensity / toughness + shift)

    @property
    def toughness_needed(self) -> Array:
        """The Kmat that puts the point on the curve. It is vast where none would do."""
        intensity, shift = self._terms()
        return np.where(self.limit > shift, intensity / np.maximum(self.limit - shift, 1e-30), 1e30)


@dataclass(frozen=True, eq=False)
class LoadedWeld:
    """A weld under the membrane stress Pm and the bending stress Pb, with residual stress of σy."""

    diameter: Values
    wall: Values
    steel: Steel
    membrane: Values
    bending: Values
    curve: AssessmentCurve = option_2
    relaxes: bool = False
    """Whether the load relaxes the residual stress."""
    uses_rho: bool = False
    """Whether primary and residual stress interact by ρ in place of V."""

    def reference_stress(self, depth: Values, half_length: Values) -> Array:
        """Kastner's: Pm [π (1 − x) + 2 x sin(c/r)] / [(1 − x)(π − x c/r)] + 2 Pb/(3 (1 − α)²)."""
        alpha = np.minimum(depth / self.wall, 0.999) / (1 + self.wall / half_length)
        net = net_section_factor(depth, half_length, self.wall, self.diameter)
        return np.asarray(self.membrane * net + 2 * self.bending / (3 * (1 - alpha) ** 2))

    def limit(self, load_ratio: Values) -> Array:
        """The assessment curve, with its cut-off."""
        last = cut_off(self.steel.yield_strength, self.steel.tensile_strength)
        return np.where(load_ratio <= last, self.curve(self.steel, np.minimum(load_ratio, last)), 0.0)

    def point(self, depth: Values, half_length: Values) -> Point:
        """At the deepest point of the flaw."""
        steel, flaw = self.steel, surface_flaw(depth, half_length, self.wall, self.diameter)
        reference, residual = self.reference_stress(depth, half_length), steel.yield_strength
        if self.relaxes:
            flow = (steel.yield_strength + steel.tensile_strength) / 2
            residual = residual * np.clip(1.4 - reference / flow, 0.4, 1.0)
        load_ratio = reference / steel.yield_strength
        secondary = flaw.mm * residual * np.sqrt(np.pi * flaw.depth)
        primary = flaw.deepest(self.membrane, self.bending)
        return Point(load_ratio, primary, secondary, self.limit(load_ratio), self.uses_rho)
