"""Importance sampling of the time of failure. One sample serves every year; a single time is a special case."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from ..arrays import Array
from ..probability import Sample
from .design_points import ROUGH, DesignPoints, distinct, find_design_points
from .mixture import Mixture
from .problem import Problem, chosen, tiled
from .result import NONE_SEEN, Result, logit_interval, upper_bound

Classifier: TypeAlias = Callable[[Sample, Array], Mapping[str, Array]]
"""Given samples and the moment that each failed, a mask for each outcome. Each sample is in one."""

_PILOT = 6000
_MOST_CENTRES = 160
_FARTHEST_CENTRE = 24.0
"""Farther out, squared weights underflow. Probabilities there (under 1e-127) are given as bounds."""
_MOST_CLASSIFIED = 50_000
_MOST_KEPT = 32_000
USUAL_SHARE = 0.25
"""A sample placed for all ways of failing may miss where a rarer one than this mostly happens."""


@dataclass
class Tally:
    """Sums of weights by the first time at which a sample has failed. The last bin holds survivors."""

    sums: Array
    squares: Array
    count: int = 0
    outcomes: dict[str, Array] = field(default_factory=dict)
    alone: "Tally | None" = None
    """The same samples, by when they fail in the sampler's `usual_way`."""
    drawn: list[tuple[Sample, Array]] = field(default_factory=list, repr=False)
    """The first few chunks of the sample, and their weights."""

    @classmethod
    def empty(cls, times: int) -> "Tally":
        return cls(np.zeros(times + 1), np.zeros(times + 1))

    def add(self, bins: Array, weights: Array) -> None:
        self.sums += np.bincount(bins, weights, len(self.sums))
        self.squares += np.bincount(bins, weights**2, len(self.sums))
        self.count += len(bins)

    def mass(self) -> Array:
        """Each bin's probability. The known total of 1 corrects the bins that are least certain."""
        corrected = self.sums - self.squares / self.squares.sum() * (self.sums.sum() - self.count)
        corrected = np.maximum(corrected, self.sums / 10)
        return np.asarray(corrected / corrected.sum())

    def cumulative(self) -> tuple[Array, Array]:
        """F at each time, and its standard deviation."""
        failed, surviving = np.cumsum(self.squares)[:-1], np.cumsum(self.squares[::-1])[::-1][1:]
        sd = np.sqrt(failed * (surviving / self.squares.sum())) / self.count
        return np.where(surviving > 0, np.minimum(np.cumsum(self.mass())[:-1], 1.0), 1.0), sd

    def worst_cov(self) -> float:
        """Among the times with a failure; infinite if none has one."""
        pf, sd = self.cumulative()
        return float((sd[pf > 0] / pf[pf > 0]).max()) if pf.any() else np.inf


def mixture_around(points: DesignPoints, hints: Array | None = None) -> Mixture:
    """Clouds at the design points that matter at their own time, and at `hints` that lie elsewhere."""
    radius = points.radius
    nearest = np.array([radius[points.time == time].min() for time in points.time])
    matters = np.flatnonzero((radius**2 < nearest**2 + 18) & (radius < _FARTHEST_CENTRE))
    centres = points.u[:, matters[np.argsort(radius[matters] - nearest[matters], kind="stable")]]
    centres = centres[:, distinct(centres, 0.6)]
    if hints is not None:
        # A failed point lies about √n from its own cloud's centre; one much farther has no cloud yet.
        both = np.hstack([centres, hints])
        far = [i for i in distinct(both, np.sqrt(len(both)) + 2.0) if i >= centres.shape[1]]
        centres = np.hstack([centres, both[:, far]])
    return Mixture.around(centres[:, :_MOST_CENTRES])


@dataclass
class TimeSampler:
    problem: Problem
    times: Array
    rng: np.random.Generator
    classify: Classifier | None = None
    only_worsens: bool = True
    """Whether what has failed stays failed, so that bisection finds the time. Checked in every run."""
    usual_way: str | None = None
    """A way of failing to be tallied on its own too, which costs little while most failures are of that way."""

    def tune(self, mixture: Mixture) -> Mixture:
        u, weights = mixture.draw(_PILOT, self.rng)
        self._check_worsening(u[:, :: _PILOT // 100])
        bins = self._first_failure(self.problem.realise(u), _PILOT)
        return mixture.tuned(u, weights, bins, len(self.times))

    def run(self, mixture: Mixture, enough: Callable[[Tally], bool], budget: int) -> Tally:
        tally = Tally.empty(len(self.times))
        tally.alone = Tally.empty(len(self.times)) if self.usual_way else None
        while tally.count < budget:
            size = min(self.problem.chunk_size(), budget - tally.count)
            u, weights = mixture.draw(size, self.rng)
            if not tally.count:
                self._check_worsening(u[:, :: max(size // 100, 1)])
            x = self.problem.realise(u)
            if tally.count < _MOST_KEPT:
                tally.drawn.append((x, weights))
            bins = self._first_failure(x, size)
            classified = self.classify and (tally.count < _MOST_CLASSIFIED or self._unclassified(tally, bins))
            if classified or tally.alone:
                failed = np.flatnonzero(bins < len(self.times))
                x = chosen(x, failed)
                if classified and len(failed):
                    self._add_outcomes(tally, x, bins[failed], weights[failed])
                self._add_alone(tally, x, failed, bins, weights)
            tally.add(bins, weights)
            if tally.count >= 2 * self.problem.chunk_size() and enough(tally):
                break
        return tally

    def sample(self, tally: Tally, mixture: Mixture, count: int) -> tuple[Sample, Array]:
        """At least `count` points and their weights, starting with those that the tally was made of."""
        parts, missing = list[tuple[Sample, Array]](), count
        while missing > 0:
            if len(parts) < len(tally.drawn):
                parts.append(tally.drawn[len(parts)])
            else:
                u, weights = mixture.draw(min(missing, self.problem.chunk_size()), self.rng)
                parts.append((self.problem.realise(u), weights))
            missing -= len(parts[-1][1])
        joined = {name: np.concatenate([x[name] for x, _ in parts]) for name in parts[0][0]}
        return joined, np.concatenate([weights for _, weights in parts])

    def estimate(self, mixture: Mixture, target_cov: float, budget: int) -> Result:
        """Pf at the last time."""
        tally = self.run(mixture, lambda so_far: so_far.worst_cov() <= target_cov, budget)
        pf, sd = (float(values[-1]) for values in tally.cumulative())
        unseen = min(1.0, NONE_SEEN / (tally.count * mixture.shares[0]))
        if pf == 0:
            return upper_bound(unseen, "importance")
        self.problem.refuse_nan_near(pf)
        lower, upper = logit_interval(pf, sd) if pf < 1 else (1 - unseen, 1.0)
        return Result(pf, "importance", sd / pf, (float(lower), float(upper)))

    @staticmethod
    def _unclassified(tally: Tally, bins: Array) -> bool:
        """Whether a time has its first failures only now, and so has no outcome shares yet."""
        return bool((tally.sums[bins] == 0).any())

    def _check_worsening(self, u: Array) -> None:
        times = len(self.times)
        if times > 1 and self.only_worsens:
            x = tiled(self.problem.realise(u), times)
            failed = self.problem.failed(x, np.repeat(self.times, u.shape[1]), times * u.shape[1])
            failed = failed.reshape(times, -1)
            self.only_worsens = not (failed[:-1] & ~failed[1:]).any()

    def _first_failure(self, x: Sample, count: int) -> Array:
        last = len(self.times)
        if not self.only_worsens:
            bins = np.full(count, last)
            for index in reversed(range(last)):
                bins[self.problem.failed(x, self.times[index], count)] = index
            return bins
        bins = np.zeros(count, dtype=np.intp)
        for power in reversed(range(last.bit_length())):
            step = 1 << power
            bins += step * ~self.problem.failed(x, self.times.take(bins + (step - 1), mode="clip"), count)
        return np.minimum(bins, last)

    def _add_alone(self, tally: Tally, x: Sample, failed: Array, bins: Array, weights: Array) -> None:
        """`x` holds the `failed` samples. Only those that first failed in another way need a search."""
        if not (tally.alone and self.usual_way):
            return
        own, bins = TimeSampler(self.problem.alone(self.usual_way), self.times, self.rng), bins.copy()
        later = np.flatnonzero(~own.problem.failed(x, self.times[bins[failed]], len(failed)))
        if not self.only_worsens or len(later) > (1 - USUAL_SHARE) * len(failed):
            tally.alone = None
            return
        bins[failed[later]] = np.maximum(
            own._first_failure(chosen(x, later), len(later)), bins[failed[later]]
        )
        tally.alone.add(bins, weights)

    def _add_outcomes(self, tally: Tally, x: Sample, bins: Array, weights: Array) -> None:
        """Of samples that have all failed."""
        assert self.classify
        moment = self.times[bins]
        step = moment - self.times[np.maximum(bins - 1, 0)]
        # Two ways of failing are often both reached by the year's end; the earlier one is what happens.
        for _ in range(6):
            step = step / 2
            moment = moment - step * self.problem.failed(x, moment - step, len(bins))
        with np.errstate(all="ignore"):
            masks = self.classify(x, moment)
        for name, mask in masks.items():
            sums = np.bincount(bins, weights * mask, len(self.times))
            tally.outcomes[name] = tally.outcomes.get(name, 0.0) + sums


def lean_estimate(
    problem: Problem, time: float, rng: np.random.Generator, target_cov: float, budget: int
) -> Result:
    """Importance sampling around roughly placed design points, with no cross-check."""
    times = np.array([time])
    sampler = TimeSampler(problem, times, rng)
    mixture = sampler.tune(mixture_around(find_design_points(problem, times, rng, ROUGH)))
    return sampler.estimate(mixture, target_cov, budget)
