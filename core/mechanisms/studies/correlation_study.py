"""What correlation between inputs does to the failure probability of a corrosion defect."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ...arrays import Array
from ...cases import Case
from ...errors import InputError
from ...reliability import Curve, Result, quick_probability, solve_curve
from .. import mechanism_of

Pair: TypeAlias = tuple[str, str]

RATES: Pair = ("depth_rate", "length_rate")
SIZES: Pair = ("initial_depth", "initial_length")
GEOMETRY: Pair = ("diameter", "wall")
STRENGTHS: Pair = ("yield_strength", "tensile_strength")
_GROWTH = (RATES, ("depth_coefficient", "length_rate"), SIZES)
RHOS = (-1.0, -0.5, 0.0, 0.25, 0.5, 0.75, 1.0)


@dataclass(frozen=True)
class Band:
    """Two cumulative curves. They can cross, so neither is a bound."""

    growth: Curve
    """With rho = 1 between the two rates, and between initial depth and length."""
    geometry: Curve
    """With rho = 1 between diameter and wall."""

    @property
    def width(self) -> Array:
        """`growth` less `geometry`; NaN where either is only an upper bound."""
        bounded = self.growth.is_upper_bound | self.geometry.is_upper_bound
        return np.where(bounded, np.nan, self.growth.pf - self.geometry.pf)


def random_pairs(case: Case, pairs: Iterable[Pair] = (*_GROWTH, GEOMETRY, STRENGTHS)) -> list[Pair]:
    """The pairs in which both inputs are uncertain. Correlation with a constant changes nothing."""
    uncertain = set(case.joint().names)
    return [pair for pair in pairs if set(pair) <= uncertain]


def correlated(case: Case, pairs: Sequence[Pair], rho: float) -> Case:
    """The case with `rho` in each pair. Its other correlations stay."""
    replaced = [set(pair) for pair in pairs]
    kept = [
        entry for entry in case.to_dict().get("correlations", []) if set(entry["between"]) not in replaced
    ]
    return case.changed(correlations=kept + [{"between": list(pair), "rho": rho} for pair in pairs if rho])


def probability_at(case: Case, year: float) -> Result:
    return quick_probability(mechanism_of(case).problem(case), year, case["seed"], 0.02)


def sweep(case: Case, pair: Pair, year: float) -> dict[float, Result]:
    """Pf for each of `RHOS`, leaving out any that contradicts the case's other correlations."""
    results = {}
    for rho in RHOS:
        try:
            changed = correlated(case, [pair], rho)
        except InputError:
            continue
        results[rho] = probability_at(changed, year)
    return results


def band_cases(case: Case) -> tuple[Case, Case]:
    """The cases of `Band.growth` and `Band.geometry`. They set aside the case's own correlations."""
    independent = case.changed(correlations=None)
    return correlated(independent, random_pairs(case, _GROWTH), 1.0), correlated(independent, [GEOMETRY], 1.0)


def band(case: Case) -> Band:
    problems = (mechanism_of(edge).problem(edge) for edge in band_cases(case))
    return Band(*(solve_curve(problem, case["years"], "auto", case["seed"], 0.01) for problem in problems))
