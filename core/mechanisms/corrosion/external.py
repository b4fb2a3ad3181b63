"""External corrosion: one defect that grows in depth and length until it leaks or bursts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...cases import METHOD, SEED, TARGET, Case, Choice, Number, Table, Variable, years_input
from ...cases.mechanism import at_means
from ...probability import Sample
from ...reliability import Curve, with_arrivals
from ...reliability.design_points import THOROUGH, find_design_points
from ...reliability.form import likeliest_points
from ...strength.allowable import dnv_allowable_pressure
from ...units import PER_KM_YEAR, RATE, SIZE, YEARS
from ..pipe_inputs import DIAMETER, OPERATING_PRESSURE, TENSILE_STRENGTH, WALL, YIELD_STRENGTH, pipe_of
from .metal_loss import BURST_MODEL, FAILURE_INPUTS, MetalLoss

_LINEAR, _POWER = {"growth": ("linear",)}, {"growth": ("power",)}
_NEVER_NEGATIVE = ("initial_depth", "initial_length", "depth_rate", "length_rate", "depth_coefficient")


@dataclass(frozen=True)
class CapacityPath:
    """Burst pressure over time for one set of values, beside the pressure that it must hold."""

    label: str
    burst: Array
    pressure: float


class Corrosion(MetalLoss):
    name = "corrosion"
    label = "External corrosion"
    method_text = (
        "One defect grows until it leaks, at the given share of the wall, or until its burst pressure, times the "
        "model error, falls to the line pressure."
    )
    slowing = "Halve the corrosion rate (coating, cathodic protection)"
    threat = "external-corrosion"
    not_in_depth = (*MetalLoss.not_in_depth, "diameter", "pressure")
    inputs = (
        BURST_MODEL,
        years_input(),
        TARGET,
        Choice(
            "growth", "Growth of depth", {"linear": "Linear", "power": "Power law"}, default="linear",
            help="Linear: d = d₀ + rate · T. Power law: d = d₀ + k (T − T₀)ⁿ.",
        ),
        DIAMETER,
        WALL,
        YIELD_STRENGTH,
        TENSILE_STRENGTH,
        OPERATING_PRESSURE,
        Variable(
            "initial_depth", "Initial depth", SIZE, default=0.0, bounds=(0, 500), slider=(0, 10), headline=True,
            help="Depth of the defect at year 0.",
        ),
        Variable(
            "initial_length", "Initial length", SIZE, default=0.0, bounds=(0, 1e5), slider=(0, 1000),
            headline=True, help="Axial length of the defect at year 0.",
        ),
        Variable(
            "depth_rate", "Depth growth", RATE, bounds=(0, 50), slider=(0, 1), headline=True, when=_LINEAR,
            help="Constant over the life of one defect. Negative draws count as 0.",
        ),
        Variable(
            "depth_coefficient", "Depth after one year of growth, k", SIZE, bounds=(0, 50), slider=(0, 2),
            headline=True, when=_POWER, help="k in d = k (T − T₀)ⁿ.",
        ),
        Variable(
            "growth_exponent", "Growth exponent, n", default=1.0, bounds=(0.05, 3), when=_POWER,
            help="Under 1, growth slows with age.",
        ),
        Variable(
            "growth_start", "Start of growth, T₀", YEARS, default=0.0, bounds=(0, 200), when=_POWER,
            help="How long the coating holds.",
        ),
        Variable(
            "length_rate", "Length growth", RATE, default=0.0, bounds=(0, 5000), slider=(0, 40), headline=True,
            help="Axial growth. Negative draws count as 0.",
        ),
        *FAILURE_INPUTS,
        Number(
            "defect_rate", "New defects", PER_KM_YEAR, optional=True, bounds=(0, 1e5), logarithmic=True,
            help="η, for the probability per km: 1 − exp(−∫ η Pf dτ).",
        ),
        Table(
            "defect_rate_by_year", "New defects, where η varies with time",
            (Number("year", "Year", bounds=(0, 200)), Number("rate", "New defects", PER_KM_YEAR, bounds=(0, 1e5))),
            optional=True, increasing=True, help="Interpolated between rows. It replaces the single rate.",
        ),
        METHOD,
        SEED,
    )  # fmt: skip

    def prepare(self, case: Case, x: Sample) -> Sample:
        return super().prepare(case, x) | {n: np.maximum(x[n], 0.0) for n in _NEVER_NEGATIVE if n in x}

    def size(self, case: Case, x: Sample, time: Array) -> tuple[Array, Array]:
        if case.settings["growth"] == "power":
            age = np.maximum(time - np.maximum(x["growth_start"], 0.0), 0.0)
            grown = x["depth_coefficient"] * age ** np.maximum(x["growth_exponent"], 1e-3)
        else:
            grown = x["depth_rate"] * time
        return x["initial_depth"] + grown, x["initial_length"] + x["length_rate"] * time

    def per_km(self, case: Case, curve: Curve) -> Array | None:
        """Cumulative probability per km, where the case says how fast defects appear."""
        if case["defect_rate_by_year"]:
            return with_arrivals(curve.pf, np.interp(curve.years, *np.transpose(case["defect_rate_by_year"])))
        return None if case["defect_rate"] is None else with_arrivals(curve.pf, case["defect_rate"])

    def extra_results(self, case: Case, curve: Curve) -> dict[str, Any]:
        per_km = self.per_km(case, curve)
        return super().extra_results(case, curve) | ({} if per_km is None else {"pf_per_km": per_km})

    def allowable_pressure(self, case: Case, sizing_sd: float, factors: tuple[float, float, float]) -> Array:
        """DNV's code check of the mean defect, for each year."""
        x = self.prepare(case, at_means(case))
        depth, length = self.size(case, x, np.arange(case["years"] + 1.0))
        return dnv_allowable_pressure(pipe_of(x), depth, length, sizing_sd, factors)

    def capacity_paths(self, case: Case, year: int) -> list[CapacityPath]:
        """At the mean rate, one sd either side, and at each design point of `year`."""
        rate = "depth_rate" if case["growth"] == "linear" else "depth_coefficient"
        means, spread = at_means(case), case.distribution(rate).sd
        points = {"Mean inputs": means}
        if 0 < spread < np.inf:
            points["Rate 1 sd lower"] = means | {rate: means[rate] - spread}
            points["Rate 1 sd higher"] = means | {rate: means[rate] + spread}
        problem = self.problem(case)
        if problem.dimension:
            found = find_design_points(problem, np.array([float(year)]), np.random.default_rng(1), THOROUGH)
            found = likeliest_points(found)
            for column, beta in enumerate(found.beta[:3]):
                label = f"Design point {column + 1} (β {beta:.2f})"
                points[label] = problem.inputs.from_normal(found.u[:, [column]])
        years = np.arange(case["years"] + 1.0)
        paths = []
        for label, values in points.items():
            x = self.prepare(case, values)
            depth, length = self.size(case, x, years)
            burst = np.where(depth < x["wall"], self.capacity(case, x, depth, length), np.nan)
            paths.append(CapacityPath(label, burst, float(x["pressure"][0])))
        return paths


MECHANISM = CORROSION = Corrosion()
