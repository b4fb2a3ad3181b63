"""How fast a fluid corrodes carbon steel, in mm/year. Pressures are in bar and temperatures in °C."""

import numpy as np

from ...arrays import Array, Values

FUGACITY_CAP_BAR = 250.0
_MM_PER_MIL = 0.0254
_KELVIN = 273.15


def swri(co2_bar: Values, h2s_bar: Values, oxygen_ppm: Values, ph: Values) -> Array:
    """Southwest Research Institute's regression, as Hasan gives it. Outside its data it goes below 0."""
    mils = (
        8.7 + 9.86e-3 * oxygen_ppm - 1.48e-7 * oxygen_ppm**2 - 1.31 * ph + 4.93e-2 * co2_bar * h2s_bar
        - oxygen_ppm * (4.82e-5 * co2_bar + 2.37e-3 * h2s_bar + 1.11e-3 * ph)
    )  # fmt: skip
    return np.asarray(_MM_PER_MIL * mils)


def _kelvin(temperature: Values) -> Array:
    return np.asarray(np.maximum(temperature + _KELVIN, 1.0))


def fugacity(co2_bar: Values, total_bar: Values, temperature: Values) -> Array:
    """f = pCO₂ · 10^(P (0.0031 − 1.4/T)), with P capped at 250 bar."""
    exponent = np.minimum(total_bar, FUGACITY_CAP_BAR) * (0.0031 - 1.4 / _kelvin(temperature))
    return np.asarray(co2_bar * 10.0**exponent)


def de_waard_milliams(co2_fugacity: Values, temperature: Values) -> Array:
    """log₁₀ rate = 5.8 − 1710/T + 0.67 log₁₀ f, for bare steel.

    >>> round(float(de_waard_milliams(fugacity(2, 100, 90), 90)), 2)
    17.47
    """
    return np.asarray(10.0 ** (5.8 - 1710 / _kelvin(temperature)) * co2_fugacity**0.67)


def scale_factor(co2_fugacity: Values, temperature: Values) -> Array:
    """De Waard and Lotz's credit for carbonate scale: log₁₀ F = 2400/T − 0.6 log₁₀ f − 6.7, and F ≤ 1."""
    exponent = 2400 / _kelvin(temperature) - 0.6 * np.log10(np.maximum(co2_fugacity, 1e-300)) - 6.7
    return np.asarray(10.0 ** np.minimum(exponent, 0.0))


def uninhibited_share(fading: Values, distance: float, reach: float) -> Array:
    """1 − exp(−A s/s₀): 0 where the inhibitor is injected, and 1 far downstream."""
    return np.asarray(-np.expm1(-fading * distance / reach))
