"""The criteria by which an axial crack of known size fails, and the limits that follow from each."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Values
from ...cases import Case
from ...cases.mechanism import at_means
from ...probability import JointDistribution, Sample
from ...reliability import Problem, Result, solve_at
from ...strength import axial_crack
from ...strength.burst import csa
from ...strength.stress_intensity import surface_flaw
from ...strength.stress_strain import power_law_strain
from ..pipe_inputs import physical_pipe, pipe_of, smys_of
from .crack_parts import first_failing, in_root_mm, ruptures

CRITERIA = {"fad": "Assessment diagram", "csa": "CSA Z662", "strain": "Strain"}
CHECKS = CRITERIA | {"ng18": "NG-18"}
DEEPEST = 0.8
"""A crack this share of the wall deep has failed under every criterion."""
GROWTH_VARIABLES = ("start_time", "initial_length", "length_rate", "aspect_ratio")
_OWN_VARIABLES = {
    "fad": ("tensile_strength", "toughness", "geometry_factor"),
    "csa": ("tensile_strength", "csa_scatter"),
    "strain": ("failure_strain", "hardening_exponent", "elastic_modulus"),
    "ng18": ("elastic_modulus",),
}
_TINY = 1e-12


def checks(case: Case) -> list[str]:
    """The criteria, and NG-18 where the case has a Charpy energy."""
    return list(CRITERIA if case["charpy_energy"] is None else CHECKS)


def inputs_of(case: Case, criterion: str, *also: str) -> JointDistribution:
    """Only the variables that this criterion reads, so that no other shows in a tornado."""
    wanted = ("diameter", "wall", "yield_strength", "pressure", *_OWN_VARIABLES[criterion], *also)
    used = {name: case.distribution(name) for name in case.variables if name in wanted}
    return JointDistribution(used, [c for c in case.correlations if c.first in used and c.second in used])


def physical(x: Sample) -> Sample:
    """Wild draws brought within what the formulas can take."""
    signed = ("csa_scatter", "start_time")
    kept = {name: values if name in signed else np.maximum(values, _TINY) for name, values in x.items()}
    if "hardening_exponent" in kept:
        kept["hardening_exponent"] = np.clip(kept["hardening_exponent"], 1.0, 100.0)
    return physical_pipe({"tensile_strength": kept["yield_strength"]} | kept)


def elastic_strain_of_grade(case: Case) -> float:
    return 1.1 * smys_of(case) / case.mean("elastic_modulus")


def diagram_point(x: Sample, depth: Values, length: Values) -> tuple[Array, Array]:
    """Lr and Kr. Without a geometry factor, K is the surface flaw's, wherever along its front that is greater."""
    pipe = pipe_of(x)
    stress = axial_crack.hoop_stress(pipe, x["pressure"])
    if "geometry_factor" in x:
        factor = x["geometry_factor"]
    else:
        flaw = surface_flaw(np.minimum(depth, x["wall"]), length / 2, x["wall"])
        factor = np.maximum(flaw.mm, flaw.mm_ends)
    fracture_ratio = factor * stress * np.sqrt(np.pi * depth) / in_root_mm(x["toughness"])
    return axial_crack.load_ratio(pipe, stress, depth, length), fracture_ratio


def strains(case: Case, x: Sample, depth: Values, length: Values) -> tuple[Array, Array]:
    """The hoop strain that the crack can take, and the strain that the pressure gives."""
    pipe, n = pipe_of(x), x["hardening_exponent"]
    elastic = case.settings.get("elastic_strain") or elastic_strain_of_grade(case)
    share = axial_crack.ligament_share(pipe, depth, length)
    stress = axial_crack.hoop_stress(pipe, x["pressure"])
    return (
        axial_crack.strain_capacity(share, x["failure_strain"], elastic, n),
        power_law_strain(stress, x["yield_strength"], x["elastic_modulus"], n),
    )


def margin(case: Case, criterion: str, x: Sample, depth: Values, length: Values) -> Array:
    """A pure number, 0 or less where the criterion is broken. It does not look at `DEEPEST`."""
    pipe = pipe_of(x)
    if criterion == "fad":
        load, fracture = diagram_point(x, depth, length)
        collapse = 1 - load / axial_crack.collapse_ratio(pipe)
        return np.asarray(np.minimum(axial_crack.assessment_curve(load) - fracture, collapse))
    if criterion == "strain":
        capacity, demand = strains(case, x, depth, length)
        return np.asarray(np.log(np.maximum(capacity, _TINY) / np.maximum(demand, _TINY)))
    if criterion == "csa":
        burst = csa(pipe, depth, length, x["csa_scatter"], smys_of(case))
    else:
        toughness_root_mm = axial_crack.charpy_toughness_root_mm(case["charpy_energy"], x["elastic_modulus"])
        burst = pipe.barlow(axial_crack.ng18_stress(pipe, depth, length, toughness_root_mm))
    return np.asarray((burst - x["pressure"]) / pipe.barlow(x["yield_strength"]))


def margins(case: Case, criterion: str, x: Sample, depth: Values, length: Values) -> dict[str, Array]:
    return {"criterion": margin(case, criterion, x, depth, length), "depth": DEEPEST - depth / x["wall"]}


def failure_pressure(case: Case, criterion: str, depth: Values, length: Values) -> Array:
    """In MPa, with every input at its mean. It is 0 for a crack past `DEEPEST`."""
    x = physical(at_means(case))
    highest = pipe_of(x).barlow(3 * x["tensile_strength"])
    found = first_failing(lambda p: margin(case, criterion, x | {"pressure": p}, depth, length) > 0, highest)
    return np.where(depth < DEEPEST * x["wall"], found, 0.0)


def critical_depth(case: Case, criterion: str, length: Values) -> Array:
    """The shallowest crack of this length that fails, with every input at its mean."""
    x = physical(at_means(case))
    return first_failing(lambda depth: margin(case, criterion, x, depth, length) > 0, DEEPEST * x["wall"])


@dataclass(frozen=True)
class CrackCheck:
    """One criterion's view of the crack that was found. All but `result` are at the mean inputs."""

    criterion: str
    failure_pressure: float
    critical_depth: float
    holds: bool
    result: Result
    """The probability that it fails at its present size."""


def check_found_crack(case: Case) -> list[CrackCheck]:
    depth, length = case["found_depth"], case["found_length"]

    def check(criterion: str) -> CrackCheck:
        problem = Problem(
            lambda x, _: margins(case, criterion, x, depth, length), inputs_of(case, criterion), physical
        )
        pressure = failure_pressure(case, criterion, depth, length).item()
        critical = critical_depth(case, criterion, length).item()
        result = solve_at(problem, 0.0, "auto", case["seed"], 0.03, 500_000)
        return CrackCheck(criterion, pressure, critical, pressure > case.mean("pressure"), result)

    return [check(criterion) for criterion in checks(case)]


def found_crack_ruptures(case: Case) -> bool:
    """Whether it would run once through the wall, at the mean inputs."""
    x = physical(at_means(case))
    return bool(ruptures(pipe_of(x), x["pressure"], case["found_length"], x["toughness"]).item())
