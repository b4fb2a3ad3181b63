"""Subset simulation (Au and Beck), for rough or many-sided failure regions."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from ..arrays import Array
from .problem import Problem
from .result import NONE_SEEN, Result, logit_interval, upper_bound

_CHAIN_LENGTH, _SPREADING_WALKS = 10, 2
_SMALLEST = 1e-20


@dataclass
class SubsetSimulation:
    """Independent runs. Their scatter gives the error: the usual one-run formula understates it."""

    problem: Problem
    time: float
    rng: np.random.Generator
    chains: int = 1000
    estimates: list[float] = field(default_factory=list)
    bound: float = 0.0
    failures: list[Array] = field(default_factory=list)
    """Some failed points from each run."""

    def solve(self, target_cov: float, budget: int, fewest_runs: int = 10) -> Result:
        limit = self.problem.evaluations + budget
        while True:
            self.estimates.append(self._run())
            if len(self.estimates) >= 3 and not any(self.estimates):
                return upper_bound(self.bound, "subset")
            if len(self.estimates) >= 3:
                result = self._result()
                precise = len(self.estimates) >= fewest_runs and result.cov <= target_cov
                if precise or self.problem.evaluations >= limit:
                    return result

    def mass_where(self, condition: Callable[[Array], Array]) -> float:
        """The probability of failing at a point that meets `condition`."""
        found = [estimate for estimate in self.estimates if estimate > 0]
        masses = [pf * condition(u).mean() for pf, u in zip(found, self.failures, strict=True)]
        return float(sum(masses) / len(self.estimates))

    def _result(self) -> Result:
        runs, pf = len(self.estimates), float(np.mean(self.estimates))
        sd = float(np.std(self.estimates, ddof=1)) / math.sqrt(runs)
        lower, upper = logit_interval(pf, sd, special.stdtrit(runs - 1, 0.975))
        if pf == 1:
            lower = np.asarray(1 - NONE_SEEN / (runs * self.chains * _CHAIN_LENGTH))
        return Result(pf, "subset", sd / pf, (float(lower), float(upper)))

    def _margins(self, u: Array) -> Array:
        return self.problem.margins(self.problem.realise(u), self.time, u.shape[1])

    def _run(self) -> float:
        u = self.rng.standard_normal((self.problem.dimension, self.chains * _CHAIN_LENGTH))
        margins = self._margins(u)
        # Ways of failing have their own units; unscaled, the smallest unit would lead every level.
        size = np.median(np.abs(margins), axis=1, keepdims=True)
        size[size == 0] = 1.0
        g = (margins / size).min(axis=0)
        reached, spread = 1.0, 0.6
        while True:
            level = float(np.partition(g, self.chains - 1)[self.chains - 1])
            if level >= g.max() > g.min():
                # A plateau: step just below it. The highest sample there would overstate Pf.
                level = float(np.nextafter(level, -np.inf))
            if level <= 0 or level >= g.max() or reached < _SMALLEST:
                break
            inside = np.flatnonzero(g <= level)
            reached *= len(inside) / len(g)
            seeds = np.resize(self.rng.permutation(inside), self.chains)
            u, g, spread = self._walk(u[:, seeds], g[seeds], level, size, spread)
            # Chains from the few points below a plateau have not spread out yet, and the next level would lean on them.
            for _ in range(_SPREADING_WALKS * (len(inside) < self.chains / 10)):
                u, g, spread = self._walk(u[:, -self.chains :], g[-self.chains :], level, size, spread)
        failed = np.flatnonzero(g <= 0)
        if len(failed):
            self.failures.append(u[:, self.rng.permutation(failed)[:200]])
        else:
            self.bound = max(self.bound, reached * NONE_SEEN / (len(g) if reached == 1 else self.chains))
        return reached * len(failed) / len(g)

    def _walk(
        self, u: Array, g: Array, level: float, size: Array, spread: float
    ) -> tuple[Array, Array, float]:
        """Chains that keep the normal density and stay under `level`, tuned to accept 44% of moves."""
        points, values = [], []
        for _ in range(_CHAIN_LENGTH):
            proposal = math.sqrt(1 - spread**2) * u + spread * self.rng.standard_normal(u.shape)
            proposed = (self._margins(proposal) / size).min(axis=0)
            accepted = proposed <= level
            u, g = np.where(accepted, proposal, u), np.where(accepted, proposed, g)
            points.append(u)
            values.append(g)
            spread = min(1.0, spread * math.exp(accepted.mean() - 0.44))
        return np.hstack(points), np.concatenate(values), spread
