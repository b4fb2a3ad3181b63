"""A sampling density of unit normal clouds, and its tuning from a pilot sample."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .design_points import distinct

_PLAIN_SHARE = 0.08
"""Samples drawn at the origin. They bound every weight, and find any likely failure that was missed."""
_FAINTEST = -60.0
"""A cloud's log density below the strongest one's is cut off here, since numbers near underflow are slow."""


@dataclass(frozen=True)
class Mixture:
    centres: Array
    """One in each column; the first is the origin."""
    shares: Array

    @classmethod
    def around(cls, centres: Array, shares: Array | None = None) -> "Mixture":
        origin = np.zeros((len(centres), 1))
        if not centres.shape[1]:
            return cls(origin, np.ones(1))
        shares = np.ones(centres.shape[1]) if shares is None else shares
        shares = (1 - _PLAIN_SHARE) * shares / shares.sum()
        return cls(np.hstack([origin, centres]), np.append(_PLAIN_SHARE, shares))

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Points, and their weights: the standard normal density over this one."""
        u = rng.standard_normal((len(self.centres), count))
        if len(self.shares) == 1:
            return u, np.ones(count)
        u += np.repeat(self.centres, rng.multinomial(count, self.shares), axis=1)
        return u, self.weights(u)

    def weights(self, u: Array) -> Array:
        ratios, scale = _density_ratios(self.centres, u)
        return np.asarray(1 / (scale * (self.shares.astype(np.float32) @ ratios)))

    def tuned(self, u: Array, weights: Array, bins: Array, last_bin: int) -> "Mixture":
        """The mixture that would have estimated the pilot's worst-known figure best.

        `bins` numbers each point's time of failure, with `last_bin` for survivors.
        """
        relative = _relative_errors(np.bincount(bins, weights, last_bin + 1) / len(bins))
        if not len(relative):
            return self
        relevance = relative.max(axis=0)[bins] * weights
        relevant = np.flatnonzero(relevance > 0)
        u, bins, relevance = (values.take(relevant, axis=-1) for values in (u, bins, relevance))

        centres = np.hstack([self._moved(u, relevance), self.centres])
        centres = centres[:, distinct(centres, 0.35)]
        ratios, strongest = _density_ratios(centres, u)
        shares = np.full(len(ratios), 1 / len(ratios))
        # Each sum's largest term scales it, so that squares of tiny probabilities do not underflow.
        scale = relative.max(axis=0)
        squares = (relative / np.where(scale > 0, scale, 1.0)) ** 2
        relevance = relevance * scale[bins]
        for _ in range(12):
            density = _PLAIN_SHARE + (1 - _PLAIN_SHARE) * strongest * (shares.astype(np.float32) @ ratios)
            terms = relevance / density
            variances = squares @ np.bincount(bins, terms, last_bin + 1)
            urgency = (variances / variances.max()) ** 2 @ squares
            pull = terms * urgency[bins] * (strongest / density)
            shares = shares * np.sqrt(ratios @ _single(pull / pull.max()))
            shares /= shares.sum()
        kept = shares > 0.03 / len(shares)
        return Mixture.around(centres[:, kept], shares[kept])

    def _moved(self, u: Array, relevance: Array) -> Array:
        """Each centre moved towards the mean of the failures that it is responsible for."""
        ratios, _ = _density_ratios(self.centres, u)
        duty = ratios * (relevance / (self.shares.astype(np.float32) @ ratios))
        total, squares = duty.sum(axis=1), np.einsum("ij,ij->i", duty, duty)
        used = squares > 0
        effective = total[used] ** 2 / squares[used]
        trust = effective / (effective + 2 * len(u))
        return np.asarray(trust * (u @ duty[used].T) / total[used] + (1 - trust) * self.centres[:, used])


def _single(shares: Array) -> Array:
    return np.asarray(np.maximum(shares, 1e-10).astype(np.float32))


def _relative_errors(mass: Array) -> Array:
    """A row for each figure that matters, holding what an error in each bin does to it, relatively."""
    failed_by, surviving = np.cumsum(mass)[:-1], np.cumsum(mass[::-1])[::-1][1:]
    during = np.eye(len(mass))[:-1]
    before = np.cumsum(during, axis=0)
    # F while it is small, and 1 − F after: the annual probability divides by that.
    early = (failed_by > 0) & (failed_by < 0.5)
    late = (failed_by >= 0.5) & (surviving > 1e-4)
    # A year that holds a thin slice of the failures cannot be aimed at, and must not take every sample.
    slices = np.maximum(mass[:-1], 0.2 * np.minimum(failed_by, surviving))
    return np.vstack([
        before[early] / failed_by[early, None],
        (1 - before[late]) / surviving[late, None] / 2,
        during[early | late] / slices[early | late, None] / 2,
    ])  # fmt: skip


def _density_ratios(centres: Array, u: Array) -> tuple[Array, Array]:
    """Each cloud's density (rows) over the standard normal one, at each point (columns), as two factors.

    The second is each point's greatest ratio. The first then fits single precision, which is quicker, and
    whose rounding is far below the sampling error.
    """
    offsets = (centres**2).sum(axis=0) / 2
    lifted = np.ones((len(u) + 1, u.shape[1]), np.float32)
    lifted[:-1] = u
    exponent = np.vstack([centres, -offsets]).T.astype(np.float32) @ lifted
    greatest = exponent.max(axis=0)
    exponent -= greatest
    if exponent.min(initial=0) < _FAINTEST:
        np.maximum(exponent, _FAINTEST, out=exponent)
    return np.exp(exponent, out=exponent), np.exp(np.minimum(greatest, 600), dtype=float)
