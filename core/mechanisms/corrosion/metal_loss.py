"""How a metal-loss defect fails, whatever made it grow."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from ...arrays import Array
from ...cases import Case, Choice, Mechanism, Number, Variable
from ...cases.mechanism import at_means, check_pipe
from ...probability import JointDistribution, Sample
from ...reliability import Curve, Problem, solve_curve
from ...strength.burst import BURST_MODELS, rupture_pressure
from ...units import STRESS
from ..pipe_inputs import physical_pipe, pipe_of, smys_of

BURST_MODEL = Choice(
    "burst_model", "Burst model", {name: model.label for name, model in BURST_MODELS.items()},
    default="modified-b31g", headline=True, help="The formula for the pressure that the defect can hold.",
)  # fmt: skip
LEAK_DEPTH = Number(
    "leak_depth", "Depth that leaks, as a share of wall", default=1.0, bounds=(0.1, 1.0),
    help="1 is through the wall; Kale's criterion is 0.8.",
)  # fmt: skip
MODEL_ERROR = Variable(
    "model_error", "Model error", default=1.0, bounds=(0.05, 10), slider=(0.5, 2),
    help="Burst test ÷ prediction. 1 takes the model at its word.",
)  # fmt: skip
FAILURE_INPUTS = (
    LEAK_DEPTH,
    MODEL_ERROR,
    Number(
        "smys", "Specified minimum yield strength", STRESS, optional=True, bounds=(100, 2000),
        when={"burst_model": ("csa",)},
        help="CSA's constants differ at or under 241 MPa. If this is not given, it is the mean yield strength ÷ 1.08.",
    ),
    Variable(
        "csa_scatter", "CSA's additive error", default={"distribution": "normal", "mean": 0, "sd": 1},
        bounds=(-10, 10), when={"burst_model": ("csa",)},
        help="The model's own error term e₂, in standard deviations from its mean.",
    ),
)  # fmt: skip
_ALONE_COV = 0.03


def _wall_to_spare(case: Case, x: Sample, depth: Array) -> Array:
    return np.asarray(case.settings["leak_depth"] * x["wall"] - depth)


class MetalLoss(Mechanism):
    """Subclasses declare `BURST_MODEL` and `FAILURE_INPUTS`, and say how large the defect is."""

    target_cov = 0.02
    usual_way = "burst"
    not_in_depth: ClassVar[tuple[str, ...]] = (
        "yield_strength", "tensile_strength", "model_error", "csa_scatter", "initial_length", "length_rate",
    )  # fmt: skip
    """Variables that have no say in a leak, and so are not drawn for it."""
    outcome_labels: ClassVar[Mapping[str, str]] = {
        "leak": "Small leak",
        "large_leak": "Burst: large leak",
        "rupture": "Burst: rupture",
    }

    @abstractmethod
    def size(self, case: Case, x: Sample, time: Array) -> tuple[Array, Array]:
        """Depth and length in mm, from a prepared sample."""

    def check(self, case: Case) -> None:
        check_pipe(case)

    def scaled(self, case: Case, factors: Mapping[str, float]) -> Case:
        """On another grade, SMYS follows the new yield strength."""
        if case["smys"] and abs(factors.get("yield_strength", 1.0) - 1) > 1e-9:
            case = case.changed(smys=None)
        return super().scaled(case, factors)

    def prepare(self, case: Case, x: Sample) -> Sample:
        return physical_pipe(x)

    def capacity(self, case: Case, x: Sample, depth: Array, length: Array) -> Array:
        """Burst pressure in MPa, with its model error."""
        model = BURST_MODELS[case.settings["burst_model"]]
        burst = model.burst(pipe_of(x), depth, length, x.get("csa_scatter", 0.0), smys_of(case))
        return np.asarray(x["model_error"] * burst)

    def limit_state(self, case: Case, x: Sample, time: Array) -> dict[str, Array]:
        depth, length = self.size(case, x, time)
        return {
            "burst": self.capacity(case, x, depth, length) - x["pressure"],
            "leak": _wall_to_spare(case, x, depth),
        }

    def outcomes(self, case: Case, x: Sample, time: Array) -> Mapping[str, Array]:
        depth, length = self.size(case, x, time)
        depth = np.minimum(depth, case["leak_depth"] * x["wall"])
        # Models that fall to 0 at the full wall would otherwise call every pinhole a burst.
        burst = self.capacity(case, x, np.minimum(depth, 0.999 * x["wall"]), length) <= x["pressure"]
        burst |= depth < case["leak_depth"] * x["wall"]
        runs = x["pressure"] > rupture_pressure(pipe_of(x), length)
        return {"leak": ~burst, "large_leak": burst & ~runs, "rupture": burst & runs}

    def criterion_curve(self, case: Case, criterion: str) -> Curve:
        """The cumulative curve of "leak" or of "burst" alone, as if the other could not happen first."""
        problem = self.problem(case).alone(criterion)
        if criterion == "leak":
            unused = {name: case.mean(name) for name in self.not_in_depth if name in case.variables}
            inputs = JointDistribution(problem.inputs.marginals | unused, problem.inputs.correlations)
            if inputs.dimension:
                problem = Problem(
                    lambda x, t: _wall_to_spare(case, x, self.size(case, x, t)[0]), inputs, problem.prepare
                )
        return solve_curve(problem, case["years"], "auto", case["seed"], _ALONE_COV, cumulative_only=True)

    def criteria(self, case: Case, whole: Curve) -> dict[str, Curve]:
        """Both `criterion_curve`s, beside `whole`, the case's curve with its outcomes."""
        shared = whole.alone if whole.alone and whole.alone.worst_cov <= _ALONE_COV else None
        curves = {
            "leak": self.criterion_curve(case, "leak"),
            "burst": shared or self.criterion_curve(case, "burst"),
        }
        if not np.isfinite(whole.worst_cov):
            return curves
        # Sampling error must not put a part above the whole. A wider gap is no such error, and is left to be seen.
        return {
            way: replace(
                alone, pf=np.where(alone.lower <= whole.upper, np.minimum(alone.pf, whole.pf), alone.pf)
            )
            for way, alone in curves.items()
        }

    def extra_results(self, case: Case, curve: Curve) -> dict[str, Any]:
        results: dict[str, Any] = {}
        for name, alone in self.criteria(case, curve).items():
            results |= {f"pf_{name}": alone.pf, f"pf_{name}_is_upper_bound": alone.is_upper_bound}
        return results

    def flags(self, case: Case) -> list[str]:
        model, years = BURST_MODELS[case["burst_model"]], np.arange(case["years"] + 1.0)
        x = self.prepare(case, at_means(case, len(years)))
        depth, length = self.size(case, x, years)
        flags = []
        if depth[0] >= case["leak_depth"] * x["wall"][0]:
            flags.append("The mean defect is deep enough to leak from the start.")
        elif self.capacity(case, x, depth, length)[0] <= x["pressure"][0]:
            flags.append(
                f"The mean defect bursts from the start, at {x['pressure'][0]:.4g} MPa. Check the pressure's unit."
            )
        outside = years[~model.in_range(pipe_of(x), depth, length) & (depth > 0)]
        if len(outside):
            spans = np.split(outside, np.flatnonzero(np.diff(outside) > 1) + 1)
            when = " and ".join(f"{s[0]:g} to {s[-1]:g}" if len(s) > 1 else f"{s[0]:g}" for s in spans)
            flags.append(
                f"In {'years' if len(outside) > 1 else 'year'} {when} the mean defect is outside the range of "
                f"{model.label} ({model.range_text})."
            )
        return flags
