"""The failure curve without sampling, where the growth constants alone are random and move together.

Life then falls steadily with one standard normal variable z, and Pf(T) = Φ(−z) at the z whose life is T.
"""

import numpy as np
from scipy import special

from ...cases import Case
from ...cases.mechanism import at_means
from ...reliability import Curve, annual_probability
from .life import GROWTH_VARIABLES, life

_FURTHEST_SDS = 12.0
_HALVINGS = 32
_CELLS = 150


def only_growth_is_random(case: Case) -> bool:
    joint = case.joint()
    together = bool((joint.correlation_matrix == 1).all())
    return bool(joint.dimension) and set(joint.names) <= set(GROWTH_VARIABLES) and together


def exact_curve(case: Case) -> Curve:
    years = np.arange(case["years"] + 1)
    means, random = at_means(case, len(years)), {name: case.distribution(name) for name in case.joint().names}
    surviving, failing = np.full(len(years), -_FURTHEST_SDS), np.full(len(years), _FURTHEST_SDS)
    for _ in range(_HALVINGS):
        z = (surviving + failing) / 2
        x = means | {name: variable.from_normal(z) for name, variable in random.items()}
        failed = life(case, x, case["design_fatigue_factor"], _CELLS) <= years
        surviving, failing = np.where(failed, surviving, z), np.where(failed, z, failing)
    pf, bounded = special.ndtr(-failing), failing == _FURTHEST_SDS
    annual, no_error = annual_probability(pf), np.zeros(len(years))
    annual[1:] = np.where(bounded, pf, annual)[1:]
    return Curve(
        years=years, pf=pf, annual=annual, method="quadrature", cov=no_error, lower=np.where(bounded, 0.0, pf),
        upper=pf, annual_cov=no_error, is_upper_bound=bounded, annual_is_upper_bound=bounded,
    )  # fmt: skip
