"""The options that leave the least risk within each year's room.

Only the yearly amounts tie segments together. So a price is first found for each year's money, at which every segment
would choose for itself what the network can afford. That gives a bound, and shows which few choices are close calls.
HiGHS then settles those as an integer programme. On a small network, that is all of them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from ...arrays import Array
from .options import Choice, Options

_MOST_PRICINGS, _PRICES_SETTLED = 150, 2e-5
_CLOSE_CALLS = 250
_GOOD_ENOUGH, _EXACT_UP_TO = 0.01, 120
"""A share of all that can be gained. A programme with so few choices is solved to the end."""
_MOST_NODES = 100
"""Nodes, and not seconds, so that a link gives the same programme on any machine."""
_HIGHEST_PRICE, _NEAR_WORK = 1e7, 100_000


class Found(NamedTuple):
    choice: Choice
    gap: float
    """How much more any programme could gain, as a share of what the best could."""


class _Market:
    """Values are risk, plus the least return on what is spent. Unaffordable options are infinite."""

    def __init__(self, options: Options, room: Array, least_return: float) -> None:
        self.options, self.room, self.years = options, room, len(room)
        affordable = (options.costs <= room + 1e-6).all(axis=2)
        self.packages = np.where(
            affordable, (options.risks + least_return * options.costs).sum(axis=2), np.inf
        )
        waiting = np.cumsum(options.dig_risks, axis=2)
        self.digs = (
            np.concatenate([np.zeros_like(waiting[..., :1]), waiting], axis=2).transpose(2, 0, 1).copy()
        )
        """By the year dug, class and dig."""
        costs = options.dig_costs.astype(np.float32)
        self.digs[:-1] += np.where(costs <= room[:, None] + 1e-6, least_return * costs, np.inf).astype(
            np.float32
        )[:, None]
        count, digs = options.risks.shape[1], len(options.free)
        self._members = sparse.csr_array(
            (np.ones(digs), (options.segment_of, np.arange(digs))), (count, digs)
        )
        self.idle = np.zeros(count, int), np.full(digs, self.years)

    def priced(self, prices: Array) -> tuple[Array, Array]:
        """The value at these prices of each package with its digs at their best, and that best by class and dig."""
        best = self.digs[-1].copy()
        for own, price in zip(self.digs, prices, strict=False):
            np.minimum(best, own + (price * self.options.dig_costs).astype(np.float32), out=best)
        return self.packages + self.options.costs @ prices + (self._members @ best.T).T[
            self.options.class_of
        ], best

    def dig_values(self, prices: Array, classes: Array, digs: Array) -> Array:
        """By year, for these pairs of class and dig."""
        return np.asarray(
            self.digs[:, classes, digs] + np.outer(np.append(prices, 0), self.options.dig_costs[digs])
        )

    def preferred(self, prices: Array) -> tuple[Array, Array]:
        package, options = self.priced(prices)[0].argmin(axis=0), self.options
        classes = options.class_of[package][options.segment_of]
        return package, self.dig_values(prices, classes, np.arange(len(classes))).argmin(axis=0)

    def outcome(self, package: Array, dug_in: Array) -> tuple[float, Array]:
        """Its value, and its spending by year."""
        options, segments = self.options, np.arange(len(package))
        digs = self.digs[dug_in, options.class_of[package][options.segment_of], np.arange(len(dug_in))]
        spent = (
            options.costs[package, segments].sum(axis=0)
            + np.bincount(dug_in, options.dig_costs, self.years + 1)[:-1]
        )
        return float(self.packages[package, segments].sum() + digs.sum(dtype=float)), spent

    def fits(self, spent: Array) -> bool:
        return bool((spent <= self.room + 1e-6).all())


def _prices(market: _Market, idle: float) -> tuple[Array, float]:
    """By cutting planes: the prices that give the highest bound, and that bound."""
    room = np.maximum(market.room, 1.0)
    best, bound, cuts, gains = np.zeros(market.years), -np.inf, [np.append(1.0, market.room / room)], [0.0]
    trying, ceiling, scale = best, np.inf, 0.0
    for _ in range(_MOST_PRICINGS):
        value, spent = market.outcome(*market.preferred(trying))
        if (own := value + trying @ (spent - market.room)) > bound:
            best, bound = trying, own
        scale = scale or idle - value
        if (
            scale <= 0
            or (market.fits(spent) and not trying.any())
            or ceiling - bound <= _PRICES_SETTLED * (idle - bound)
        ):
            break
        cuts.append(np.append(1.0, (market.room - spent) / room))
        gains.append((value - idle) / scale)
        limits = optimize.Bounds(
            np.append(-np.inf, 0 * room), np.append(np.inf, _HIGHEST_PRICE * room / scale)
        )
        # Nothing here is an integer, but `linprog` takes longer to check so small a problem than to solve it.
        model = optimize.milp(-np.eye(market.years + 1)[0], bounds=limits, constraints=(cuts, -np.inf, gains))
        if model.x is None:
            break
        ceiling = idle + scale * model.x[0]
        trying = (best + model.x[1:] * scale / room) / 2  # halfway, or the prices swing about
    return best, bound


def _affordable(market: _Market, prices: Array) -> tuple[Array, Array]:
    """What the segments choose once the years that are overspent have been made dearer."""
    prices = prices.copy()
    for step in 0.002 * 1.5 ** np.arange(40):
        chosen = market.preferred(prices)
        if market.fits(spent := market.outcome(*chosen)[1]):
            return chosen
        prices = (prices + 1e-6 * step) * (1 + step * np.where(spent > market.room + 1e-6, 1.0, 0.5))
    return market.idle


def _topped_up(market: _Market, package: Array, dug_in: Array) -> tuple[Array, Array]:
    """Money that is left in a year goes to the digs that gain most by it, from later years or from none."""
    options, dug_in, every = market.options, dug_in.copy(), np.arange(len(dug_in))
    classes, costs = options.class_of[package][options.segment_of], options.dig_costs
    for year in range(market.years):
        left = market.room[year] - market.outcome(package, dug_in)[1][year]
        gains = market.digs[dug_in, classes, every] - market.digs[year, classes, every]
        waiting = np.flatnonzero((dug_in > year) & (gains > 0))
        waiting = waiting[np.argsort(-gains[waiting] / np.maximum(costs[waiting], 1.0), kind="stable")]
        while len(waiting := waiting[costs[waiting] <= left]):
            taken = waiting[np.cumsum(costs[waiting]) <= left]
            dug_in[taken], left, waiting = year, left - costs[taken].sum(), waiting[len(taken) :]
    return package, dug_in


def _near(market: _Market, prices: Array, package: Array) -> Iterator[tuple[Array, Array]]:
    """Choices with one package changed and the digs filled in afresh. Prices misjudge a measure that takes most of a
    year's money, as on a network of one long segment."""
    values, undug = market.priced(prices)[0], market.idle[1]
    regret = values - values.min(axis=0)
    yield _topped_up(market, package, undug)
    for index in np.argsort(regret, axis=None, kind="stable")[
        : _NEAR_WORK // (len(undug) + len(package) + 500)
    ]:
        other, segment = np.unravel_index(index, regret.shape)
        changed = np.where(np.arange(len(package)) == segment, other, package)
        if np.isfinite(regret[other, segment]) and market.fits(market.outcome(changed, undug)[1]):
            yield _topped_up(market, changed, undug)


def best_choice(
    options: Options, amount: float, least_return: float, close_calls: int = _CLOSE_CALLS
) -> Found:
    """`amount` is for each year. What is settled comes out of it first, and may exceed it."""
    market = _Market(options, np.maximum(amount - options.committed, 0.0), least_return)
    idle = market.outcome(*market.idle)[0]
    prices, bound = _prices(market, idle)
    chosen = _topped_up(market, *_affordable(market, prices))
    value = market.outcome(*chosen)[0]
    if value - bound > 1e-7 * idle:
        better, bound = _settle(market, prices, bound, chosen, close_calls, _GOOD_ENOUGH * (idle - bound))
        if better and market.fits(market.outcome(*better)[1]):
            chosen = min(chosen, _topped_up(market, *better), key=lambda own: market.outcome(*own)[0])
            value = market.outcome(*chosen)[0]
    if value - bound > _GOOD_ENOUGH * (idle - bound):
        chosen = min(chosen, *_near(market, prices, chosen[0]), key=lambda own: market.outcome(*own)[0])
        value = market.outcome(*chosen)[0]
    return Found(options.choice(*chosen), max(value - bound - 1e-6 * idle, 0.0) / max(idle - bound, 1e-300))


def _settle(
    market: _Market, prices: Array, bound: float, known: tuple[Array, Array], close_calls: int, slack: float
) -> tuple[tuple[Array, Array] | None, float]:
    """The best among the close calls and the `known` choice, and a bound on all programmes.

    An option's regret is how much worse it is, at these prices, than its segment's or its dig's best. No programme
    that holds an option can beat the bound by less than that.
    """
    options, (values, best) = market.options, market.priced(prices)
    regret, (known_value, _) = values - values.min(axis=0), market.outcome(*known)
    class_regret = np.full((len(best), regret.shape[1]), np.inf)
    np.minimum.at(class_regret, options.class_of, regret)

    def cut(*regrets: Array) -> float:
        others = np.concatenate([each[(each > 0) & (each <= known_value - bound)] for each in regrets])
        return (
            float(np.partition(others, close_calls)[close_calls])
            if len(others) > close_calls
            else known_value - bound
        )

    is_known = np.zeros(regret.shape, bool)
    is_known[known[0], np.arange(len(known[0]))] = True
    known_class = options.class_of[known[0]][options.segment_of]
    is_near = class_regret[:, options.segment_of] <= cut(regret)
    is_near[known_class, np.arange(len(known_class))] = True
    classes, digs = np.nonzero(is_near)
    dig_values = market.dig_values(prices, classes, digs)
    dig_regret = dig_values - dig_values.min(axis=0) + class_regret[classes, options.segment_of[digs]]
    is_best = np.arange(market.years + 1)[:, None] == dig_values.argmin(axis=0)
    most = min(cut(regret, dig_regret[~is_best]), cut(regret))
    is_known_year = (classes == known_class[digs]) & (np.arange(market.years + 1)[:, None] == known[1][digs])
    found, inside = _integer_programme(
        market,
        (regret <= most) | is_known,
        classes,
        digs,
        (dig_regret <= most) | is_best | is_known_year,
        bound,
        slack,
    )
    return found, max(bound, min(inside, bound + most))


def _integer_programme(
    market: _Market,
    is_open: Array,
    classes: Array,
    digs: Array,
    years_open: Array,
    bound: float,
    slack: float,
) -> tuple[tuple[Array, Array] | None, float]:
    """`is_open` is by package and segment, and `years_open` by year and each pair of `classes` and `digs`.

    The solver stops once it is within `slack` of the best, which cannot be under `bound`.
    """
    options, years, count = market.options, market.years, is_open.shape[1]
    package, segment = np.nonzero(is_open)
    group, pair_group = (
        options.class_of[package] * count + segment,
        classes * count + options.segment_of[digs],
    )
    is_used = np.isin(pair_group, group)
    classes, digs, years_open, pair_group = (
        classes[is_used],
        digs[is_used],
        years_open[:, is_used],
        pair_group[is_used],
    )
    year, pair = np.nonzero(years_open)
    dig_value = market.digs[year, classes[pair], digs[pair]].astype(float)
    dig_spent = options.dig_costs[digs[pair], None] * (year[:, None] == np.arange(years))

    # A dig with one year open to it only adds to its package, and a segment with one package is no variable.
    is_alone, groups = years_open.sum(axis=0)[pair] == 1, len(market.digs[0]) * count
    value = (
        market.packages[package, segment] + np.bincount(pair_group[pair], dig_value * is_alone, groups)[group]
    )
    spent = options.costs[package, segment] + np.column_stack(
        [np.bincount(pair_group[pair], own * is_alone, groups)[group] for own in dig_spent.T]
    )
    is_fixed = (np.bincount(segment, minlength=count) == 1)[segment] & ~np.isin(
        group, pair_group[pair][~is_alone]
    )
    z, x = np.flatnonzero(~is_fixed), np.flatnonzero(~is_alone)
    taken, inside = np.append(is_fixed, is_alone), value[is_fixed].sum()
    if len(z):
        segments, pairs = (
            np.unique(segment[z], return_inverse=True)[1],
            np.unique(pair[x], return_inverse=True),
        )
        one_package = sparse.csr_array(
            (np.ones(len(z)), (segments, np.arange(len(z)))), (segments.max() + 1, len(z) + len(x))
        )
        by_group = sparse.csr_array((np.ones(len(z)), (group[z], np.arange(len(z)))), (groups, len(z)))
        one_year = sparse.csr_array((np.ones(len(x)), (pairs[1], np.arange(len(x)))), (len(pairs[0]), len(x)))
        unit = np.maximum(market.room, 1.0)
        # Each segment's and each dig's values count from their worst, so that the solver's gap is of what is at stake.
        worst, worst_year = np.full(segments.max() + 1, -np.inf), np.full(len(pairs[0]), -np.inf)
        np.maximum.at(worst_year, pairs[1], dig_value[x])
        own = value[z] + by_group[pair_group[pairs[0]]].T @ worst_year
        np.maximum.at(worst, segments, own)
        gains = np.append(own - worst[segments], dig_value[x] - worst_year[pairs[1]])
        scale = max(np.abs(gains).max(), 1e-300) / 1e3
        gap = slack / max(inside + worst.sum() - bound, slack) * (len(gains) > _EXACT_UP_TO)
        solved = optimize.milp(
            gains / scale,
            integrality=1,
            bounds=(0, 1),
            constraints=[
                (one_package, 1, 1),
                (sparse.hstack([-by_group[pair_group[pairs[0]]], one_year]), 0, 0),
                (
                    1e3 * (np.vstack([spent[z], dig_spent[x]]) / unit).T,
                    -np.inf,
                    1e3 * (market.room - spent[is_fixed].sum(axis=0)) / unit,
                ),
            ],
            options={"node_limit": _MOST_NODES, "mip_rel_gap": min(gap, 0.1)},
        )
        if solved.x is None:
            return None, -np.inf
        taken[np.append(z, len(package) + x)] = solved.x > 0.5
        inside += worst.sum() + scale * solved.mip_dual_bound
    chosen, dug_in = np.empty(count, int), np.full(len(options.free), years)
    chosen[segment[taken[: len(package)]]] = package[taken[: len(package)]]
    applies = taken[len(package) :] & (
        classes[pair] == options.class_of[chosen][options.segment_of[digs[pair]]]
    )
    dug_in[digs[pair][applies]] = year[applies]
    return (chosen, dug_in), inside
