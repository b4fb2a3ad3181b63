"""The S-N view of a fatigue case, with every variable at its mean."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...arrays import Array
from ...cases import Case
from ...cases.mechanism import at_means
from ...strength.crack_growth import GROWTH_LAWS
from ...strength.crack_life import Spectrum
from ...strength.sn_curves import DESIGN_SDS, LOG10_SD, equivalent_range, sn_curve
from .life import FINE, final_depth, growth_constants, mean_stress, schedule
from .loading import loading


@dataclass(frozen=True)
class SNCheck:
    """The weld without a known flaw. `damage` is Miner's sum on the design curve over the case's period."""

    damage: float
    utilisation: float
    """Damage times the design fatigue factor; the check passes up to 1."""
    life: float
    pf: float
    """Cumulative, from the scatter of the S-N curve alone."""


@dataclass(frozen=True)
class ImpliedCurve:
    """Cycles to failure of the cracked weld at constant amplitude; infinite under the threshold."""

    ranges: Array
    cycles: Array
    slope: float
    fitted_between: tuple[float, float]


def stress_ranges(case: Case) -> tuple[Array, Array]:
    """Ranges in MPa and their counts a year, before any derating."""
    cycles = loading(case)
    return cycles.ranges * mean_stress(case, at_means(case))[0], cycles.counts


def equivalent_stress_range(case: Case) -> float:
    return equivalent_range(*stress_ranges(case), case["equivalent_exponent"])


def sn_check(case: Case) -> SNCheck:
    curve, (ranges, counts) = sn_curve(case["weld_class"], case["environment"]), stress_ranges(case)
    damage, so_far, life = 0.0, 0.0, np.inf
    for start, end, scale in schedule(case):
        yearly = curve.damage(ranges * scale, counts)
        if yearly:
            damage += yearly * max(min(end, case["years"]) - start, 0.0)
            if so_far < 1 <= so_far + yearly * (end - start):
                life = start + (1 - so_far) / yearly
            so_far += yearly * (end - start)
    pf = float(special.ndtr(np.log10(damage) / LOG10_SD - DESIGN_SDS)) if damage else 0.0
    return SNCheck(damage, damage * case["design_fatigue_factor"], life, pf)


def implied_curve(case: Case) -> ImpliedCurve:
    """Its slope is fitted from the equivalent range to the largest, or over the octave below the largest."""
    own, x = stress_ranges(case)[0], at_means(case)
    top = float(own[-1]) if len(own) else 100.0
    band = (min(equivalent_stress_range(case) or top, top / 2), top)
    one = Spectrum(np.ones(1), np.ones(1), GROWTH_LAWS[case["environment"]])
    start = np.maximum(x["initial_depth"], 1e-6)

    def cycles(ranges: Array) -> Array:
        grown = one.growth(ranges, x["wall"], start, final_depth(case, x), growth_constants(case, x), FINE)[1]
        return np.where(one.threshold_ratio(ranges, start, x["wall"]) > 1, np.inf, grown[:, -1])

    fitted, shown = np.geomspace(*band, 40), np.geomspace(min(1.0, band[0]), max(500.0, top), 120)
    lives = cycles(fitted)
    known = np.isfinite(lives) & (lives > 0)
    if known.sum() < 2:
        return ImpliedCurve(shown, cycles(shown), np.nan, band)
    slope = -np.polyfit(np.log(fitted[known]), np.log(lives[known]), 1)[0]
    return ImpliedCurve(shown, cycles(shown), float(slope), (float(fitted[known][0]), top))
