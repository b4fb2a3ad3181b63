"""From gates to a decision diagram, by the `dd` package, within limits of time and memory."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ...errors import InputError
from .diagram import FALSE, TRUE, Diagram
from .ordering import Logic, orders

MOST_NODES = 2_000_000
MOST_SECONDS = 20.0
_TRIAL_NODES = 100_000
_MOST_NODES_WITHOUT_CUDD = 1_000_000
_NODES_FOR_OTHER_GATES = 100_000
_FIRST_SIFT = 2_000
_QUICK_SECONDS = 2e-4
_SIFT_SECONDS = 2.0
_SIFT_WORK = 3e6
_RECURSING = threading.Lock()


class _TooLargeError(Exception):
    pass


@dataclass
class _Attempt:
    order: tuple[int, ...]
    most_nodes: int
    deadline: float
    sifts: bool = False
    gates_done: int = 0


@lru_cache(maxsize=32)
def build(logic: Logic) -> Diagram:
    for attempt in _attempts(logic):
        try:
            builder = _Builder(logic, attempt)
            with nullcontext() if builder.reorder else _room_to_recurse(logic.variables):
                return builder.diagram()
        except RecursionError:
            raise  # a RuntimeError too, but no sign of a large diagram
        except (_TooLargeError, RuntimeError, MemoryError, ValueError):
            continue  # CUDD reports its memory limit as any of these
    raise InputError(
        f"The tree under '{logic.gates[-1][0]}' is too entangled to solve exactly: its decision diagram passes "
        f"the limit of {MOST_NODES:,} nodes or {MOST_SECONDS:.0f} s. Solve its branches apart."
    )


@contextmanager
def _room_to_recurse(variables: int) -> Iterator[None]:
    """Without CUDD, `dd` recurses once for each variable. From Python 3.11, such calls use no C stack."""
    with _RECURSING:
        usual = sys.getrecursionlimit()
        sys.setrecursionlimit(usual + 2 * variables)
        try:
            yield
        finally:
            sys.setrecursionlimit(usual)


def _attempts(logic: Logic) -> Iterator[_Attempt]:
    """Each order with little room; then with reordering; then with all the room, the most promising first."""
    deadline, little = time.thread_time() + MOST_SECONDS, min(_TRIAL_NODES, MOST_NODES)
    trials = []
    for order in orders(logic):
        trials.append(_Attempt(order, little, deadline))
        yield trials[-1]
    trials.sort(key=lambda trial: -trial.gates_done)
    yield _Attempt(trials[0].order, little, min(deadline, time.thread_time() + _SIFT_SECONDS), sifts=True)
    for trial in trials:
        yield _Attempt(trial.order, MOST_NODES, deadline)


def new_manager(most_nodes: int) -> tuple[Any, Callable[[Any], None] | None]:
    """A manager, and its way of reordering if that is fast. CUDD is not in every platform's wheel."""
    try:
        from dd import cudd
    except ImportError:
        from dd import autoref

        slow = autoref.BDD()
        slow._bdd.max_nodes = min(3 * most_nodes, _MOST_NODES_WITHOUT_CUDD)
        return slow, None
    memory = (30 << 20) + 160 * most_nodes
    # With too small a cache, one operation repeats its work without end, and cannot be interrupted.
    cache = max(most_nodes, 1 << 17)
    manager = cudd.BDD(memory, cache)
    # Left to itself, CUDD would reorder in the middle of an operation, for as long as it likes.
    manager.configure(reordering=False, max_memory=memory, max_cache_hard=2 * cache, min_hit=1)
    return manager, cudd.reorder


class _Builder:
    def __init__(self, logic: Logic, attempt: _Attempt) -> None:
        self.logic, self.attempt = logic, attempt
        self.manager, self.reorder = new_manager(attempt.most_nodes)
        self.sift_at = _FIRST_SIFT

    def diagram(self) -> Diagram:
        logic, manager = self.logic, self.manager
        self._watch(None)
        manager.declare(*map(str, self.attempt.order))
        made = {name: manager.var(str(variable)) for name, variable in logic.leaves}
        made |= {name: manager.true if on else manager.false for name, on in logic.houses}
        for name, kind, k, inputs in logic.gates:
            made[name] = self._gate(kind, k, [made[used] for used in inputs])
            self._watch(made[name])
            self.attempt.gates_done += 1
        return self._copied({name: made[name] for name, *_ in logic.gates})

    def _gate(self, kind: str, k: int | None, inputs: list[Any]) -> Any:
        if kind == "not":
            return ~inputs[0]
        # Joining from the bottom of the order upwards leaves what is already built untouched.
        inputs.sort(key=lambda function: -function.level if function.var else 0)
        if k is not None:
            return self._at_least(k, inputs)
        result = inputs[0]
        for function in inputs[1:]:
            result = self._apply(kind, function, result)
        return result

    def _at_least(self, k: int, inputs: Sequence[Any]) -> Any:
        if k * (len(inputs) - k + 1) > self.attempt.most_nodes:
            raise _TooLargeError
        reached = [self.manager.true] + [self.manager.false] * k
        for seen, function in enumerate(inputs, start=1):
            for count in range(min(k, seen), max(0, k - len(inputs) + seen - 1), -1):
                reached[count] = self._apply("ite", function, reached[count - 1], reached[count])
        return reached[k]

    def _apply(self, operation: str, *operands: Any) -> Any:
        """Measuring a diagram takes as long as it is large, and a quick operation cannot have added much."""
        start = time.perf_counter()
        result = self.manager.apply(operation, *operands)
        self._watch(result if time.perf_counter() - start > _QUICK_SECONDS else None)
        return result

    def _watch(self, function: Any) -> None:
        # Without CUDD, measuring is slow, and the manager keeps its own limit on nodes.
        size = len(function) if function is not None and self.reorder else 0
        if size > self.attempt.most_nodes or time.thread_time() > self.attempt.deadline:
            raise _TooLargeError
        if self.reorder and self.attempt.sifts and size > self.sift_at:
            # A swap of two levels costs about as much as they have nodes.
            self.manager.configure(max_swaps=int(_SIFT_WORK * self.logic.variables / len(self.manager)) + 1)
            self.reorder(self.manager)
            self.sift_at = max(2 * len(function), int(1.3 * self.sift_at))

    def _copied(self, gates: dict[str, Any]) -> Diagram:
        """Into arrays without complemented edges, so that no probability is found by subtraction."""
        manager, bottom = self.manager, self.logic.variables
        numbers = {int(manager.false): FALSE, int(manager.true): TRUE}
        levels, lows, highs = [bottom, bottom], [FALSE, TRUE], [FALSE, TRUE]
        monotone = [True]
        may_negate = any(kind in ("not", "xor") for _, kind, *_ in self.logic.gates)

        def copy(root: Any, check: bool) -> int:
            stack: list[tuple[Any, Any, Any]] = [(root, None, None)]
            while stack:
                node, low, high = stack.pop()
                if low is not None:
                    numbers[int(node)] = len(levels)
                    levels.append(node.level)
                    lows.append(numbers[int(low)])
                    highs.append(numbers[int(high)])
                    if check and monotone[0]:
                        monotone[0] = low <= high
                elif int(node) not in numbers:
                    low, high = (~node.low, ~node.high) if node.negated else (node.low, node.high)
                    stack += ((node, low, high), (low, None, None), (high, None, None))
            return numbers[int(root)]

        top = next(reversed(gates))
        roots = {top: copy(gates[top], may_negate)}
        top_size = len(levels)
        for name, function in gates.items():
            room = top_size + _NODES_FOR_OTHER_GATES - len(levels)
            if int(function) in numbers or (room > 0 and len(function) < room):
                roots[name] = copy(function, False)
        order = np.array([int(manager.var_at_level(level)) for level in range(bottom)], dtype=int)
        arrays = (np.array(values, dtype=np.int32) for values in (levels, lows, highs))
        return Diagram(order, *arrays, roots=roots, top=roots[top], is_monotone=monotone[0])
