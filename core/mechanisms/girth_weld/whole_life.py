"""Design over the whole life: the acceptance table, and the safety factor that matches an S-N design."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...arrays import Array
from ...cases import Case
from ...cases.mechanism import at_means
from ...errors import SolverError
from ...probability import JointDistribution, Sample
from ...probability.distributions import Normal
from ...reliability import Problem, Result, solve_at
from ...strength.flaw_growth import Flaw
from ...strength.girth_flaw import deepest_in_range
from ...strength.sn_curves import DESIGN_SDS, LOG10_SD, sn_curve
from ..cracking.crack_parts import first_failing
from . import service, weld
from .criterion import model_two
from .deterministic import deterministic, worst_case
from .sampling import Weighted, tail_sample

LENGTHS = (10.0, 15.0, 25.0, 35.0, 50.0, 75.0, 100.0, 150.0, 200.0)
_DESIGN_STEPS = 32
_DEPTHS_AT_ONCE = 40
_SIZING_SDS = 1.645
"""A deterministic depth is reduced by the undersizing that is passed once in twenty."""


def longest_flaw(case: Case) -> float:
    """Half the circumference, where the finite-width factor's range ends."""
    return math.pi * case.mean("diameter") / 2


def in_range(case: Case, depth: float) -> bool:
    return bool(depth <= deepest_in_range(case.mean("flaw_length") / 2, case.mean("wall")))


def _design_inputs(case: Case, lengths: Array, side: float) -> Sample:
    design = {"flaw_length": lengths, "growth_scatter": np.full(len(lengths), DESIGN_SDS)}
    return worst_case(case, len(lengths), side) | design


def _design_start(case: Case, depths: Array, lengths: Array) -> tuple[Sample, Flaw, Flaw]:
    """The inputs for service, and the flaws as reeled and as laid."""
    reeled = service.as_reeled(case, _design_inputs(case, lengths, 1.0), depths)
    x = _design_inputs(case, lengths, -1.0)
    return x, reeled, service.as_laid(case, x, reeled, case["life_safety_factor"], _DESIGN_STEPS)


def design_life(case: Case, depths: Array, lengths: Array) -> Array:
    """Years to the last fracture, with worst-case steel and growth two sd above the median."""
    x, _, laid = _design_start(case, depths, lengths)
    return service.life(case, x, laid, _DESIGN_STEPS)


@dataclass(frozen=True)
class FlawLife:
    """One flaw from welding to failure, in the design check."""

    after_bends: list[float]
    laid: tuple[float, float]
    """Depth and length."""
    years: Array
    depths: Array
    lengths: Array
    life: float
    survives_reeling: bool


def flaw_life(case: Case, depth: float) -> FlawLife:
    depths, lengths = np.array([depth]), np.array([case.mean("flaw_length")])
    x, _, laid = _design_start(case, depths, lengths)
    path = [flaw for flaw, _ in service.history(case, x, laid, _DESIGN_STEPS)]
    years, deep, half = (
        np.concatenate([getattr(f, name) for f in path]) for name in ("time", "depth", "half_length")
    )
    life = float(service.life(case, x, laid, _DESIGN_STEPS)[0])
    shown = np.append(years[years < min(life, 1e6)], min(life, 1e6))
    return FlawLife(
        after_bends=[float(after[0]) for after in weld.reeling(case, worst_case(case)).depths(depths)],
        laid=(float(laid.depth[0]), 2 * float(laid.half_length[0])),
        years=shown,
        depths=np.interp(shown, years, deep),
        lengths=2 * np.interp(shown, years, half),
        life=life,
        survives_reeling=depth <= deterministic(case).depth,
    )


@dataclass(frozen=True)
class Acceptance:
    """A row of the table. Depths are in mm as the scan reports them; 0 means that no flaw may stay."""

    length: float
    allowed: float
    governed_by: str
    probabilistic: float
    """For reeling: the low end of model 2's interval."""
    deterministic: float
    """For reeling."""
    fatigue: float
    """For fatigue and the last fracture check."""


def _deepest_lasting(case: Case, lengths: Array) -> Array:
    """For each length, the depth up to which flaws last the factored life. Many depths cost no more than one."""
    needed = case["life_safety_factor"] * case["years"]
    deepest, step = np.zeros(len(lengths)), deepest_in_range(lengths / 2, case.mean("wall"))
    for _ in range(3):
        step = step / _DEPTHS_AT_ONCE
        depths = deepest[:, None] + step[:, None] * np.arange(1, _DEPTHS_AT_ONCE + 1)
        lives = design_life(case, depths.ravel(), np.repeat(lengths, _DEPTHS_AT_ONCE)).reshape(depths.shape)
        deepest = deepest + step * np.logical_and.accumulate(lives[:, :-1] >= needed, axis=1).sum(axis=1)
    return deepest


def acceptance_table(case: Case, progress: Callable[[float], None] | None = None) -> list[Acceptance]:
    """Each row meets the target even if all the line's flaws are that long, so any mix of rows does."""
    lengths = np.array(sorted({case.mean("flaw_length"), *(n for n in LENGTHS if n <= longest_flaw(case))}))
    lasting = _deepest_lasting(case, lengths)
    allowance = max(_SIZING_SDS * (case["sizing_sd"] or 0.0) - (case["sizing_bias"] or 0.0), 0.0)
    rows: list[Acceptance] = []
    for length, fatigue in zip(lengths.tolist(), np.maximum(lasting - allowance, 0.0).tolist(), strict=True):
        own = case.changed(flaw_length=length, applied_criterion=None)
        model = model_two(own)
        reeling = float(np.fmin(model.criterion.interval[0], model.criterion.largest))
        limits = {
            "reeling": reeling,
            "fatigue and last fracture check": fatigue,
            # However rare such flaws are, one that is known to be likely to fail cannot stay.
            "median MAIF": max(model.median_maif - allowance, 0.0),
            # Deeper than this the flaw's surface ends may govern, and tearing is checked at its deepest point.
            "half the length": length / 2,
            "a shorter flaw": rows[-1].allowed + 0.1 - 1e-6 if rows else math.inf,
        }
        cause = min(limits, key=limits.__getitem__)
        conventional = max(deterministic(own).depth - allowance, 0.0)
        rows.append(
            Acceptance(length, math.floor(limits[cause] * 10) / 10, cause, reeling, conventional, fatigue)
        )
        if progress:
            progress(len(rows) / len(lengths))
    return rows


@dataclass(frozen=True)
class MatchedFactor:
    factor: float
    """`design_life` over `matched_life`."""
    interval: tuple[float, float]
    sn_design_life: float
    sn_failure: Result
    """Of a weld by S-N, at its design life over the S-N safety factor."""
    design_life: float
    """By crack growth from the given flaw."""
    matched_life: float
    """When that flaw has failed with the same probability."""


def _sn_life(case: Case, x: Sample) -> Array:
    curve = sn_curve(case["weld_class"], case["environment"])
    cycles = service.service_cycles(case, x)
    damage = sum(count / curve.cycles(size * weld.concentration(x)) for size, count in cycles)
    return np.asarray(1 / np.maximum(damage + np.zeros(len(x["wall"])), 1e-30))


def _sn_failure(case: Case, inputs: JointDistribution, years: float) -> Result:
    spread = math.hypot(LOG10_SD * math.log(10), case["life_scatter"])
    error = Normal(location=DESIGN_SDS * LOG10_SD * math.log(10), scale=spread)
    both = JointDistribution({**inputs.marginals, "error": error}, inputs.correlations)
    problem = Problem(lambda x, _: np.log(_sn_life(case, weld.physical(x)) / years) + x["error"], both)
    return solve_at(problem, 0.0, "importance", case["seed"])


@lru_cache(maxsize=32)
def matched_factor(case: Case, depth: float) -> MatchedFactor:
    """The safety factor on the crack-growth life of a flaw this deep that is as reliable as the S-N design.

    Both methods take the cycles of service, with the same doubt about their size and their order.
    """
    inputs = weld.joint(case, [name for name in case.variables if name != "flaw_depth"])

    def lives(x: Sample) -> Array:
        x = weld.physical(x)
        flaw = Flaw(np.full(len(x["wall"]), depth), x["flaw_length"] / 2, np.zeros(len(x["wall"])))
        return service.life(case, x, flaw, _DESIGN_STEPS)[None]

    design = float(lives(_design_inputs(case, np.array([case.mean("flaw_length")]), -1.0))[0, 0])
    if not 0 < design < math.inf:
        state = "fails at once" if design == 0 else "does not grow"
        raise SolverError(f"In the design check this flaw {state}, so no factor on its life can be matched.")
    sn_design = float(_sn_life(case, at_means(case))[0])
    goal = _sn_failure(case, inputs, sn_design / case["sn_safety_factor"])

    def reached(sample: Weighted, sds: float = 0.0) -> float:
        def holds(years: Array) -> Array:
            pf, sd = sample.estimate(service.failed_by(case, sample.values[0], years)[0])
            return np.asarray(pf + sds * np.hypot(sd, goal.cov * goal.pf) <= goal.pf)

        return float(first_failing(holds, 1000 * design))

    def aim(pilot: Weighted) -> Array:
        return service.failed_by(case, pilot.values[0], reached(pilot))

    sample = tail_sample(inputs, lives, aim, 12_000, case["seed"])
    matched, shortest, longest = (reached(sample, sds) for sds in (0.0, 1.96, -1.96))
    if shortest == 0:
        raise SolverError(
            "This flaw is more likely to fracture at once than the S-N design is to fail at all, so no factor matches."
        )
    return MatchedFactor(
        design / matched, (design / longest, design / shortest), sn_design, goal, design, matched
    )
