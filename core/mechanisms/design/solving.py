"""Solving one threat with no more work than its use needs."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import special

from ...arrays import Array
from ...cases import Case, Mechanism
from ...reliability import Curve, Result
from ...reliability.design_points import ROUGH, find_design_points
from ...reliability.importance import TimeSampler, mixture_around
from ...reliability.mixture import Mixture
from .. import mechanism_of

FINAL_COV = 0.01
_FINAL_BUDGET = 300_000
_SKETCH_YEARS = (0.0, 0.15, 0.35, 0.55, 0.78, 1.0)
"""Shares of the period. Year 1 is added."""
_SKETCH_SAMPLES = 8000
_POOR_SKETCH_COV = 0.15
_NEGLIGIBLE = 1e-12


@lru_cache(maxsize=2048)
def curve(case: Case, rough: bool) -> Curve:
    mechanism = mechanism_of(case)
    return (mechanism.rough() if rough else mechanism).curve(case)


def is_sampled(case: Case) -> bool:
    """Whether its curve comes from sampling a limit state, so that some years can be solved without the rest."""
    mechanism = mechanism_of(case)
    if type(mechanism).limit_state is Mechanism.limit_state:
        return False
    return not mechanism.is_exact(case) and mechanism.problem(case).dimension > 0


def _sampler(case: Case, years: tuple[int, ...], stream: int) -> TimeSampler:
    rng = np.random.default_rng([case["seed"], stream])
    return TimeSampler(mechanism_of(case).problem(case), np.array(years, dtype=float), rng)


@lru_cache(maxsize=256)
def _density(case: Case, years: tuple[int, ...]) -> Mixture:
    """Where to sample. Finding it is most of the work of a small sample."""
    sampler = _sampler(case, years, 1)
    points = find_design_points(sampler.problem, sampler.times, sampler.rng, ROUGH)
    return sampler.tune(mixture_around(points))


@lru_cache(maxsize=2048)
def at_end(case: Case) -> Result:
    """Cumulative Pf in the last year alone, to `FINAL_COV`."""
    last = case["years"]
    result = _sampler(case, (last,), 2).estimate(_density(case, (last,)), FINAL_COV, _FINAL_BUDGET)
    return mechanism_of(case).on_basis(case, last, result)


@lru_cache(maxsize=2048)
def sketch(case: Case, like: Case) -> Array:
    """Cumulative Pf by year, from one small sample placed where `like`, the threat on a similar pipe, fails."""
    mechanism, last = mechanism_of(case), case["years"]
    if not is_sampled(case) or mechanism.problem(case).inputs.names != mechanism.problem(like).inputs.names:
        return curve(case, True).pf
    years = tuple(sorted({1, *(round(share * last) for share in _SKETCH_YEARS)}))
    tally = _sampler(case, years, 2).run(_density(like, years), lambda _: True, _SKETCH_SAMPLES)
    pf, sd = tally.cumulative()
    if not pf[-1] or (pf[-1] > _NEGLIGIBLE and sd[-1] > _POOR_SKETCH_COV * pf[-1]):
        return curve(case, True).pf
    every = interpolated(np.array(years), pf, np.arange(last + 1))
    result = Result(0.0, "importance")
    return np.array(
        [mechanism.on_basis(case, year, replace(result, pf=p)).pf for year, p in enumerate(every)]
    )


def interpolated(known: Array, pf: Array, wanted: Array) -> Array:
    """Probabilities between those along the first axis, smooth in β and with no overshoot."""
    from scipy.interpolate import PchipInterpolator

    beta = -special.ndtri(np.clip(pf, 1e-30, 1 - 1e-15))
    return np.asarray(special.ndtr(-PchipInterpolator(known, beta)(wanted)))
