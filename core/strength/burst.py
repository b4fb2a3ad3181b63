"""Burst pressure in MPa of a pipe with a metal-loss defect, whose depth d and axial length L are in mm.

Throughout, x = d/t, z = L²/(D t) and R(a, M) = (1 − a)/(1 − a/M). A depth past the wall counts as the wall:
beyond it several formulas turn positive again.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Values
from .pipe import Pipe

DESIGN_FACTOR = 0.72
AREA_SHARE = (5.154, 4.952)
"""The two parameters of the beta distribution of α in `by_shape`, whose mean is then 0.51 and sd 0.15."""
SHAPE_ERROR = ("lognormal", 1.146, 0.10)
"""Test ÷ `by_shape`. Both are fitted to 39 burst tests of real corrosion, and 17 of machined grooves."""
_CSA_LOW_GRADE = 241.5
"""SMYS of grade B, which is 241 MPa or 35 ksi (241.3 MPa) depending on who rounds."""


def _relative_depth(pipe: Pipe, depth: Values) -> Array:
    return np.asarray(np.clip(depth / pipe.wall, 0.0, 1.0))


def _z(pipe: Pipe, length: Values) -> Array:
    return np.asarray(length * length / (pipe.diameter * pipe.wall))


def reduction(area_share: Values, bulging: Values) -> Array:
    """R(a, M): the strength left when a share a of the wall's section is lost."""
    return np.asarray((1 - area_share) / np.maximum(1 - area_share / bulging, 1e-12))


def folias(pipe: Pipe, length: Values) -> Array:
    """The two-term bulging factor M₂ = √(1 + 0.6275 z − 0.003375 z²), or 0.032 z + 3.3 past z = 50."""
    z = _z(pipe, length)
    short = np.minimum(z, 50.0)
    return np.where(z <= 50, np.sqrt(1 + short * (0.6275 - 0.003375 * short)), 0.032 * z + 3.3)


def dnv_bulging(pipe: Pipe, length: Values) -> Array:
    """Q = √(1 + 0.31 z)."""
    return np.asarray(np.sqrt(1 + 0.31 * _z(pipe, length)))


def b31g_parabolic(pipe: Pipe, depth: Values, length: Values) -> Array:
    """2.2 σy t/D · R(⅔ x, √(1 + 0.8 z)): B31G's short-defect branch at every length, as Hasan uses it."""
    bulging = np.sqrt(1 + 0.8 * _z(pipe, length))
    return pipe.barlow(1.1 * pipe.yield_strength) * reduction(2 / 3 * _relative_depth(pipe, depth), bulging)


def b31g(pipe: Pipe, depth: Values, length: Values) -> Array:
    """The original ASME B31G: parabolic up to z = 20, then 2.2 σy t/D · (1 − x)."""
    long = pipe.barlow(1.1 * pipe.yield_strength) * (1 - _relative_depth(pipe, depth))
    # The formula jumps at z = 20, so rounding in a change of units must not decide the side.
    return np.where(_z(pipe, length) <= 20 + 1e-9, b31g_parabolic(pipe, depth, length), long)


def modified_b31g(pipe: Pipe, depth: Values, length: Values) -> Array:
    """2 (σy + 68.95) t/D · R(0.85 x, M₂).

    >>> round(float(modified_b31g(Pipe(610, 9.5, 414, 517), depth=3.8, length=150)), 3)
    12.179
    """
    return by_shape(pipe, depth, length, 0.85)


def by_shape(pipe: Pipe, depth: Values, length: Values, area_share: Values) -> Array:
    """2 (σy + 68.95) t/D · R(α x, M₂), where α is the area lost over depth × length: 1 for a flat-bottomed groove.

    >>> round(float(by_shape(Pipe(610, 9.5, 414, 517), depth=3.8, length=150, area_share=0.85)), 3)
    12.179
    """
    return pipe.barlow(pipe.flow_stress) * reduction(
        area_share * _relative_depth(pipe, depth), folias(pipe, length)
    )


def dnv(pipe: Pipe, depth: Values, length: Values) -> Array:
    """2 σu t/(D − t) · R(x, Q), from DNV-RP-F101; calibrated on tough steels.

    >>> round(float(dnv(Pipe(812.8, 19.1, 448.0, 530.9), depth=13.4, length=203.2)), 2)
    15.87
    """
    intact = 2 * pipe.tensile_strength * pipe.wall / (pipe.diameter - pipe.wall)
    return intact * reduction(_relative_depth(pipe, depth), dnv_bulging(pipe, length))


def pcorrc(pipe: Pipe, depth: Values, length: Values) -> Array:
    """2 σu t/D · [1 − x (1 − exp(−0.157 L/√(D (t − d)/2)))], for tough steel."""
    x = _relative_depth(pipe, depth)
    ligament = np.sqrt(np.maximum(pipe.diameter * pipe.wall * (1 - x) / 2, 1e-12))
    return pipe.barlow(pipe.tensile_strength) * (1 + x * np.expm1(-0.157 * length / ligament))


def csa(pipe: Pipe, depth: Values, length: Values, scatter: Values = 0.0, smys: float | None = None) -> Array:
    """r₀ [e₁ R(x, M₂) + 1 − e₁] − e₂ σ, from CSA Z662 Annex O.

    `scatter` is the additive model error e₂ in standard deviations from its mean. The grade chooses the
    constants, so give `smys` where the pipe's yield strength is a sampled one.
    """
    left = reduction(_relative_depth(pipe, depth), folias(pipe, length))
    low_grade = (pipe.yield_strength if smys is None else smys) <= _CSA_LOW_GRADE
    strength = np.where(low_grade, pipe.yield_strength, pipe.tensile_strength)
    intact = np.where(low_grade, 1.15, 0.9) * pipe.barlow(strength)
    e1 = np.where(low_grade, 1.17, 1.04)
    e2 = np.where(low_grade, -0.007655 + 0.006506 * scatter, -0.00056 + 0.001469 * scatter)
    return np.asarray(np.maximum(intact * (e1 * left + 1 - e1) - e2 * strength, 0.0))


def netto(pipe: Pipe, depth: Values, length: Values) -> Array:
    """2.2 σy t/D · (1 − 0.9435 x^1.6 (L/D)^0.4), from Netto, Ferraz and Estefen."""
    lost = 0.9435 * _relative_depth(pipe, depth) ** 1.6 * (length / pipe.diameter) ** 0.4
    return pipe.barlow(1.1 * pipe.yield_strength) * np.maximum(1 - lost, 0.0)


def ram_pipe(pipe: Pipe, depth: Values, length: Values) -> Array:
    """2.2 (t − d) σu / ((D − t)(1 + 2 √(2d/D))), from RAM PIPE REQUAL. It ignores length."""
    d = _relative_depth(pipe, depth) * pipe.wall + np.zeros(np.shape(length))
    concentration = 1 + 2 * np.sqrt(2 * d / pipe.diameter)
    return np.asarray(
        2.2 * (pipe.wall - d) * pipe.tensile_strength / (pipe.diameter - pipe.wall) / concentration
    )


def rupture_pressure(pipe: Pipe, length: Values) -> Array:
    """2 (σy + 68.95) t/(D M₂): above this, a defect that has gone through the wall runs."""
    return pipe.barlow(pipe.flow_stress) / folias(pipe, length)


def b31g_safe_pressure(
    pipe: Pipe, depth: Values, length: Values, design_factor: Values = DESIGN_FACTOR
) -> Array:
    """B31G-1991: the design factor times `b31g`, and never above the design pressure. Yield strength is SMYS."""
    return design_factor * np.minimum(b31g(pipe, depth, length), pipe.barlow(pipe.yield_strength))


def estimated_repair_factor(maop: Values, burst: Values, design_factor: Values = DESIGN_FACTOR) -> Array:
    """ERF = MAOP / safe pressure. Above 1, the defect needs repair or a lower pressure."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.divide(maop, design_factor * burst))


@dataclass(frozen=True)
class BurstModel:
    name: str
    label: str
    formula: Callable[[Pipe, Values, Values], Array]
    deepest: float = 1.0
    shallowest: float = 0.0
    """The range of d/t that the model was calibrated on."""
    shortest: float = 0.0
    """The least L/D that it was calibrated on."""
    error: tuple[str, float, float] = ("normal", 1.0, 0.0)
    """Test ÷ prediction: family, mean and CoV."""

    @property
    def has_own_scatter(self) -> bool:
        return self.formula is csa

    @property
    def uses_tensile_strength(self) -> bool:
        return self.formula in (dnv, pcorrc, csa, ram_pipe)

    def burst(
        self, pipe: Pipe, depth: Values, length: Values, scatter: Values = 0.0, smys: float | None = None
    ) -> Array:
        """`scatter` and `smys` matter to `csa` alone."""
        if self.has_own_scatter:
            return csa(pipe, depth, length, scatter, smys)
        return self.formula(pipe, depth, length)

    def in_range(self, pipe: Pipe, depth: Values, length: Values) -> Array:
        x = np.round(depth / pipe.wall, 9)
        return np.asarray(
            (x >= self.shallowest) & (x <= self.deepest) & (length >= self.shortest * pipe.diameter)
        )

    @property
    def range_text(self) -> str:
        depth = f"depth {self.shallowest:.0%} to {self.deepest:.0%} of wall"
        return f"{depth}, length at least {self.shortest:g} D" if self.shortest else depth


# Model errors are from 75 published burst tests. DNV's is from Bazán and Beck, and is assumed for PCORRC too.
_DNV_ERROR = ("normal", 1.05, 0.10)
BURST_MODELS = {
    model.name: model
    for model in (
        BurstModel("b31g", "B31G", b31g, 0.8, error=("lognormal", 1.568, 0.271)),
        BurstModel("b31g-parabolic", "B31G, parabolic", b31g_parabolic, 0.8, error=("lognormal", 1.196, 0.233)),
        BurstModel("modified-b31g", "Modified B31G", modified_b31g, 0.8, error=("lognormal", 1.29, 0.22)),
        BurstModel("dnv", "DNV-RP-F101", dnv, 0.85, error=_DNV_ERROR),
        BurstModel("pcorrc", "PCORRC", pcorrc, error=_DNV_ERROR),
        BurstModel("csa", "CSA Z662", csa),
        BurstModel("netto", "Netto", netto, 0.8, 0.1, 0.5, ("lognormal", 1.365, 0.346)),
        BurstModel("ram-pipe", "RAM PIPE", ram_pipe),
    )
}  # fmt: skip
