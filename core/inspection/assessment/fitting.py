"""The tools and the population that together make a line's readings most probable.

A feature is in the data only if some run listed it, and the likelihood is conditioned on that. A long line is
sampled by depth, the deepest features all being kept, and the likelihood is conditioned on that too.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import special

from ...arrays import Array
from .population import FROM_MILL, GROUPS, PAST_DEPTHS, Paths
from .tools import IN_THE_DITCH, NOT_LISTED, Tool, unlisted_so_far

TOOL_BIAS_SD, TOOL_GAIN_SD = 2.5, 0.02
"""Assumed: how far one tool's mean error lies from 0, in % of wall and as a share of the depth."""
FEWEST_DIGS = 5
UNSETTLED = "The fit of the line's depths did not settle, so its forecast is rougher than its interval says."
_TAIL_FEATURES, _WIDEST_TAIL = 1.0, 0.02
"""The wide tail weighs as much as this many of the line's features, and at most this share of them."""
_MOST_SAMPLED, _MOST_OF_A_GROUP, _BAND = 1500, 500, 5
_GROUP_FREEDOM = 0.6
"""How far a group may differ from its line, as a share of how far a line may differ from what was expected."""
_MOST_STEPS, _SETTLED = 80, 0.15
_STEP, _COMPARED_AT = 1e-4, 25.0
_OWN = ("bias", "gain", "scatter", "finds", "half_found_at", "detection_width")
_SHARED = ("relative", "wild", "stray", "blind", "exponent")


class Steady(NamedTuple):
    """How much deeper run `later` reads than the one before it, by features of this depth that cannot grow."""

    later: int
    depth: float
    value: float
    sd: float


@dataclass(frozen=True)
class Sample:
    """Distinct histories, by run and lastly in the ditch, and how many features have each.

    After them come histories that no feature has. With `bounds`, they add up to the chance of being in the sample.
    """

    readings: Array
    counts: Array
    bounds: Array
    unseen: Array
    """Histories that the first runs need not have listed. Each stands again at the very end, with nothing known of
    those runs, as if their tools were blind to it: once for each number of runs that this can hold for."""

    listed_in_all: bool = False
    """Only pairs are given, which say nothing of what a tool misses."""

    @classmethod
    def of(cls, readings: Array, most: int = _MOST_SAMPLED, listed_in_all: bool = False) -> "Sample":
        runs = readings.shape[1] - 1
        band = reduce(np.fmax, readings.T[:runs], np.zeros(len(readings))).round().astype(np.intp) // _BAND
        sizes = np.bincount(band, minlength=1)
        quotas = np.arange(1, most + 1)
        quota = max(int((np.minimum(sizes, quotas[:, None]).sum(axis=1) <= most).sum()), 1)
        shares = np.minimum(quota / np.maximum(sizes, 1), 1.0)
        if listed_in_all:
            shares = np.full(len(sizes), min(2 * most / max(len(band), 1), 1.0))
        # Multiples of the golden ratio spread the sample evenly along the line, the same way every time.
        turns = np.arange(len(band)) * 0.6180339887498949
        kept = (turns - np.floor(turns) < shares[band]) | ~np.isnan(readings[:, -1])
        whole = readings[kept].round() + np.where(readings[kept] < 0, NOT_LISTED, 0)
        distinct, counts = np.unique(np.nan_to_num(whole, nan=-999), axis=0, return_counts=True)
        steps = -np.diff(shares, prepend=0, append=1)
        edges = np.flatnonzero(steps)
        under = np.repeat(np.minimum(-_BAND * edges, NOT_LISTED)[:, None], runs, axis=1)
        bounds = steps[edges]
        if listed_in_all:
            under = np.array([[NOT_LISTED, np.nan], [np.nan, NOT_LISTED], [NOT_LISTED, NOT_LISTED]])
            bounds = np.array([-1.0, -1.0, 1.0])
        under = np.pad(under, ((0, 0), (0, 1)), constant_values=np.nan)
        histories = np.vstack([np.where(distinct == -999, np.nan, distinct), under])
        unseen, last = np.nonzero(unlisted_so_far(histories[:, : runs - 1]))
        blind = np.where(np.arange(runs + 1) <= last[:, None], np.nan, histories[unseen])
        return cls(np.vstack([histories, blind]), counts, bounds, unseen, listed_in_all)

    def judged(self, logs: Array, scores: Array, blind: float) -> tuple[float, Array, Array]:
        """From each history's log-likelihood and its gradient: the sample's, and an estimate of its curvature.

        The last column of `scores` is filled in here: the gradient in the log-odds of `blind`.
        """
        seen, last = len(self.counts), len(logs) - len(self.unseen)
        each = blind / max(self.readings.shape[1] - 2, 1)
        logs, if_blind = logs[:last] + np.log1p(-blind), logs[last:] + np.log(each + 1e-300)
        scores[:last, -1], scores[last:, -1] = -blind, 1 - blind
        np.logaddexp.at(logs, self.unseen, if_blind)
        scores, others = scores[:last], scores[last:] - scores[self.unseen]
        np.add.at(scores, self.unseen, np.exp(if_blind - logs[self.unseen])[:, None] * others)
        terms = self.bounds * np.exp(logs[seen:])
        sampled = max(1 + terms.sum(), 1e-9)
        own = scores[:seen] - terms @ scores[seen:] / sampled
        total = self.counts @ (logs[:seen] - np.log(sampled))
        return float(total), self.counts @ own, (own.T * self.counts) @ own


@dataclass(frozen=True)
class Fitted:
    tools: tuple[Tool, ...]
    exponent: float
    blind: float
    coefficients: Array
    covariance: Array
    """Of the tools' parameters and then the coefficients."""
    settled: bool


Judge = Callable[[Array], tuple[float, Array, Array]]


def _maximise(judge: Judge, start: Array) -> tuple[Array, Array, bool]:
    """Levenberg and Marquardt's method, on a curvature built from the features' own gradients.

    SciPy's optimisers cannot use that estimate together with the gradient, and need ten times the steps.
    """
    x, (best, slope, curvature), damping = start, judge(start), 3.0
    progress = [best]
    for _ in range(_MOST_STEPS):
        if slope @ np.linalg.solve(curvature, slope) / 2 < _SETTLED:
            return x, curvature, True
        step = np.linalg.solve(curvature + damping * np.eye(len(x)), slope)
        step /= max(1.0, np.abs(step).max() / 1.5)
        trial = judge(x + step)
        promised = slope @ step - step @ curvature @ step / 2
        gain = (trial[0] - best) / promised if np.isfinite(trial[0]) else -1.0
        if gain > 0:
            x, (best, slope, curvature) = x + step, trial
        progress.append(best)
        if promised < 0.02 or (len(progress) > 8 and best - progress[-8] < 0.5):
            return x, curvature, True
        damping = damping / 4 if gain > 0.6 else damping if gain > 0.2 else 5 * damping + 1
    return x, curvature, False


def _heavy_tailed(z: Array) -> Array:
    """Its square is −2 ln of Student's t with 4 degrees of freedom, so that one tool may be far out."""
    return np.asarray(z * np.sqrt(5 * np.log1p((z**2 + 1e-12) / 4) / (z**2 + 1e-12)))


def _reads_deeper(before: Tool, after: Tool, depth: float) -> float:
    return float(after.bias - before.bias + (after.gain - before.gain) * depth)


def _posterior(log_chances: Array, weights: Array) -> tuple[Array, Array]:
    """By path and history, made in place, and each history's log-likelihood."""
    log_chances += np.log(weights + 1e-30, dtype=np.float32)[:, None]
    peak = log_chances.max(axis=0)
    log_chances -= peak
    posterior = np.exp(np.maximum(log_chances, -40, out=log_chances), out=log_chances)
    total = posterior.sum(axis=0)
    posterior /= total
    return posterior, peak + np.log(total, dtype=float)


class Fit:
    """`stated` are the tools as they are thought to be. With one run and no digs, nothing can correct them."""

    def __init__(
        self,
        sample: Sample,
        paths: Paths,
        stated: Sequence[Tool],
        usual_rate: float = 1.0,
        steady: Sequence[Steady] = (),
    ) -> None:
        self.sample, self.paths, self.stated, self.steady = sample, paths, stated, steady
        self.usual_rate, self.expected = usual_rate, paths.expected(usual_rate)
        self.runs = len(stated)
        self.has_digs = sample.counts @ ~np.isnan(sample.readings[: len(sample.counts), -1]) >= FEWEST_DIGS
        self.own = len(_OWN) if self.runs > 1 else 3 * self.has_digs
        self.size = self.own * self.runs + len(_SHARED) * (self.runs > 1)
        time = np.mean(paths.lags) - np.array(paths.lags)
        self._trend, self._most_trend = time * paths.lags[0] / max(time @ time, 1e-12), np.inf

    def tool(self, x: Array, run: int) -> Tool:
        """Each parameter is scaled so that 1 is a likely departure from what was stated."""
        tool, own = self.stated[run], x[run * self.own : (run + 1) * self.own]
        if self.own:
            scale = np.exp(0.6 * own[2])
            tool = replace(tool, bias=TOOL_BIAS_SD * own[0], gain=np.exp(TOOL_GAIN_SD * own[1]))
            tool = replace(
                tool, scatter=float(np.hypot(tool.scatter * scale, 0.7)), ceiling=tool.ceiling * scale
            )
        if self.runs == 1:
            return tool
        # If the latest tool's strays could be shallow, every shallow reading would carry the risk of a deep one.
        relative, wild, stray, *_ = x[self.size - len(_SHARED) : self.size]
        tool = replace(
            tool, ceiling=100.0, relative=0.5 * special.expit(relative - 1), wild=0.3 * special.expit(wild - 2.5),
            stray=0.5 * special.expit(stray - 2.5), strays_overcall=run == self.runs - 1,
        )  # fmt: skip
        if self.sample.listed_in_all:
            return tool
        return replace(
            tool, finds=special.expit(2.2 + 1.5 * own[3]), half_found_at=0.7 * tool.threshold + 8 * own[4],
            detection_width=1 + 4 * np.exp(0.8 * own[5]),
        )  # fmt: skip

    def blind(self, x: Array) -> float:
        """The share of features that the tools up to some run could not see, whatever their depth."""
        return float(0.7 * special.expit(1.5 * x[self.size - 2] - 2)) if self.runs > 1 else 0.0

    def exponent(self, x: Array) -> float:
        """Two runs cannot tell whether growth slows."""
        return float(1 + 0.8 * np.tanh(0.12 * x[self.size - 1])) if self.runs > 2 else 1.0

    def _doubts(self, x: Array) -> Array:
        """Terms whose squares add up to −2 ln of the prior of the tools' parameters."""
        own = x[: self.own * self.runs].reshape(self.runs, self.own)
        terms = [
            _heavy_tailed(own[:, :2]).ravel(),
            own[:, 3:].ravel(),
            _heavy_tailed(x[own.size : self.size]),
        ]
        if self.own:
            terms += [own[:, 2].mean(keepdims=True), 2 * (own[:, 2] - own[:, 2].mean())]
        if self.own and not self.has_digs:
            # Readings cannot tell what all the tools get wrong alike, so on average they are taken to be right.
            terms.append(30 * own[:, :2].mean(axis=0))
        if self.runs > 1:
            # A later tool that reads deeper in proportion cannot be told from growth, which is the safer to believe.
            bias, gain = self._trend @ own[:, :2]
            terms.append(30 * np.maximum([gain, bias - self._most_trend], 0))
            # Nor can scatter in the latest readings, so that tool is taken to be no worse than the worst before it.
            terms.append(30 * np.maximum([own[-1, 2] - own[:-1, 2].max()], 0))
            # Growth that only a falling bias makes room for needs more than a slightly better fit. Where the bias has
            # plainly fallen far, that pull fades, or a line that seems to heal would be given no growth at all.
            falls = min(bias - min(self._most_trend, 0), 0) * (not self.steady)
            terms.append(np.array([6 * np.tanh(falls / 2)]))
        for later, depth, value, sd in self.steady:
            terms.append(
                np.array([(_reads_deeper(self.tool(x, later - 1), self.tool(x, later), depth) - value) / sd])
            )
        return np.concatenate(terms)

    def log_chances(self, tools: Sequence[Tool], exponent: float, sample: Sample) -> tuple[Array, Array]:
        """By run, past depth and history; and summed along each path."""
        by_run = np.empty((self.runs, len(PAST_DEPTHS), len(sample.readings)), np.float32)
        for run, tool in enumerate(tools):
            by_run[run] = tool.at_each(PAST_DEPTHS, sample.readings[:, run])
        by_run[-1] += IN_THE_DITCH.at_each(PAST_DEPTHS, sample.readings[:, -1])
        return by_run, self.paths.to_runs(exponent) @ by_run.reshape(-1, len(sample.readings))

    def _judge(self, x: Array) -> tuple[float, Array, Array]:
        sample, size, shapes = self.sample, self.size, self.paths.shapes()
        tools, exponent = [self.tool(x, run) for run in range(self.runs)], self.exponent(x)
        weights = self.paths.weights(self.expected, x[size:])
        by_run, along = self.log_chances(tools, exponent, sample)
        posterior, logs = _posterior(along, weights)
        scores = np.zeros((len(logs), len(x) + 1))
        scores[:, size:-1] = posterior.T @ shapes - weights @ shapes
        to_runs, nudged = self.paths.to_runs(exponent), x + _STEP * np.eye(len(x))[:size]
        at_runs = (to_runs.T @ posterior).reshape(by_run.shape)
        for run, tool in enumerate(tools):
            distinct, which = np.unique(sample.readings[:, run], return_inverse=True)
            base = tool.log_chance(PAST_DEPTHS, distinct)
            for index, other in enumerate(self.tool(each, run) for each in nudged):
                if other != tool:
                    change = (other.log_chance(PAST_DEPTHS, distinct) - base) / _STEP
                    scores[:, index] += np.einsum(
                        "dh,dh->h", at_runs[run], change.astype(np.float32)[:, which]
                    )
        if self.runs > 2:
            moved = (self.paths.to_runs(exponent + 0.01) - to_runs).T @ posterior
            slope = (self.exponent(nudged[-1]) - exponent) / _STEP / 0.01
            scores[:, size - 1] = slope * np.einsum("dh,dh->h", moved, by_run.reshape(moved.shape))
        total, gradient, curvature = sample.judged(logs, scores, blind := self.blind(x))
        chain = np.eye(len(x), len(x) + 1)
        if self.runs > 1:
            chain[size - 2, -1] = (special.logit(self.blind(nudged[-2])) - special.logit(blind)) / _STEP
        gradient, curvature = chain @ gradient, chain @ curvature @ chain.T
        doubts = self._doubts(x)
        jacobian = np.array([(self._doubts(each) - doubts) / _STEP for each in nudged]).reshape(
            size, len(doubts)
        )
        gradient -= np.append(jacobian @ doubts, x[size:])
        curvature[:size, :size] += jacobian @ jacobian.T
        curvature[size:, size:] += np.eye(len(x) - size)
        return total - (doubts @ doubts + x[size:] @ x[size:]) / 2, gradient, curvature

    def _safe_trend(self, x: Array) -> float | None:
        """The most by which bias may rise from the first tool to the latest, if the fit has it rise by more.

        Without features that cannot grow, a rising bias cannot be told from slow growth of every feature. The fit
        puts down to the tools all that it can, the truth may be none of it, and too low is the worse error. So a third
        is taken. A latest tool that falls clearly short of where the earlier ones point is taken to read shallow.
        Two runs point nowhere, and the fit finds only the least fall that stops features from healing. Student's t
        with 4 degrees of freedom, once beyond a far value, is on average a third further.
        """
        trend, tools = (
            float(self._trend @ x[: self.own * self.runs : self.own]),
            [self.tool(x, k) for k in range(self.runs)],
        )
        most = 4 / 3 * trend if self.runs == 2 and trend < -np.sqrt(2) else min(trend, trend / 3)
        if self.runs > 2:
            errors = [_reads_deeper(tools[-1], tool, _COMPARED_AT) for tool in tools[:-1]]
            short = np.polyfit(self.paths.lags[:-1], errors, 1)[-1] / TOOL_BIAS_SD
            most = min(most, -min(short - 1, 1.0)) if short > 1 else most
        return most if most < trend - 0.05 else None

    def line(self) -> Fitted:
        x, curvature, settled = _maximise(self._judge, np.zeros(self.size + self.paths.shapes().shape[1]))
        if len(self.steady) < self.runs - 1 and (most := self._safe_trend(x)) is not None:
            self._most_trend = most
            x, curvature, settled = _maximise(self._judge, x)
        tools = tuple(self.tool(x, run) for run in range(self.runs))
        return Fitted(
            tools, self.exponent(x), self.blind(x), x[self.size :], np.linalg.inv(curvature), settled
        )

    @property
    def unknown_trend(self) -> float:
        """The doubt that the tools' biases leave in every rate, in % of wall a year, where nothing measures them."""
        is_open = len(self.steady) < self.runs - 1
        return float(is_open * TOOL_BIAS_SD * np.linalg.norm(self._trend) / self.paths.lags[0])

    def difference(self, line: Fitted, later: int, depth: float) -> tuple[float, float]:
        """How much deeper a run reads this depth than the one before it, with the standard deviation of that."""
        slope = np.zeros(len(line.covariance))
        for run, sign in ((later - 1, -1), (later, 1)):
            slope[run * self.own : run * self.own + 2] = sign * TOOL_BIAS_SD, sign * TOOL_GAIN_SD * depth
        value = _reads_deeper(line.tools[later - 1], line.tools[later], depth)
        return value, float(np.sqrt(slope @ line.covariance @ slope))

    def _group(self, line: Fitted, readings: Array) -> Array:
        """The probability of each path for the features that have these readings. Few stay near their line's."""
        sample, shapes = Sample.of(readings, _MOST_OF_A_GROUP), _GROUP_FREEDOM * self.paths.shapes()
        along = self.log_chances(line.tools, line.exponent, sample)[1]

        def weights(x: Array) -> Array:
            return self.paths.weights(self.expected, line.coefficients + _GROUP_FREEDOM * x)

        def judge(x: Array) -> tuple[float, Array, Array]:
            posterior, logs = _posterior(along.copy(), prior := weights(x))
            scores = np.pad(posterior.T @ shapes - prior @ shapes, ((0, 0), (0, 1)))
            total, gradient, curvature = sample.judged(logs, scores, line.blind)
            return total - x @ x / 2, gradient[:-1] - x, curvature[:-1, :-1] + np.eye(len(x))

        return weights(_maximise(judge, np.zeros(shapes.shape[1]))[0])

    def groups(self, line: Fitted, readings: Array, group: Array) -> Array:
        """By group, the probability of each path, with the wide tail."""
        paths, sizes = self.paths, np.bincount(group, minlength=GROUPS)
        found = np.tile(paths.weights(self.expected, line.coefficients), (GROUPS, 1))
        for index in np.flatnonzero(sizes[:FROM_MILL]):
            if sizes[index] < sizes[:FROM_MILL].sum():
                found[index] = self._group(line, readings[group == index])
        found[FROM_MILL] = paths.from_mill()
        tail = min(_TAIL_FEATURES / max(len(group), 1), _WIDEST_TAIL)
        wide = np.vstack(
            [np.tile(paths.wide_tail(self.usual_rate), (FROM_MILL, 1)), paths.from_mill(any_depth=True)]
        )
        return np.asarray((1 - tail) * found + tail * wide)
