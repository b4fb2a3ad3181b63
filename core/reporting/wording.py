"""Numbers and verdicts as people read them."""

import math

import numpy as np

from ..cases.mechanism import METHOD_LABELS
from ..reliability import Curve, Result
from ..units import PRESSURE, UnitSystem

LOWEST_SHOWN = 1e-12


def probability(value: float, is_bound: bool = False) -> str:
    """Never 0 and never 1: neither is a thing that a model can know.

    >>> [probability(p) for p in (0.0412, 4.17e-3, 1e-4, 0.0, 1.0, float("nan"))]
    ['0.041', '4.2e-3', '1e-4', '< 1e-12', '> 0.999', 'no answer']
    """
    if math.isnan(value):
        return "no answer"
    if value < LOWEST_SHOWN:
        return f"< {probability(LOWEST_SHOWN)}"
    if value > 0.999:
        return "> 0.999"
    text = np.format_float_scientific(value, precision=1, unique=False, exp_digits=1)
    if value == float(text):  # a round figure, such as a target
        text = text.replace(".0e", "e")
    if value >= 0.00995:
        text = (
            f"{value:#.2g}".rstrip("0" if value == round(value, 2) else "")
            if value < 0.99
            else f"{value:.3f}"
        )
    return f"< {text}" if is_bound else text


def how_many(value: float) -> str:
    """An expected number, or a rate, to two figures. Unlike a probability it may be over 1.

    >>> [how_many(value) for value in (1234.5, 2.04, 0.0412, 4.17e-3)]
    ['1,200', '2', '0.041', '4.2e-3']
    """
    return f"{float(f'{value:.2g}'):,.10g}" if value >= 0.985 else probability(value)


def money(value: float, currency: str) -> str:
    """
    >>> money(1_984_500, "$"), money(320.4, "EUR"), money(0.2, "$")
    ('$1.98M', 'EUR 320', '< $1')
    """
    if math.isnan(value):
        return "not assessed"
    prefix = f"{currency} " if currency[-1:].isalpha() else currency
    if value < 1:
        return f"< {prefix}1"
    value = float(f"{value:.3g}")
    size, suffix = next(pair for pair in ((1e9, "bn"), (1e6, "M"), (1e3, "k"), (1, "")) if value >= pair[0])
    return f"{prefix}{value / size:,.4g}{suffix}"


def safe_pressure(value: float, system: UnitSystem) -> str:
    """Rounded down, as a limit should be.

    >>> safe_pressure(5.499, "SI"), safe_pressure(5.499, "US")
    ('5.49 MPa', '797 psi')
    """
    unit, decimals = PRESSURE.unit(system), 0 if system == "US" else 2
    return f"{math.floor(unit.show(value) * 10**decimals + 1e-6) / 10**decimals:,.{decimals}f} {unit.label}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def precision(cov: float) -> str:
    return "not sampled" if cov == 0 else f"{cov:.1%}" if math.isfinite(cov) else "unknown"


def method_text(method: str, cov: float) -> str:
    """The method and its precision."""
    names = [METHOD_LABELS.get(name, name.capitalize()) for name in method.split(", ")]
    if method in ("quadrature", "exact"):
        return "Computed without sampling"
    if cov == 0:
        return f"{', '.join(names)}, no sampling error"
    if math.isfinite(cov):
        return f"{', '.join(names)}, CoV {cov:.1%}"
    return f"{', '.join(names)}, {'precision unknown' if math.isnan(cov) else 'upper bound'}"


def result_text(result: Result) -> str:
    return f"{probability(result.pf, result.is_upper_bound)} ({method_text(result.method, result.cov)})"


def verdict(
    curve: Curve, target: float, basis: str, first_year: int | None = None
) -> tuple[bool | None, str]:
    """Whether the annual target holds throughout (None if the curve cannot tell), and a sentence saying so."""
    goal, last = f"the {probability(target)} target", int(curve.years[-1])
    over = curve.first_year_over(target)
    subject = f"Annual failure probability per {basis}"
    if curve.pf[0] > 0.5:
        return False, f"It has probably failed already at year 0 (probability {probability(curve.pf[0])})."
    if over is not None:
        when = f"year {over}" if first_year is None else f"{first_year + over} (year {over})"
        return False, f"{subject} exceeds {goal} in {when}."
    if np.isnan(curve.annual[1:]).any() or (curve.annual[1:] > target).any():
        return None, f"This method cannot tell whether {goal} holds in every year."
    if curve.pf[0] > target and not curve.is_upper_bound[0]:
        start = probability(curve.pf[0])
        return (
            None,
            f"The probability of failing at once is {start}, above {goal}. If it survives that, the target holds.",
        )
    return True, f"{subject} stays under {goal} {f'for all {last} years' if last > 1 else 'in its one year'}."
