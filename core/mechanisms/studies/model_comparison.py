"""Every burst model on one metal-loss case, and why their answers differ."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...cases import Case
from ...cases.inputs import uncertain
from ...cases.mechanism import at_means
from ...errors import SolverError
from ...reliability import Result, quick_probability, solve_at
from ...strength.burst import BURST_MODELS
from .. import mechanism_of
from ..corrosion.metal_loss import MetalLoss
from ..pipe_inputs import pipe_of, smys_of

GROUPS = ("d/t", "D/t", "Hoop stress ÷ strength", "L/D")


@dataclass(frozen=True)
class ModelResult:
    """`fosm` and `form` are None where the method has no answer."""

    model: str
    fosm: Result | None
    form: Result | None
    simulation: Result
    in_range: bool
    """Whether the mean defect is."""


@dataclass(frozen=True)
class Drivers:
    """NaN stands where something does not vary, and so has no correlation."""

    depth_share: float
    """|r_d| / (|r_d| + |r_L|), where r is Pearson's with the reduction factor."""
    pearson: dict[str, float]
    """Pearson's r of the burst margin with each of `GROUPS`."""


def _metal_loss(case: Case) -> MetalLoss:
    mechanism = mechanism_of(case)
    assert isinstance(mechanism, MetalLoss)
    return mechanism


def with_model(case: Case, model: str, own_error: bool = False) -> Case:
    """The case under another burst model; with `own_error`, that model's error replaces the case's."""
    listed = case.to_dict().get("correlations", [])
    kept = [entry for entry in listed if model == "csa" or "csa_scatter" not in entry["between"]]
    family, mean, cov = BURST_MODELS[model].error
    error = {"model_error": uncertain(family, mean, cov) if cov else mean} if own_error else {}
    return case.changed(burst_model=model, correlations=kept, **error)


def mean_defect(case: Case, year: float) -> tuple[float, float]:
    """Depth and length with every input at its mean."""
    mechanism = _metal_loss(case)
    depth, length = mechanism.size(case, mechanism.prepare(case, at_means(case)), np.array([float(year)]))
    return float(depth[0]), float(length[0])


def by_each_method(case: Case, year: float) -> ModelResult:
    problem, model = _metal_loss(case).problem(case), BURST_MODELS[case["burst_model"]]

    def approximate(method: str) -> Result | None:
        try:
            return solve_at(problem, year, method, case["seed"])
        except SolverError:
            return None

    in_range = bool(model.in_range(pipe_of(at_means(case)), *mean_defect(case, year)).all())
    simulation = quick_probability(problem, year, case["seed"], 0.02)
    return ModelResult(model.name, approximate("fosm"), approximate("form"), simulation, in_range)


def compare_models(case: Case, year: float, own_error: bool = False) -> list[ModelResult]:
    """The most conservative model first."""
    results = [by_each_method(with_model(case, model, own_error), year) for model in BURST_MODELS]
    return sorted(results, key=lambda result: -result.simulation.pf)


def conservatism_scale(case: Case, length: float, relative_depth: Array) -> dict[str, tuple[Array, Array]]:
    """Each model's burst pressure of the mean pipe against d/t, with no model error, and where it is in range."""
    pipe = pipe_of(at_means(case))
    depth = relative_depth * pipe.wall
    return {
        name: (model.burst(pipe, depth, length, smys=smys_of(case)), model.in_range(pipe, depth, length))
        for name, model in BURST_MODELS.items()
    }


def _pearson(first: Array, second: Array) -> float:
    if any(np.ptp(values) <= 1e-12 * np.abs(values).max() for values in (first, second)):
        return np.nan
    return float(np.corrcoef(first, second)[0, 1])


def drivers(case: Case, year: float, count: int = 50_000) -> Drivers:
    mechanism, model = _metal_loss(case), BURST_MODELS[case["burst_model"]]
    x = mechanism.prepare(case, case.joint().sample(count, case["seed"]))
    pipe, (depth, length) = pipe_of(x), mechanism.size(case, x, np.full(count, float(year)))
    smys = smys_of(case)
    left = model.burst(pipe, depth, length, smys=smys) / model.burst(pipe, 0.0, length, smys=smys)
    # A model that ignores length would otherwise be credited with sampling noise.
    uses_length = not np.array_equal(model.burst(pipe, depth, length), model.burst(pipe, depth, 2 * length))
    r_depth, r_length = np.abs(np.nan_to_num([_pearson(depth, left), uses_length * _pearson(length, left)]))
    margin = mechanism.capacity(case, x, depth, length) - x["pressure"]
    strength = pipe.tensile_strength if model.uses_tensile_strength else pipe.yield_strength
    groups = (
        depth / pipe.wall,
        x["diameter"] / pipe.wall,
        x["pressure"] / pipe.barlow(strength),
        length / pipe.diameter,
    )
    return Drivers(
        float(r_depth / (r_depth + r_length)) if r_depth + r_length else np.nan,
        {name: _pearson(values, margin) for name, values in zip(GROUPS, groups, strict=True)},
    )
