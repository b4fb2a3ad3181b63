"""Internal corrosion: one defect, at one place on the line, that deepens at a rate set by the fluid."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...cases import METHOD, SEED, TARGET, Case, Choice, Flag, Number, Variable, years_input
from ...cases.mechanism import at_means
from ...probability import Sample
from ...reliability import Curve, solve_curve
from ...units import M_PER_MILE, MPA_PER_BAR, RATE, SIZE, YEARS, Quantity, Unit, plain
from ..pipe_inputs import DIAMETER, OPERATING_PRESSURE, TENSILE_STRENGTH, WALL, YIELD_STRENGTH
from . import fluid_rates
from .metal_loss import BURST_MODEL, FAILURE_INPUTS, MetalLoss

KILOMETRES = Quantity("distance", "km", Unit("km"), Unit("mi", M_PER_MILE / 1000))
FLUID_TEMPERATURE = Quantity("temperature", "degC", Unit("°C"), Unit("°F", 5 / 9, -160 / 9))
MOLE_PERCENT = plain("mol%", "percent")
RATE_MODELS = {
    "swri": "SwRI",
    "de-waard-milliams": "de Waard–Milliams",
    "de-waard-lotz": "de Waard–Lotz",
    "given-depth": "A given depth",
}
_SWRI, _GIVEN = {"rate_model": ("swri",)}, {"rate_model": ("given-depth",)}
_DE_WAARD = {"rate_model": ("de-waard-milliams", "de-waard-lotz")}
_CHEMISTRY = {"rate_model": _SWRI["rate_model"] + _DE_WAARD["rate_model"]}
_INHIBITED = {"inhibitor": (True,)}
_NEVER_NEGATIVE = (
    "initial_depth", "initial_length", "length_rate", "co2", "h2s", "oxygen", "ph", "rate_factor",
    "inhibitor_fading", "relative_depth",
)  # fmt: skip
_POSITIONS = (0.0, 0.1, 0.25, 0.5, 0.75, 1.0)
"""Shares of the line's length, closer together where the inhibitor fades fastest."""


@dataclass(frozen=True)
class Growth:
    """Sampled statistics of the depth rate in mm/year, and of d/t for each year. Depth may pass the wall."""

    mean_rate: float
    mean: Array
    cov: Array
    low: Array
    high: Array
    """The 5th and 95th percentiles."""


@dataclass(frozen=True)
class Position:
    distance_km: float
    growth: Growth
    curve: Curve


class InternalCorrosion(MetalLoss):
    name = "internal-corrosion"
    label = "Internal corrosion"
    method_text = (
        "One defect deepens at a steady rate that the rate model takes from the fluid, until "
        "it leaks or bursts."
    )
    slowing = "Halve the corrosion rate (inhibitor, drying, cleaning)"
    threat = "internal-corrosion"
    inputs = (
        Choice(
            "rate_model", "Rate model", RATE_MODELS, default="swri", headline=True,
            help="SwRI takes O₂, pH, CO₂ and H₂S. The de Waard models take CO₂ and temperature.",
        ),
        replace(BURST_MODEL, headline=False),
        years_input(20),
        TARGET,
        Flag(
            "inhibitor", "Inhibitor is injected", default=False, when=_CHEMISTRY,
            help="It stops corrosion at the injection point and fades downstream: 1 − exp(−A s/s₀).",
        ),
        Number(
            "distance_km", "Distance from injection", KILOMETRES, bounds=(0, 20_000), slider=(0, 1000),
            headline=True, when=_INHIBITED,
            help="s: where the defect lies. A case saved to a segment keeps this distance for the whole segment.",
        ),
        Number(
            "inhibitor_reach_km", "Inhibitor's reach, s₀", KILOMETRES, slider=(0, 5000),
            bounds=(0.001, 20_000), when=_INHIBITED, help="With A = 1, 63% of the protection is gone by here.",
        ),
        Number(
            "depth_age", "Age at the given depth", YEARS, slider=(0, 100), bounds=(0.1, 200),
            when=_GIVEN, help="The defect deepens at a steady rate, and has grown by the given depth at this age.",
        ),
        DIAMETER,
        WALL,
        YIELD_STRENGTH,
        TENSILE_STRENGTH,
        OPERATING_PRESSURE,
        Variable(
            "co2", "CO₂", MOLE_PERCENT, bounds=(0, 100), slider=(0, 10), headline=True, when=_CHEMISTRY,
            help="In the gas. Its partial pressure is this share of the sampled line pressure.",
        ),
        Variable(
            "h2s", "H₂S", MOLE_PERCENT, default=0.0, bounds=(0, 100), slider=(0, 1), when=_SWRI,
            help="In the gas. Its partial pressure is this share of the sampled line pressure.",
        ),
        Variable(
            "oxygen", "O₂", plain("ppm", "ppm"), default=0.0, bounds=(0, 1e6), slider=(0, 10_000),
            headline=True, when=_SWRI, help="Oxygen content.",
        ),
        Variable("ph", "pH", bounds=(0, 14), slider=(3, 9), headline=True, when=_SWRI, help="Of the water."),
        Variable(
            "temperature", "Temperature", FLUID_TEMPERATURE, default=40.0, assumed=True, bounds=(-50, 250),
            slider=(0, 140), headline=True, when=_DE_WAARD,
            help="Of the fluid. A CoV applies to the value in °C, so give an sd where you can.",
        ),
        Variable(
            "rate_factor", "Rate factor, k", default=1.0, bounds=(0, 100), slider=(0, 3), when=_CHEMISTRY,
            help="Multiplies the model's rate: its error, and any credit for time spent dry.",
        ),
        Variable(
            "inhibitor_fading", "Inhibitor's fading, A", default=1.0, bounds=(0, 1000), when=_INHIBITED,
            help="A in 1 − exp(−A s/s₀). Larger fades sooner.",
        ),
        Variable(
            "relative_depth", "Given depth, d/t", bounds=(0, 1), slider=(0, 1), headline=True, when=_GIVEN,
            help="The share of the wall lost by the age given, in place of the chemistry.",
        ),
        Variable(
            "initial_depth", "Initial depth", SIZE, default=0.0, bounds=(0, 500), slider=(0, 10),
            when=_CHEMISTRY, help="Depth of the defect at year 0.",
        ),
        Variable(
            "initial_length", "Defect length", SIZE, bounds=(0, 1e5), slider=(0, 1000),
            help="Axial length at year 0.",
        ),
        Variable(
            "length_rate", "Length growth", RATE, default=0.0, bounds=(0, 5000),
            help="Axial growth. The rate models give depth only.",
        ),
        *FAILURE_INPUTS,
        METHOD,
        SEED,
    )  # fmt: skip

    def prepare(self, case: Case, x: Sample) -> Sample:
        x = super().prepare(case, x) | {n: np.maximum(x[n], 0.0) for n in _NEVER_NEGATIVE if n in x}
        if case.settings["rate_model"] == "given-depth":
            return x | {"depth_rate": x["relative_depth"] * x["wall"] / case.settings["depth_age"]}
        base = _base_rate(case, x)
        rate = x["rate_factor"] * np.maximum(base, 0.0)
        if case.settings["inhibitor"]:
            where = case.settings["distance_km"], case.settings["inhibitor_reach_km"]
            rate = rate * fluid_rates.uninhibited_share(x["inhibitor_fading"], *where)
        return x | {"base_rate": base, "depth_rate": rate}

    def size(self, case: Case, x: Sample, time: Array) -> tuple[Array, Array]:
        depth = x.get("initial_depth", 0.0) + x["depth_rate"] * time
        return depth, x["initial_length"] + x["length_rate"] * time

    def growth(self, case: Case, count: int = 20_000) -> Growth:
        x = self.problem(case).prepared(case.joint().sample(count, case["seed"]))
        years = np.arange(case["years"] + 1.0)[:, None]
        depth = self.size(case, x, years)[0] / x["wall"]
        mean, (low, high) = depth.mean(axis=1), np.quantile(depth, [0.05, 0.95], axis=1)
        cov = np.divide(depth.std(axis=1), mean, out=np.zeros(len(mean)), where=mean > 0)
        return Growth(float(x["depth_rate"].mean()), mean, cov, low, high)

    def along_line(self, case: Case) -> list[Position]:
        """From the injection point to the case's own distance, or to s₀ if that is 0. Empty with no inhibitor."""
        if not case["inhibitor"]:
            return []
        positions = []
        for share in _POSITIONS:
            there = case.changed(distance_km=share * (case["distance_km"] or case["inhibitor_reach_km"]))
            curve = solve_curve(self.problem(there), case["years"], "auto", case["seed"], 0.05)
            positions.append(Position(there["distance_km"], self.growth(there), curve))
        return positions

    def extra_results(self, case: Case, curve: Curve) -> dict[str, Any]:
        growth = self.growth(case)
        return super().extra_results(case, curve) | {
            "distance_km": case["distance_km"],
            "mean_depth_rate": growth.mean_rate,
            "mean_relative_depth": growth.mean,
            "relative_depth_cov": growth.cov,
            "along_line": [
                {
                    "distance_km": position.distance_km,
                    "mean_relative_depth": position.growth.mean,
                    "pf": position.curve.pf,
                    "pf_is_upper_bound": position.curve.is_upper_bound,
                }
                for position in self.along_line(case)
            ],
        }

    def flags(self, case: Case) -> list[str]:
        flags = super().flags(case)
        if case["rate_model"] == "swri":
            flags += self._swri_flags(case)
        elif case["rate_model"] != "given-depth":
            flags += _de_waard_flags(case)
        if case["inhibitor"] and case["distance_km"] == 0:
            flags.append("At the injection point the model has no corrosion at all. Downstream it does.")
        return flags

    def _swri_flags(self, case: Case) -> list[str]:
        x = self.problem(case).prepared(case.joint().sample(4000))
        negative, flags = np.mean(x["base_rate"] < 0), []
        if negative >= 0.2:
            flags.append(
                f"The SwRI regression gives a negative rate for {negative:.0%} of the fluids sampled, which count as "
                "not corroding. That is outside its range, and no evidence that the fluid is harmless."
            )
        if _base_rate(case, x | {"co2": 1.1 * x["co2"]}).mean() < x["base_rate"].mean():
            flags.append(
                "With this much oxygen and so little H₂S, the SwRI regression gives a lower rate for more CO₂. That "
                "comes from its fit, and is no protection: CO₂ corrodes. To see its effect, use de Waard's model."
            )
        return flags


def _bar(x: Sample, gas: str | None = None) -> Array:
    """The line's pressure, or the partial pressure of one gas."""
    total = np.maximum(x["pressure"], 0.0) / MPA_PER_BAR
    return np.asarray(total if gas is None else total * np.minimum(x[gas] / 100, 1.0))


def _fugacity(x: Sample) -> Array:
    return fluid_rates.fugacity(_bar(x, "co2"), _bar(x), x["temperature"])


def _base_rate(case: Case, x: Sample) -> Array:
    if case.settings["rate_model"] == "swri":
        return fluid_rates.swri(_bar(x, "co2"), _bar(x, "h2s"), x["oxygen"], x["ph"])
    fugacity = _fugacity(x)
    bare = fluid_rates.de_waard_milliams(fugacity, x["temperature"])
    scaled = case.settings["rate_model"] == "de-waard-lotz"
    return bare * fluid_rates.scale_factor(fugacity, x["temperature"]) if scaled else bare


def _de_waard_flags(case: Case) -> list[str]:
    x, flags = at_means(case), []
    if _bar(x)[0] > fluid_rates.FUGACITY_CAP_BAR:
        flags.append(
            "The pressure is above 250 bar, where the fugacity coefficient is held at its last value."
        )
    if x["temperature"][0] < 0:
        flags.append("The fluid is below freezing, and the de Waard models are for liquid water.")
    scale = fluid_rates.scale_factor(_fugacity(x), x["temperature"])[0]
    if case["rate_model"] == "de-waard-milliams" and scale < 0.95:
        flags.append(
            "The fluid is hot enough for protective scale, which de Waard–Milliams leaves out. "
            f"De Waard–Lotz gives {scale:.0%} of this rate."
        )
    return flags


MECHANISM = INTERNAL_CORROSION = InternalCorrosion()
