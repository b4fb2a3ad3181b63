"""From the failure curve of a flaw by its age to the curve by year, when it starts at a random time."""

from dataclasses import replace

import numpy as np
from scipy import special

from ...arrays import Array
from ...probability import Distribution
from ...reliability import Curve

_WITHIN_A_YEAR = (np.arange(48) + 0.5) / 48


def started_by(start: Distribution, time: Array) -> Array:
    if not start.sd:
        return (time >= start.mean).astype(float)
    with np.errstate(all="ignore"):
        started = special.ndtr(start.to_normal(time))
    return np.where(started > 1e-100, started, 0.0)  # the transform stops short of 0 outside the support


def delayed(by_age: Curve, start: Distribution) -> Curve:
    """∫ F(T − τ) dP(start ≤ τ), for a start that is independent of everything else.

    Within each year of age, failures are spread evenly. Errors are added as if fully correlated.
    """
    years = by_age.years.astype(float)
    at_once = np.diff(started_by(start, years), prepend=0.0)
    later = np.diff(started_by(start, years[:, None] + _WITHIN_A_YEAR).mean(axis=1), prepend=0.0)

    def shifted(failing: Array) -> Array:
        """New failures by year, from new failures by age."""
        return np.asarray(
            failing[0] * at_once + np.convolve(np.append(0.0, failing[1:]), later)[: len(years)]
        )

    def accumulated(cumulative: Array) -> Array:
        return np.clip(np.cumsum(shifted(np.diff(cumulative, prepend=0.0))), 0.0, 1.0)

    def known(cov: Array) -> Array:
        """A year with no estimate adds no error; a method that cannot tell its error still cannot."""
        return np.where(np.isinf(cov), 0.0, cov)

    def over(part: Array, whole: Array, otherwise: float) -> Array:
        return np.divide(part, whole, out=np.full(len(years), otherwise), where=whole != 0)

    seen = np.where(by_age.is_upper_bound, 0.0, by_age.pf)
    pf, most = accumulated(seen), accumulated(by_age.pf)
    bounded = (pf == 0) & (most > 0)

    new = np.diff(seen, prepend=0.0)
    failing, most_failing = (
        shifted(new),
        shifted(np.append(by_age.pf[0], by_age.annual[1:] * (1 - seen[:-1]))),
    )
    annual_bounded = (failing == 0) & (most_failing > 0)
    annual = over(np.where(annual_bounded, most_failing, failing), 1 - np.append(0.0, pf[:-1]), 1.0)
    annual_cov = over(shifted(new * known(np.append(by_age.cov[0], by_age.annual_cov[1:]))), failing, np.nan)
    annual[0] = annual_cov[0] = np.nan
    return replace(
        by_age,
        pf=np.where(bounded, np.minimum(most, pf[pf > 0].min(initial=1.0)), pf),
        annual=np.minimum(annual, 1.0),
        cov=np.where(bounded, np.inf, over(accumulated(seen * known(by_age.cov)), pf, np.nan)),
        lower=accumulated(by_age.lower),
        upper=accumulated(by_age.upper),
        annual_cov=annual_cov,
        is_upper_bound=bounded,
        annual_is_upper_bound=annual_bounded,
        outcomes={name: accumulated(values) for name, values in by_age.outcomes.items()},
    )
