"""What every way of failing provides, and what it then gets for free."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..probability import Sample
from ..reliability import (
    METHODS,
    Curve,
    Margins,
    Problem,
    Result,
    Swing,
    quick_probability,
    solve_at,
    solve_curve,
    tornado,
)
from ..reliability.curve import MOST_YEARS
from ..reliability.sampled_curve import ROUGH_COV
from ..units import YEARS
from .case import Case, Declaration
from .inputs import Choice, Number, with_centre

PIPE_VARIABLES = ("diameter", "wall", "yield_strength", "tensile_strength", "pressure")
_UNLIKELY_COV = 3
_LARGEST_INCHES = 60
METHOD_LABELS = dict(
    zip(
        METHODS,
        ("Automatic", "FOSM", "FORM", "SORM", "Monte Carlo", "Importance sampling", "Subset simulation"),
        strict=True,
    )
)
METHOD = Choice("method", "Method", METHOD_LABELS, default="auto", help="How the probability is computed.")
SEED = Number(
    "seed", "Random seed", default=1, integer=True, bounds=(0, 2**31),
    help="The same case and seed always give the same answer.",
)  # fmt: skip
TARGET = Number(
    "target", "Annual target", default=1e-4, bounds=(1e-12, 0.5), logarithmic=True,
    help="The greatest acceptable annual failure probability.",
)  # fmt: skip


def years_input(default: int = 30) -> Number:
    return Number(
        "years", "Period", YEARS, default=default, integer=True, bounds=(1, MOST_YEARS), slider=(1, 100),
        help="How many years the curve covers.",
    )  # fmt: skip


class Mechanism(Declaration):
    """Declare `method_text` and `inputs` (with `years_input()`, `TARGET`, `METHOD`, `SEED`); write `limit_state`."""

    basis: ClassVar[str] = "defect"
    """What the curve's probability is per: "defect", "weld" or "km"."""
    threat: ClassVar[str | None] = None
    """The threat that its cases stand for on a segment; None for a study."""
    usual_per_km: ClassVar[float | None] = None
    """The exposure offered when a case is saved to a segment; None for one governing defect."""
    method_text: ClassVar[str] = "This mechanism does not describe its model. Its `method_text` is missing."
    """The model in a few sentences, for a reader who has the report and nothing else."""
    slowing: ClassVar[str] = ""
    """The action that halves the rate at which its damage builds up."""
    target_cov = 0.05
    outcome_labels: ClassVar[Mapping[str, str]] = {}
    usual_way: ClassVar[str | None] = None
    """A way of failing whose own curve comes with the outcomes, as `Curve.alone`, where it is the usual one."""

    def limit_state(self, case: Case, x: Sample, time: Array) -> Margins:
        """g for each way of failing. It must be 0 or less, never NaN, beyond the physical range."""
        raise NotImplementedError

    def prepare(self, case: Case, x: Sample) -> Sample:
        """The sample, with whatever does not depend on time worked out once."""
        return x

    def outcomes(self, case: Case, x: Sample, time: Array) -> Mapping[str, Array]:
        """For samples that fail at `time`, a mask for each of `outcome_labels`."""
        return {}

    def flags(self, case: Case) -> list[str]:
        """What the reader of a result must know, such as an input outside a model's range."""
        return []

    def is_exact(self, case: Case) -> bool:
        """Whether `curve` is found with no sampling, though some inputs are uncertain."""
        return False

    def basis_text(self, case: Case) -> str:
        """What a probability is per, with anything else that its reader must know."""
        return self.basis

    def for_risk(self, case: Case) -> Case:
        """The case without the safety factors that belong to a design check."""
        return case

    def pipe(self, case: Case) -> dict[str, float]:
        """The mean of each of `PIPE_VARIABLES` that the case has."""
        return {name: case.mean(name) for name in PIPE_VARIABLES if name in case.variables}

    def scaled(self, case: Case, factors: Mapping[str, float]) -> Case:
        """The same threat on another pipe: each of `PIPE_VARIABLES` times its factor."""
        changes = {
            name: with_centre(case.variables[name], float(f"{mean * factors[name]:.10g}"))
            for name, mean in self.pipe(case).items()
            if name in case.variables and factors.get(name, 1.0) != 1.0
        }
        return case.changed(**changes) if changes else case

    def derated(self, case: Case, factor: float, age: int) -> Case:
        """The case with its pressure lowered from `age` on. Unless damage depends on pressure, that is for life."""
        return self.scaled(case, {"pressure": factor})

    def rough(self) -> "Mechanism":
        """The same mechanism solving to a CoV of 10%, for sweeps and what-ifs."""
        quick = copy.copy(self)
        quick.target_cov = ROUGH_COV
        return quick

    def problem(self, case: Case) -> Problem:
        return Problem(partial(self.limit_state, case), case.joint(), partial(self.prepare, case))

    def curve(self, case: Case, with_outcomes: bool = False) -> Curve:
        """Pf by year. Among the outcomes, "rupture" is the one that consequences tell from the rest."""
        classify = partial(self.outcomes, case) if with_outcomes and self.outcome_labels else None
        return solve_curve(
            self.problem(case),
            case["years"],
            case["method"],
            case["seed"],
            self.target_cov,
            classify=classify,
            usual_way=self.usual_way if with_outcomes else None,
        )

    def on_basis(self, case: Case, year: float, result: Result) -> Result:
        """A result of `problem` as a point of `curve`, for a mechanism in which the two differ."""
        return result

    def at_year(self, case: Case, year: int, method: str) -> Result:
        """One point of `curve` by one method, for setting methods side by side."""
        result = solve_at(self.problem(case), year, method, case["seed"], 0.03, 2_000_000)
        return self.on_basis(case, year, result)

    def swings(self, case: Case, year: int) -> tuple[Result, list[Swing]]:
        """The case's own probability, and its tornado."""
        problem, seed, on_basis = self.problem(case), case["seed"], partial(self.on_basis, case, year)
        swings = [
            replace(swing, low=on_basis(swing.low), high=on_basis(swing.high))
            for swing in tornado(problem, year, seed=seed)
        ]
        return on_basis(quick_probability(problem, year, seed)), swings

    def warnings(self, case: Case) -> list[str]:
        return [*_likely_slips(case), *self.flags(case), *case.notes]

    def extra_results(self, case: Case, curve: Curve) -> dict[str, Any]:
        """The mechanism's own entries in `results`."""
        return {}

    def results(self, case: Case) -> dict[str, Any]:
        """Everything that `piperisk run` reports. A mechanism that does not run over time replaces this."""
        curve = self.curve(case, with_outcomes=True)
        return {
            "basis": f"per {self.basis}",
            "method": curve.method,
            "years": curve.years,
            "pf": curve.pf,
            "annual_pf": curve.annual,
            "beta": curve.beta,
            "cov": curve.cov,
            "pf_lower": curve.lower,
            "pf_upper": curve.upper,
            "pf_is_upper_bound": curve.is_upper_bound,
            "annual_pf_is_upper_bound": curve.annual_is_upper_bound,
            "target": case["target"],
            "first_year_over_target": curve.first_year_over(case["target"]),
            "outcomes": dict(curve.outcomes),
            **self.extra_results(case, curve),
            "warnings": [*self.warnings(case), *curve.warnings],
        }


def _likely_slips(case: Case) -> list[str]:
    """Values that are possible, but far likelier to be a percentage or inches written as a bare number."""
    slips = [
        f"'{name}' has a CoV of {spec['cov']:g}, which is {spec['cov']:,.0%}. If {spec['cov']:g}% is meant, "
        f"write {spec['cov'] / 100:g}."
        for name, spec in case.variables.items()
        if isinstance(spec, dict) and spec.get("cov", 0) >= (1 if name in PIPE_VARIABLES else _UNLIKELY_COV)
    ]
    diameter = case.mean("diameter") if "diameter" in case.variables else case.settings.get("diameter")
    if diameter and diameter <= _LARGEST_INCHES:
        slips.append(f'The diameter is only {diameter:g} mm. If inches are meant, write "{diameter:g} in".')
    return slips


def check_pipe(case: Case) -> None:
    """The checks shared by every mechanism that has `diameter`, `wall` and both strengths."""
    diameter, wall = case.mean("diameter"), case.mean("wall")
    if wall >= diameter / 2:
        raise InputError(
            f"The wall ({wall:g} mm) must be thinner than the pipe's radius ({diameter / 2:g} mm).", "wall"
        )
    if {"yield_strength", "tensile_strength"} <= case.variables.keys():
        tensile, yielding = case.mean("tensile_strength"), case.mean("yield_strength")
        if tensile < yielding:
            raise InputError(
                f"The tensile strength ({tensile:g} MPa) is below the yield strength ({yielding:g} MPa).",
                "tensile_strength",
            )


def at_means(case: Case, count: int = 1) -> Sample:
    """Every variable at its mean, `count` times over."""
    return {name: np.full(count, case.mean(name)) for name in case.variables}
