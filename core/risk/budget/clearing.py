"""The least yearly amount that brings segments under the risk limit by the last year."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from ...arrays import Array
from .options import Choice, Options

_MOST_NODES, _GAP = 200, 0.005


class Clearing(NamedTuple):
    choice: Choice
    amount: float
    """The most that it spends in a year, with what the rules require."""
    beyond_reach: Array
    """By segment: no mix of actions brings it under the limit."""


def clearing(options: Options, limit: float, counts: Array) -> Clearing:
    """For the segments that `counts`. With each package, a segment takes its best digs until it is under the limit."""
    (_, count, years), digs = options.risks.shape, len(options.free)
    last = options.dig_risks[..., -1].astype(float)
    total = np.array([np.bincount(options.segment_of, own, count) for own in last])
    excess = options.risks[..., -1] + total[options.class_of] - limit
    is_over = (excess[0] > 0) & counts
    can_clear = (options.risks[..., -1] <= limit) & is_over
    orders = [np.lexsort((-own / options.dig_costs, options.segment_of)) for own in last]

    def dug(package: int) -> Array:
        order = orders[options.class_of[package]]
        own, segment = last[options.class_of[package]][order], options.segment_of[order]
        before = np.cumsum(own) - own
        removed = before - before[np.searchsorted(segment, segment)]
        return np.asarray(
            order[(removed < excess[package, segment] + 1e-9 * limit) & can_clear[package, segment]]
        )

    dig_costs = np.array(
        [
            np.bincount(options.segment_of[own := dug(p)], options.dig_costs[own], count)
            for p in range(len(excess))
        ]
    )
    package, dug_in, load = np.zeros(count, int), np.full(digs, years), options.committed.copy()
    if can_clear.any():
        package = _spread(
            options, np.where(can_clear, options.costs.sum(axis=2) + dig_costs, np.inf), dig_costs
        )
        load = load + options.costs[package, np.arange(count)].sum(axis=0)
        needed = np.concatenate(
            [(own := dug(p))[package[options.segment_of[own]] == p] for p in np.unique(package)]
        )
        for dig in needed[np.argsort(-options.dig_costs[needed], kind="stable")]:
            dug_in[dig] = load.argmin()
            load[dug_in[dig]] += options.dig_costs[dig]
    return Clearing(options.choice(package, dug_in), float(load.max()), is_over & ~can_clear.any(axis=0))


def _spread(options: Options, total: Array, dig_costs: Array) -> Array:
    """The package of each segment that keeps the dearest year least. Digs are small, and fill in any year."""
    count, years = options.risks.shape[1:]
    # Of those that start in each year: the cheapest, and the one whose dearest year is least.
    begins, is_kept = options.packages.min(axis=1), np.zeros(total.shape, bool)
    peak = np.where(
        np.isfinite(total),
        options.costs.max(axis=2) + (dig_costs + 1e-3 * np.nan_to_num(total, posinf=0)) / years,
        np.inf,
    )
    for year in range(years + 1):
        own = np.flatnonzero(begins == year)
        for values in (total, peak):
            is_kept[own[values[own].argmin(axis=0)], np.arange(count)] = True
    package, segment = np.nonzero(is_kept & np.isfinite(total))
    size, rows = len(package), np.unique(segment, return_inverse=True)[1]
    scale = max(total[package, segment].max(), 1.0) / 1e3
    spent = np.vstack([options.costs[package, segment].T, total[package, segment] / years]) / scale
    solved = optimize.milp(
        np.append(1e-3 * spent[-1], 1.0),
        integrality=np.append(np.ones(size), 0),
        bounds=(0, np.append(np.ones(size), np.inf)),
        constraints=[
            (sparse.csr_array((np.ones(size), (rows, np.arange(size))), (rows.max() + 1, size + 1)), 1, 1),
            (
                np.column_stack([spent, -np.ones(years + 1)]),
                -np.inf,
                -np.append(options.committed, options.committed.mean()) / scale,
            ),
        ],
        options={"node_limit": _MOST_NODES, "mip_rel_gap": _GAP},
    )
    chosen = np.where(np.isfinite(total).any(axis=0), total.argmin(axis=0), 0)
    if solved.x is not None:
        chosen[segment[solved.x[:-1] > 0.5]] = package[solved.x[:-1] > 0.5]
    return chosen
