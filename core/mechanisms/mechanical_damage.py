"""Mechanical damage: hits arrive at a steady rate along the line, and each leaves a dent with a gouge in it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from ..arrays import Array, Values
from ..cases import METHOD, SEED, TARGET, Case, Mechanism, Number, Variable, years_input
from ..cases.inputs import with_centre
from ..cases.mechanism import at_means, check_pipe
from ..errors import InputError
from ..probability import JointDistribution, Sample
from ..reliability import Curve, Problem, Result, Swing, quick_probability, solve_at, solve_curve, tornado
from ..strength.dent_gouge import DiagramPoint, dent_depth, diagram_point, inner_radius
from ..strength.stress_intensity import EDGE_RANGE
from ..units import PER_KM_YEAR, RATE, SIZE, Quantity, Unit
from . import example
from .corrosion.external import CORROSION
from .cracking.crack_parts import (
    LEAK_OR_RUPTURE,
    TOUGHNESS,
    check_found_depth,
    first_failing,
    found_size,
    has_found_flaw,
    in_root_mm,
    ruptures,
)
from .pipe_inputs import DIAMETER, OPERATING_PRESSURE, WALL, YIELD_STRENGTH, physical_pipe, pipe_of

FORCE = Quantity("force", "kN", Unit("kN"), Unit("kip", 4.4482216152605))
FOUND_DAMAGE = ("found_dent", "found_depth", "found_length")
_DAMAGE = ("force", "gouge_depth", "gouge_length")


@dataclass(frozen=True)
class DamageCheck:
    """The dent and gouge that were measured. All but `result` are at the mean inputs."""

    point: DiagramPoint
    failure_pressure: float
    holds: bool
    ruptures: bool
    result: Result


def _per_km(pf_per_hit: Values, hits: Values) -> Array:
    return np.asarray(0.0 - np.expm1(-pf_per_hit * hits))


@lru_cache(maxsize=64)
def _per_hit(case: Case) -> Result:
    """Kept, since the curve, the page and the results each ask for it."""
    return solve_at(
        MECHANISM.problem(case), 0.0, case["method"], case["seed"], MECHANISM.target_cov, 1_000_000
    )


class MechanicalDamage(Mechanism):
    name = threat = "mechanical-damage"
    label = "Mechanical damage"
    method_text = (
        "A hit leaves a dent with a gouge, which fails by fracture or collapse on a failure assessment diagram. "
        "Hits come at a steady rate. After Bazán and Beck."
    )
    slowing = "Halve the rate of hits (cover, markers, patrols)"
    basis = "km"
    target_cov = 0.007
    outcome_labels = LEAK_OR_RUPTURE
    inputs = (
        years_input(),
        TARGET,
        Number(
            "hit_rate", "Hits", PER_KM_YEAR, positive=True, bounds=(0, 100), slider=(1e-6, 1e-1),
            logarithmic=True, headline=True, help="η: how often the line is struck.",
        ),
        DIAMETER,
        WALL,
        YIELD_STRENGTH,
        replace(OPERATING_PRESSURE, help="The pressure that the damage must hold."),
        TOUGHNESS,
        Variable(
            "force", "Force of the hit", FORCE, bounds=(0, 1e4), slider=(0, 300), headline=True,
            help="It sets the depth of the dent.",
        ),
        Variable(
            "gouge_depth", "Gouge depth", SIZE, bounds=(0, 500), slider=(0, 5), headline=True,
            help="The gouge counts as a crack.",
        ),
        Variable(
            "gouge_length", "Gouge length", SIZE, bounds=(0, 1e5), slider=(0, 1000), help="Along the pipe.",
        ),
        Number(
            "found_dent", "Measured dent depth", SIZE, optional=True, bounds=(0, 5000),
            help="Of damage that was found; 0 for a gouge alone. It does not change the curve.",
        ),
        found_size("found_depth", "Measured gouge depth", "With any cracking at its root."),
        found_size("found_length", "Measured gouge length", "Along the pipe."),
        Number(
            "corrosion_defect_rate", "New corrosion defects", PER_KM_YEAR, default=5e-5, bounds=(0, 1e5),
            help="Only for the comparison with corrosion.",
        ),
        Number(
            "corrosion_depth_rate", "Mean corrosion rate", RATE, default=0.15, positive=True, bounds=(0, 50),
            help="Only for the comparison with corrosion.",
        ),
        METHOD,
        SEED,
    )  # fmt: skip

    def check(self, case: Case) -> None:
        check_pipe(case)
        check_found_depth(case)
        if (case["found_dent"] or 0) >= case.mean("diameter"):
            raise InputError("The measured dent must be shallower than the pipe's diameter.", "found_dent")

    def scaled(self, case: Case, factors: Mapping[str, float]) -> Case:
        """Damage measured on one pipe does not carry over to another."""
        if any(factors.get(name, 1.0) != 1.0 for name in ("wall", "diameter")):
            case = case.changed(**dict.fromkeys(FOUND_DAMAGE))
        return super().scaled(case, factors)

    def prepare(self, case: Case, x: Sample) -> Sample:
        x = {name: np.maximum(values, 0.0) for name, values in x.items()}
        x = physical_pipe({"tensile_strength": x["yield_strength"]} | x)  # no formula here reads σu
        return x if "dent" in x else x | {"dent": dent_depth(pipe_of(x), x["pressure"], x["force"])}

    def point(self, x: Sample) -> DiagramPoint:
        """Where each point of a prepared sample lies on the assessment diagram."""
        sizes = x["dent"], x["gouge_depth"], x["gouge_length"]
        return diagram_point(pipe_of(x), x["pressure"], *sizes, in_root_mm(x["toughness"]))

    def limit_state(self, case: Case, x: Sample, time: Array) -> Array:
        """For one hit, whenever it comes. A gouge through the wall has failed, and so has a flattened pipe."""
        beyond = np.maximum(x["gouge_depth"] / x["wall"], x["dent"] / (2 * inner_radius(pipe_of(x))))
        usage = np.maximum(self.point(x).usage, beyond)
        return np.asarray((1 - usage) / (1 + usage))  # bounded, since usage soars as the ligament vanishes

    def fails(self, case: Case, x: Sample) -> Array:
        return self.limit_state(case, x, np.zeros(1)) <= 0

    def outcomes(self, case: Case, x: Sample, time: Array) -> Mapping[str, Array]:
        runs = ruptures(pipe_of(x), x["pressure"], x["gouge_length"], x["toughness"])
        return {"leak": ~runs, "rupture": runs}

    def per_hit(self, case: Case) -> Result:
        return _per_hit(case.changed(hit_rate=1.0, years=1))  # neither bears on one hit

    def shares(self, case: Case) -> dict[str, float]:
        """Of the hits that fail: "fracture" and "collapse" add up to 1, and so do "leak" and "rupture"."""

        def classify(x: Sample, time: Array) -> dict[str, Array]:
            collapse = (self.point(x).stress_ratio >= 1) | (x["gouge_depth"] >= x["wall"])
            modes = {"fracture": ~collapse, "collapse": collapse}
            outcomes = self.outcomes(case, x, time)
            return {f"{mode} {end}": modes[mode] & outcomes[end] for mode in modes for end in outcomes}

        found = solve_curve(
            self.problem(case), 1, "importance", case["seed"], 0.01, 50_000, classify
        ).outcomes
        # With nothing random, or no failure seen, the mean hit stands for them all.
        found = found or classify(self.prepare(case, at_means(case)), np.zeros(1))
        total = sum(float(values[0]) for values in found.values())
        return {
            name: sum(float(values[0]) for key, values in found.items() if name in key) / total
            for name in ("fracture", "collapse", *LEAK_OR_RUPTURE)
        }

    def on_basis(self, case: Case, year: float, result: Result) -> Result:
        hits = case["hit_rate"] * year
        pf, low, high = (float(_per_km(value, hits)) for value in (result.pf, *result.interval))
        cov = result.cov * hits * result.pf * (1 - pf) / pf if pf else result.cov
        return replace(result, pf=pf, interval=(low, high), cov=cov, index=None)

    def curve(self, case: Case, with_outcomes: bool = False) -> Curve:
        hit, years = self.per_hit(case), np.arange(case["years"] + 1)
        points = [self.on_basis(case, year, hit) for year in years]
        pf, cov, lower, upper = np.array([(p.pf, p.cov, *p.interval) for p in points]).T
        shares, bounded = self.shares(case) if with_outcomes else {}, np.full(len(years), hit.is_upper_bound)
        return Curve(
            years=years,
            pf=pf,
            annual=np.where(years > 0, pf[1], np.nan),
            method=hit.method,
            cov=cov,
            lower=lower if math.isfinite(hit.cov) else np.zeros(len(years)),
            upper=upper if not math.isnan(hit.cov) else np.ones(len(years)),
            annual_cov=np.where(years > 0, cov[1], np.nan),
            is_upper_bound=bounded,
            annual_is_upper_bound=bounded,
            outcomes={name: shares[name] * pf for name in LEAK_OR_RUPTURE if shares},
            warnings=tuple(f"Per hit: {warning}" for warning in hit.warnings),
            evaluations=hit.evaluations,
        )

    def swings(self, case: Case, year: int) -> tuple[Result, list[Swing]]:
        """The case's own probability per km, and its tornado with the hit rate among the inputs."""
        problem, seed = self.problem(case), case["seed"]
        hit = quick_probability(problem, 0.0, seed, self.target_cov)
        swings = [
            replace(
                swing, low=self.on_basis(case, year, swing.low), high=self.on_basis(case, year, swing.high)
            )
            for swing in tornado(problem, seed=seed)
        ]
        # Only the expected number of hits matters, so a tenth more time stands for a tenth more hits.
        low, high = (self.on_basis(case, year * factor, hit) for factor in (0.9, 1.1))
        swings.append(Swing("hit_rate", 0.9 * case["hit_rate"], 1.1 * case["hit_rate"], low, high))
        return self.on_basis(case, year, hit), sorted(swings, key=lambda swing: -swing.decades)

    def by_wall(self, case: Case, walls: Array) -> list[Result]:
        """The probability per hit for each mean wall, with everything else as it is."""
        cases = [self.scaled(case, {"wall": wall / case.mean("wall")}) for wall in walls]
        return [quick_probability(self.problem(other), 0.0, case["seed"], 0.02) for other in cases]

    def corrosion_per_km(self, case: Case) -> Array:
        """Cumulative Pf per km of the `two-mode-corrosion` pit, on this case's pipe and at its pressure."""
        published = self.pipe(example(self.name))
        factors = {name: mean / published[name] for name, mean in self.pipe(case).items()}
        factors["tensile_strength"] = factors["yield_strength"]
        pit = CORROSION.scaled(example("two-mode-corrosion"), factors)
        rate = with_centre(pit.variables["depth_rate"], case["corrosion_depth_rate"])
        pit = pit.changed(years=case["years"], depth_rate=rate, defect_rate=case["corrosion_defect_rate"])
        curve = CORROSION.curve(pit)
        return np.asarray(
            CORROSION.per_km(pit, replace(curve, pf=np.where(curve.is_upper_bound, 0, curve.pf)))
        )

    def check_found(self, case: Case) -> DamageCheck:
        sizes = dict(
            zip(("dent", "gouge_depth", "gouge_length"), map(case.__getitem__, FOUND_DAMAGE), strict=True)
        )
        kept = {name: case.distribution(name) for name in case.variables if name not in _DAMAGE}
        inputs = JointDistribution(
            kept | sizes, [c for c in case.correlations if {c.first, c.second} <= set(kept)]
        )
        whole = self.problem(case)
        result = solve_at(
            Problem(whole.limit_state, inputs, whole.prepare), 0.0, "auto", case["seed"], 0.03, 500_000
        )
        x = self.prepare(case, at_means(case) | {name: np.full(1, size) for name, size in sizes.items()})
        pressure = first_failing(
            lambda p: ~self.fails(case, x | {"pressure": p}), pipe_of(x).barlow(3 * x["yield_strength"])
        ).item()
        runs = bool(self.outcomes(case, x, np.zeros(1))["rupture"].item())
        return DamageCheck(self.point(x), pressure, pressure > case.mean("pressure"), runs, result)

    def flags(self, case: Case) -> list[str]:
        flags, limit = [], EDGE_RANGE * case.mean("wall")
        gouge = case.distribution("gouge_depth")
        deep = float(special.ndtr(-gouge.to_normal(limit))) if gouge.sd else float(gouge.mean > limit)
        extrapolated = f"deeper than {EDGE_RANGE:.0%} of the wall, where the crack factors are extrapolated."
        if deep > 0.01:
            flags.append(f"{deep:.0%} of gouges are {extrapolated}")
        if has_found_flaw(case, *FOUND_DAMAGE):
            flags += [f"The measured gouge is {extrapolated}"] if case["found_depth"] > limit else []
        elif any(case[name] is not None for name in FOUND_DAMAGE):
            flags.append(
                "Measured damage needs a dent depth, a gouge depth and a length, so it is not checked."
            )
        return flags

    def extra_results(self, case: Case, curve: Curve) -> dict[str, Any]:
        hit, shares = self.per_hit(case), self.shares(case)
        results: dict[str, Any] = {
            "pf_per_hit": hit.pf,
            "pf_per_hit_is_upper_bound": hit.is_upper_bound,
            "pf_per_hit_fracture": hit.pf * shares["fracture"],
            "pf_per_hit_collapse": hit.pf * shares["collapse"],
            "failures_per_km_year": hit.pf * case["hit_rate"],
        }
        if has_found_flaw(case, *FOUND_DAMAGE):
            found = self.check_found(case)
            results |= {
                "found_sr": found.point.stress_ratio.item(),
                "found_kr": found.point.fracture_ratio.item(),
                "found_failure_pressure_mpa": found.failure_pressure,
                "found_pf": found.result.pf,
                "found_pf_is_upper_bound": found.result.is_upper_bound,
            }
        return results


MECHANISM = MECHANICAL_DAMAGE = MechanicalDamage()
