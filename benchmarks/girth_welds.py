"""The girth weld criterion: beside plain vectorised NumPy, and against a long plain simulation."""

from collections.abc import Iterator

import numpy as np

from core.arrays import Array
from core.cases import Case
from core.mechanisms import example
from core.mechanisms.girth_weld import weld, whole_life
from core.mechanisms.girth_weld.criterion import model_one, model_two
from core.mechanisms.girth_weld.line import allowed_per_weld, flaw_probability
from core.mechanisms.girth_weld.service import service_curve
from core.probability import Sample

from .timing import Measurement, process, seconds

_LONG_RUN = 100_000_000
_BATCH = 1_000_000


def is_stable(case: Case, x: Sample, depth: Array, steps: int = 10) -> Array:
    """By the definition: Kr ≤ f(Lr) at some step of tearing. It shares the formulas, and none of the search."""
    reeling, stable = weld.reeling(case, x), np.zeros(len(depth), dtype=bool)
    for torn in np.linspace(0, case["tearing_limit"], steps + 1)[1:]:
        point = reeling.bends[0].point(depth + torn, reeling.half_length)
        stable |= point.fracture_ratio(reeling.resistance.toughness(torn)) <= point.limit
    return stable


def plain_maifs(case: Case) -> Array:
    """Model 1's sample as one would first write it: bisect on the initial depth, stepping through the tearing."""
    x = weld.joint(case, weld.reeling_variables(case)).sample(case["samples"], case["seed"])
    low, high = np.zeros(case["samples"]), 0.8 * x["wall"]
    for _ in range(15):
        stable = is_stable(case, x, middle := (low + high) / 2)
        low, high = np.where(stable, middle, low), np.where(stable, high, middle)
    return low


def plain_failures(case: Case, criterion: float, flaws: int) -> int:
    """Of this many flawed welds, how many keep their flaw and fail. Nothing is weighted or integrated."""
    inputs, depths = weld.joint(case, weld.reeling_variables(case)), case.distribution("flaw_depth")
    rng, failures = np.random.default_rng(2026), 0
    # The weakest weld of a tail sample tolerates more than this, so a shallower flaw needs no material.
    harmless = model_two(case).sample.values[0].min() - 0.5
    for _ in range(flaws // _BATCH):
        depth = depths.from_normal(rng.standard_normal(_BATCH))
        depth = depth[(depth > harmless) & (depth <= criterion)]
        x = inputs.from_normal(rng.standard_normal((inputs.dimension, len(depth))))
        doubtful = ~is_stable(case, x, depth, 1)
        failures += int(
            (~is_stable(case, {n: v[doubtful] for n, v in x.items()}, depth[doubtful], 100)).sum()
        )
    return failures


def both_models(case: Case) -> list[float]:
    model_one.cache_clear()
    model_two.cache_clear()
    return [model_two(case).criterion.largest, *(fitted.criterion.largest for fitted in model_one(case).fits)]


def measure() -> Iterator[Measurement]:
    case = example("girth-weld")
    ours, plain = seconds(lambda: both_models(case)), seconds(lambda: plain_maifs(case), 3)
    gap = np.abs(plain_maifs(case) - model_one(case).maifs).mean()
    yield Measurement(
        f"Both models with four fits, 30,000 samples each; mean gap to the plain MAIF {gap:.4f} mm",
        f"{ours * 1000:.0f} ms",
        f"{plain / ours:.1f}× faster than plain NumPy for model 1's sample alone ({plain:.2f} s)",
    )
    took, peak = process("-m", "core.cli", "run", "data/examples/girth-weld.toml", "--json")
    yield Measurement(
        "`piperisk run`, with start-up and the service curve",
        f"{took:.1f} s, {peak:.0f} MB",
        f"{took / plain:.1f} of that plain run",
    )
    for what, job in (
        ("Service curve, with its criterion", lambda: service_curve.__wrapped__(case)),
        ("Acceptance table", lambda: whole_life.acceptance_table(case)),
    ):
        took = seconds(lambda job=job: (model_two.cache_clear(), job()), 3)
        yield Measurement(
            what,
            f"{took:.2f} s",
            f"{took / plain:.2f} of that plain run",
        )
    criterion = model_two(case).criterion.largest
    failures = plain_failures(case, criterion, _LONG_RUN)
    pf = flaw_probability(case) * failures / _LONG_RUN
    yield Measurement(
        f"Pf per weld at model 2's criterion ({criterion:.3f} mm), by plain simulation of {_LONG_RUN:,} flawed welds",
        f"{pf:.3g} ± {196 / failures**0.5:.0f}% (95%; {failures} failures)",
        f"{pf / allowed_per_weld(case):.2f} of model 2's {allowed_per_weld(case):.3g}",
    )
