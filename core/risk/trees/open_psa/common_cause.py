"""Common-cause groups, as independent events: one for each set of members that can fail together."""

import math
from itertools import accumulate, combinations
from xml.etree.ElementTree import Element

from ....errors import InputError, unknown
from ....reliability.trees.model import MOST_EVENTS
from .document import Definition, Group
from .expressions import Evaluator

_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
_ROUNDING = 1e-4


def causes(group: Group, evaluator: Evaluator) -> dict[tuple[str, ...], float]:
    """For each set of members, the probability of the event that fails those and no others."""
    definition, size = group.definition, len(group.members)
    name, model = definition.name, definition.element.get("model", "").strip()
    if model not in _MODELS:
        raise unknown(f"model for common-cause group '{name}':", model[:40], _MODELS)
    if size < 2:
        raise InputError(f"Common-cause group '{name}' needs at least two members.", name)
    distributions = definition.element.findall("distribution")
    if len(distributions) != 1:
        raise InputError(f"Common-cause group '{name}' needs one <distribution>.", name)
    total = _probability(distributions[0], definition, evaluator)
    factors = _factors(definition, model, size, evaluator)
    if model == "phi-factor" and any(factors[level] for level in factors if 1 < level < size):
        evaluator.note(
            "Phi factors are applied directly: each set of k members fails together with probability φk × Q, "
            "so a member's total exceeds Q."
        )
    shares = {level: share for level, share in _shares(model, factors, size).items() if share}
    if any(count > MOST_EVENTS for count in accumulate(math.comb(size, level) for level in shares)):
        raise InputError(
            f"Common-cause group '{name}' needs more than the limit of {MOST_EVENTS:,} events.", name
        )
    return {
        members: total * share / (1 if model == "phi-factor" else math.comb(size - 1, level - 1))
        for level, share in shares.items()
        for members in combinations(group.members, level)
    }


def _shares(model: str, factors: dict[int, float], size: int) -> dict[int, float]:
    """By level: the share of a member's failures in which so many members fail.

    >>> _shares("MGL", {2: 0.5, 3: 0.25}, 3)
    {1: 0.5, 2: 0.375, 3: 0.125}
    """
    if model == "beta-factor":
        return {1: 1 - factors[size], size: factors[size]}
    if model == "MGL":
        shares, reached = {}, 1.0
        for level in range(1, max(factors) + 1):
            further = factors.get(level + 1, 0.0)
            shares[level], reached = reached * (1 - further), reached * further
        return shares
    if model == "alpha-factor":
        whole = sum(level * alpha for level, alpha in factors.items())
        return {level: level * alpha / whole for level, alpha in factors.items()}
    return factors


def _factors(group: Definition, model: str, size: int, evaluator: Evaluator) -> dict[int, float]:
    """By level. A factor that gives none follows the one before it."""
    elements = [*group.element.findall("factor"), *group.element.findall("factors/*")]
    first = {"beta-factor": size, "MGL": 2}.get(model, 1)
    levels, level = [], first - 1
    for element in elements:
        text = element.get("level", str(level + 1)).strip()
        level = int(text) if text.isdecimal() and len(text) < 10 else 0
        # Programs differ on the level of the one beta factor, and it can mean only one thing.
        levels.append(size if model == "beta-factor" else level)
    if not levels or sorted(levels) != list(range(first, size + 1))[: len(levels)]:
        wanted = "one factor" if first == size else f"one factor for each level from {first} to {size}"
        raise InputError(f"Common-cause group '{group.name}' needs {wanted}.", group.name)
    factors = {
        level: _probability(element, group, evaluator)
        for level, element in zip(levels, elements, strict=True)
    }
    if max(factors) < size:
        evaluator.note(
            f"The factors of '{group.name}' past level {max(factors)} are not given, and are taken as 0."
        )
    given = sum(factors.values())
    if first == 1 and abs(given - 1) > _ROUNDING:
        if model == "phi-factor" or not given:
            raise InputError(f"The factors of '{group.name}' must sum to 1, not {given:.6g}.", group.name)
        evaluator.note(f"The factors of '{group.name}' sum to {given:.6g}, and are scaled to 1.")
    return factors


def _probability(element: Element, group: Definition, evaluator: Evaluator) -> float:
    value = evaluator.value(Definition(group.name, element, group.scope))
    if not 0 <= value <= 1:
        raise InputError(
            f"A <{element.tag[:60]}> of '{group.name}' is {value:.10g}. It must be between 0 and 1.",
            group.name,
        )
    return value
