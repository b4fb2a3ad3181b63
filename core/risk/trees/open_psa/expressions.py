"""The value of a basic event's expression. Times are in hours, and a distribution stands for its mean."""

import inspect
import math
import operator
from collections.abc import Callable
from functools import reduce
from xml.etree.ElementTree import Element

import numpy as np
from scipy.linalg import expm

from ....errors import InputError
from .document import Definition, Definitions, truth, unsupported

HOURS_A_YEAR = 8760.0
_DEEPEST = 200


def _not_negative(*values: float) -> None:
    if min(values) < 0:
        raise ValueError("a rate or a time is negative")


def _exponential(rate: float, time: float) -> float:
    _not_negative(rate, time)
    return -math.expm1(-rate * time)


def _glm(on_demand: float, rate: float, repair: float, time: float) -> float:
    _not_negative(on_demand, rate, repair, time)
    settled = _exponential(rate + repair, time)
    return on_demand * (1 - settled) + (rate / (rate + repair) * settled if rate else 0.0)


def _weibull(scale: float, shape: float, shift: float, time: float) -> float:
    _not_negative(scale, shape, shift, time)
    return -math.expm1(-math.pow(max(time - shift, 0) / scale, shape))


def _periodic_test(*values: float) -> float:
    """With instant tests. Four arguments mean instant repair too; five give a repair rate."""
    if len(values) not in (4, 5):
        raise ValueError("only its forms with 4 and 5 arguments are supported")
    _not_negative(*values)
    rate, *repair, interval, first, time = values
    if time <= first:
        return _exponential(rate, time)
    tests, since = divmod(time - first, interval)
    if not repair:
        return _exponential(rate, since)
    # The states are working, failed unseen and in repair. A test moves the second to the third.
    flow = np.array([[-rate, rate, 0], [0, 0, 0], [repair[0], 0, -repair[0]]])
    test = np.array([[1, 0, 0], [0, 0, 1], [0, 0, 1]])
    cycles = np.linalg.matrix_power(expm(flow * interval) @ test, int(tests))
    return float((expm(flow * first) @ test @ cycles @ expm(flow * since))[0, 1:].sum())


def _folded(operation: Callable[[float, float], float]) -> Callable[..., float]:
    return lambda first, *rest: reduce(operation, rest, first)


_FUNCTIONS = ("acos", "asin", "atan", "cos", "cosh", "exp", "log10", "sin", "sinh", "tan", "tanh", "sqrt")
_OPERATIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in (*_FUNCTIONS, "ceil", "floor", "pow")},
    **{name: getattr(operator, name) for name in ("neg", "abs", "eq", "lt", "gt")},
    **{name: _folded(getattr(operator, name)) for name in ("add", "sub", "mul")},
    "div": _folded(operator.truediv), "min": _folded(min), "max": _folded(max), "mod": math.fmod,
    "df": operator.ne, "leq": operator.le, "geq": operator.ge, "not": operator.not_,
    "and": lambda first, *rest: all((first, *rest)),
    "or": lambda first, *rest: any((first, *rest)),
    "mean": lambda first, *rest: (first + sum(rest)) / (1 + len(rest)),
    "log": lambda value: math.log(value),
    "pi": lambda: math.pi,
    "exponential": _exponential, "GLM": _glm, "Weibull": _weibull, "periodic-test": _periodic_test,
    "uniform-deviate": lambda low, high: (low + high) / 2,
    "normal-deviate": lambda mean, deviation: mean,
    # With a confidence level it is given by its mean and error factor; without, by μ and σ of its logarithm.
    "lognormal-deviate": lambda a, b, level=None: math.exp(a + b * b / 2) if level is None else a,
    "gamma-deviate": lambda shape, scale: shape * scale,
    "beta-deviate": lambda alpha, beta: alpha / (alpha + beta),
}  # fmt: skip
_SIGNATURES = {name: inspect.signature(operation) for name, operation in _OPERATIONS.items()}


class Evaluator:
    def __init__(self, definitions: Definitions, mission_hours: float) -> None:
        self.definitions, self.mission_hours = definitions, mission_hours
        self.uses_time = False
        self.notes: dict[str, None] = {}
        self._parameters: dict[str, float] = {}
        self._open: list[str] = []

    def note(self, text: str) -> None:
        self.notes[text] = None

    def value(self, definition: Definition, depth: int = 0) -> float:
        if (body := definition.body) is None:
            what = "value" if definition.kind == "parameter" else "probability"
            raise InputError(f"'{definition.name}' has no {what}.", definition.name)
        return self._value(body, definition, depth + 1)

    def _value(self, element: Element, owner: Definition, depth: int) -> float:
        tag = element.tag
        if depth > _DEEPEST:
            raise InputError(f"The expression of '{owner.name}' is deeper than the limit of {_DEEPEST}.")
        if tag in ("float", "int"):
            return _number(element.get("value", ""), owner.name)
        if tag == "bool":
            return float(truth(element, owner.name))
        if tag == "system-mission-time":
            self.uses_time = True
            return self.mission_hours / (HOURS_A_YEAR if element.get("unit") == "years" else 1)
        if tag == "parameter":
            return self._parameter(self.definitions.find(element, owner), depth)
        if tag in ("ite", "switch"):
            return self._value(self._branch(element, owner, depth), owner, depth + 1)
        if tag not in _OPERATIONS:
            raise unsupported(element, f"'{owner.name}'")
        if tag.endswith("-deviate"):
            self.note("Uncertain values are taken at their means.")
        values = [self._value(child, owner, depth + 1) for child in element]
        try:
            _SIGNATURES[tag].bind(*values)
            with np.errstate(all="ignore"):
                return float(_OPERATIONS[tag](*values))
        except TypeError:
            raise InputError(f"<{tag}> in '{owner.name}' cannot take {len(values)} arguments.") from None
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"<{tag}> in '{owner.name}' has no value: {error}.", owner.name) from None

    def _branch(self, element: Element, owner: Definition, depth: int) -> Element:
        parts = list(element)
        cases = [parts[:-1]] if element.tag == "ite" else [list(case) for case in parts[:-1]]
        if not parts or any(len(case) != 2 for case in cases):
            raise InputError(f"<{element.tag}> in '{owner.name}' needs a condition, its value and a default.")
        return next((then for test, then in cases if self._value(test, owner, depth + 1)), parts[-1])

    def _parameter(self, definition: Definition, depth: int) -> float:
        name = definition.name
        if name in self._open:
            loop = " → ".join([*self._open[self._open.index(name) :], name])
            raise InputError(f"The parameters have a loop: {loop}.", name)
        if name not in self._parameters:
            if (unit := definition.element.get("unit")) in ("years", "years-1", "fit"):
                self.note(f"Parameters in '{unit}' are not converted, and the mission time is in hours.")
            self._open.append(name)
            self._parameters[name] = self.value(definition, depth)
            self._open.pop()
        return self._parameters[name]


def _number(text: str, owner: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    hint = " Write it with a decimal point." if "," in text else ""
    raise InputError(f"'{text[:40]}' in '{owner}' is not a number.{hint}", owner)
