"""Exact fault trees, beside sampling the same tree and beside the plain series formula."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from core.errors import InputError
from core.reliability import series
from core.reliability.trees import Event, FaultTree, Gate, building, cut_sets
from core.reporting.risks.trees import live_figure
from core.risk.trees.live import LiveTree, Parts

from .timing import Measurement, seconds

_SAMPLES = 1_000_000


def layered_tree(width: int, reach: int) -> FaultTree:
    """Synthetic. Each gate takes three of the `reach` nearest names of the layer below, so many are shared."""
    random = np.random.default_rng(1)
    events = {f"e{i}": Event("fixed", float(10 ** random.uniform(-3, -1.5))) for i in range(width)}
    gates, below = {}, list(events)
    for kind in ("or", "atleast", "or", "and"):
        layer = {
            f"g{len(gates) + i}": Gate(
                kind,
                tuple(random.choice(below[max(2 * i - reach, 0) : 2 * i + reach], 3, replace=False).tolist()),
                2 if kind == "atleast" else None,
            )
            for i in range(len(below) // 2)
        }
        gates, below = gates | layer, list(layer)
    return FaultTree("top", gates | {"top": Gate("or", tuple(below))}, events)


def _solve(tree: FaultTree) -> None:
    building.build.cache_clear()
    cut_sets.family.cache_clear()
    compiled = tree.compiled()
    compiled.probability(), compiled.importance(), compiled.cut_sets()


def _sample(tree: FaultTree) -> float:
    random, state = np.random.default_rng(1), {}
    for name in tree.used:
        if gate := tree.gates.get(name):
            least = {"or": 1, "and": len(gate.inputs)}.get(gate.kind, gate.k)
            state[name] = np.sum([state[used] for used in gate.inputs], axis=0, dtype=np.uint8) >= least
        else:
            state[name] = random.random(_SAMPLES, dtype=np.float32) < tree.events[name].probability
    return float(state[tree.top].mean())


def _refuse(tree: FaultTree) -> None:
    with suppress(InputError):
        tree.compiled()
        raise RuntimeError("The entangled tree was solved, so it no longer measures a refusal.")


def measure() -> Iterator[Measurement]:
    tree = layered_tree(400, 5)
    ours, sampled = seconds(partial(_solve, tree), 3), seconds(partial(_sample, tree), 1)
    yield Measurement(
        f"Fault tree of {len(tree.gates)} gates: probability, importance and cut sets", f"{ours:.2f} s",
        f"{ours / sampled:.2f} × a million samples of it",
    )  # fmt: skip
    refusal = seconds(partial(_refuse, layered_tree(2000, 2000)), 1)
    yield Measurement(
        "Refuse a fault tree whose diagram blows up", f"{refusal:.1f} s",
        f"{refusal / ours:.0f} × solving the tree above",
    )  # fmt: skip

    annual = np.random.default_rng(1).uniform(0, 1e-5, (5000, 31))
    labels = {f"segment-{i}": f"S{i}" for i in range(len(annual))}
    live = LiveTree(None, Parts(labels, annual, annual.cumsum(axis=1), np.arange(1, 32)))
    ours, plain = seconds(partial(live_figure, live, False, 10), 3), seconds(partial(series, annual))
    yield Measurement(
        "Draw the tree of 5,000 segments for another year", f"{ours:.2f} s",
        f"{ours / plain:.0f} × the series formula alone",
    )  # fmt: skip
