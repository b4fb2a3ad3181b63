"""Stress corrosion cracking: one axial crack that starts at a random time and grows at a steady rate."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Array
from ...cases import METHOD, SEED, TARGET, Case, Choice, Mechanism, Number, Variable, years_input
from ...cases.mechanism import check_pipe
from ...probability import Sample
from ...reliability import Curve, Problem
from ...units import RATE, SIZE, STRESS, YEARS, Quantity, Unit
from ..pipe_inputs import DIAMETER, OPERATING_PRESSURE, TENSILE_STRENGTH, WALL, YIELD_STRENGTH, pipe_of
from . import criteria
from .crack_parts import LEAK_OR_RUPTURE, TOUGHNESS, check_found_depth, found_size, has_found_flaw, ruptures
from .delayed_start import delayed

ENERGY = Quantity("energy", "joule", Unit("J"), Unit("ft·lbf", 1.3558179483314))
FOUND_CRACK = ("found_depth", "found_length")
_YEARS_PER_MARGIN = 10.0
"""Brings the time left until the crack starts to the size of the other margins."""


class StressCorrosion(Mechanism):
    name = threat = "scc"
    label = "Stress corrosion cracking"
    method_text = (
        "One axial crack starts at a random time and grows at a steady rate, until it fails by the chosen "
        "criterion or reaches 80% of the wall. After Hasan (2012)."
    )
    slowing = "Halve crack growth (recoating, fewer cycles)"
    target_cov = 0.03
    outcome_labels = LEAK_OR_RUPTURE
    inputs = (
        Choice(
            "criterion", "Failure criterion", criteria.CRITERIA, default="fad", headline=True,
            help="Under each of them, a crack 80% of the wall deep has failed.",
        ),
        years_input(40),
        TARGET,
        Choice(
            "stress_intensity", "Stress intensity", {"constant": "Constant Y", "surface-flaw": "Newman and Raju"},
            default="constant", help="Where the assessment diagram takes Y in K = Y σ √(πb) from.",
        ),
        DIAMETER,
        WALL,
        YIELD_STRENGTH,
        TENSILE_STRENGTH,
        OPERATING_PRESSURE,
        Variable(
            "start_time", "Time until the crack starts", YEARS, bounds=(0, 1000), slider=(0, 60), headline=True,
            help="T₀. Until then there is no crack, and no failure of this kind.",
        ),
        Variable(
            "initial_length", "Length at the start", SIZE, default=6.0, bounds=(0, 1e4), slider=(0, 100),
            help="Axial length of the crack when it starts.",
        ),
        Variable(
            "length_rate", "Length growth", RATE, bounds=(0, 1000), slider=(0, 2), headline=True,
            help="Constant over the life of one crack. Negative draws count as 0.",
        ),
        Variable(
            "aspect_ratio", "Depth ÷ length", default={"distribution": "uniform", "lower": 0.1, "upper": 0.2},
            bounds=(0, 1), positive=True, help="The crack keeps its shape as it grows.",
        ),
        TOUGHNESS,
        Variable(
            "geometry_factor", "Geometry factor, Y", default=1.715, bounds=(0.1, 10),
            when={"stress_intensity": ("constant",)}, help="For the assessment diagram.",
        ),
        Variable(
            "failure_strain", "Failure strain of sound pipe, ε₁",
            default={"distribution": "uniform", "lower": 0.010, "upper": 0.025}, bounds=(0.001, 0.5),
            help="For the strain criterion. A plain number, not a percentage.",
        ),
        Variable(
            "hardening_exponent", "Hardening exponent, n", default=25.0, bounds=(1, 100),
            help="Ramberg and Osgood's, for the strain criterion.",
        ),
        Variable(
            "elastic_modulus", "Elastic modulus", STRESS, default=207_000.0, bounds=(5e4, 4e5), assumed=True,
            help="For the strain criterion and NG-18.",
        ),
        Variable(
            "csa_scatter", "CSA's additive error", default={"distribution": "normal", "mean": 0, "sd": 1},
            bounds=(-10, 10), help="The CSA criterion's own error term e₂, in standard deviations from its mean.",
        ),
        Number(
            "elastic_strain", "Elastic limit strain, εe", optional=True, bounds=(1e-4, 0.02),
            help="For the strain criterion. If it is not given, it is 1.1 SMYS/E.",
        ),
        Number(
            "smys", "Specified minimum yield strength", STRESS, optional=True, bounds=(100, 2000),
            help="For εe and CSA's constants. If it is not given, it is the mean yield strength ÷ 1.08.",
        ),
        found_size(
            "found_depth", "Measured depth",
            "Of a crack that was found. Add the sizing tolerance yourself. It does not change the curve.",
        ),
        found_size("found_length", "Measured length", "Axial length of a crack that was found."),
        Number(
            "charpy_energy", "Charpy energy", ENERGY, optional=True, bounds=(1, 600),
            help="Of a full-size specimen. It adds the NG-18 check.",
        ),
        METHOD,
        SEED,
    )  # fmt: skip

    def check(self, case: Case) -> None:
        check_pipe(case)
        check_found_depth(case)

    def scaled(self, case: Case, factors: Mapping[str, float]) -> Case:
        """On another grade, SMYS and εe follow the new yield strength."""
        if abs(factors.get("yield_strength", 1.0) - 1) > 1e-9:
            case = case.changed(elastic_strain=None, smys=None)
        if factors.get("wall", 1.0) != 1.0:
            case = case.changed(found_depth=None, found_length=None)
        return super().scaled(case, factors)

    def problem(self, case: Case) -> Problem:
        inputs = criteria.inputs_of(case, case["criterion"], *criteria.GROWTH_VARIABLES)
        return Problem(partial(self.limit_state, case), inputs, criteria.physical)

    def curve(self, case: Case, with_outcomes: bool = False) -> Curve:
        """Solve the crack by its age and integrate over its start, which is faster and smoother."""
        tied = any("start_time" in (c.first, c.second) for c in case.correlations)
        if tied or not set(self.problem(case).inputs.names) - {"start_time"}:
            return super().curve(case, with_outcomes)
        by_age = super().curve(case.changed(start_time=0.0), with_outcomes)
        return delayed(by_age, case.distribution("start_time"))

    def size(self, x: Sample, time: Array | float) -> tuple[Array, Array]:
        """Depth and length in mm. Before the crack starts, they are those that it will start with."""
        age = np.maximum(time - np.maximum(x["start_time"], 0.0), 0.0)
        length = x["initial_length"] + x["length_rate"] * age
        return x["aspect_ratio"] * length, length

    def limit_state(self, case: Case, x: Sample, time: Array) -> dict[str, Array]:
        started = criteria.margins(case, case.settings["criterion"], x, *self.size(x, time))
        if case.variables["start_time"] == 0:
            return started
        waiting = (x["start_time"] - time) / _YEARS_PER_MARGIN
        return {name: np.maximum(margin, waiting) for name, margin in started.items()}

    def outcomes(self, case: Case, x: Sample, time: Array) -> Mapping[str, Array]:
        toughness = x.get("toughness", case.mean("toughness"))
        runs = ruptures(pipe_of(x), x["pressure"], self.size(x, time)[1], toughness)
        return {"leak": ~runs, "rupture": runs}

    def flags(self, case: Case) -> list[str]:
        flags = []
        if case.mean("aspect_ratio") * case.mean("initial_length") >= criteria.DEEPEST * case.mean("wall"):
            flags.append("The mean crack is past 80% of the wall when it starts, and so fails at once.")
        if has_found_flaw(case, *FOUND_CRACK):
            if case["found_depth"] > case["found_length"] and case["stress_intensity"] == "surface-flaw":
                flags.append("The found crack is deeper than it is long: outside Newman and Raju's range.")
        elif any(case[name] is not None for name in FOUND_CRACK):
            flags.append("A found crack needs both its depth and its length, so it is not checked.")
        if case["criterion"] == "strain":
            usual, given = criteria.elastic_strain_of_grade(case), case["elastic_strain"]
            if given and abs(given / usual - 1) > 0.1:
                flags.append(
                    f"The elastic limit strain is {given:g}, but 1.1 SMYS/E is {usual:.2g} for this steel. "
                    "Clear it to let it follow the grade."
                )
            if case.mean("yield_strength") >= 0.005 * case.mean("elastic_modulus"):
                flags.append(
                    "This steel is still elastic at 0.5% strain: outside the strain criterion's range."
                )
        return flags

    def extra_results(self, case: Case, curve: Curve) -> dict[str, Any]:
        results: dict[str, Any] = {"criterion": case["criterion"]}
        curves = {
            name: curve if name == case["criterion"] else self.curve(case.changed(criterion=name))
            for name in criteria.CRITERIA
        }
        results["pf_by_criterion"] = {name: each.pf for name, each in curves.items()}
        results["pf_by_criterion_is_upper_bound"] = {
            name: each.is_upper_bound for name, each in curves.items()
        }
        if has_found_flaw(case, *FOUND_CRACK):
            for check in criteria.check_found_crack(case):
                found = {
                    "failure_pressure_mpa": check.failure_pressure,
                    "critical_depth_mm": check.critical_depth,
                    "pf": check.result.pf,
                    "pf_is_upper_bound": check.result.is_upper_bound,
                }
                results |= {f"found_{check.criterion}_{key}": value for key, value in found.items()}
        return results


MECHANISM = SCC = StressCorrosion()
