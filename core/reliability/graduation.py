"""Smoothing sampled annual probabilities by as much as their sampling error allows, and no more."""

import numpy as np

from ..arrays import Array

_ORDER = 3
_NEIGHBOURS = np.array([1.0, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1])


def graduate(values: Array, counts: Array, exposure: Array) -> tuple[Array, Array]:
    """Whittaker-Henderson graduation of positive rates, one a year: the smoothed rates and their CoVs.

    `counts` is the effective number of samples behind each rate, and `exposure` the count that a rate of 1
    would have given, which is what an empty year tells. The penalty on third differences of the log rate
    is estimated year by year, so that a real kink, such as a derating, is kept.
    """
    if len(values) <= _ORDER + 1 or np.count_nonzero(counts) <= _ORDER:
        return values, 1 / np.sqrt(np.maximum(counts, 1e-12))
    # Rates start as a power of time, so on a logarithmic clock they are about equally smooth throughout.
    clock = np.log(np.arange(len(values)) + 2.0)
    differences = np.eye(len(values))
    for order in range(1, _ORDER + 1):
        differences = np.diff(differences, axis=0) / (clock[order:] - clock[:-order])[:, None]
    log_rate = np.log(np.where(counts > 0, values, 0.5 / exposure))
    stiffest = 1e-11 * (differences**2).sum(axis=1)  # any stiffer, and the inverse loses its digits
    roughness = (differences @ log_rate) ** 2 + stiffest
    for _ in range(15):
        expected = np.exp(log_rate) * exposure
        # The mean of expected and observed information keeps a step from overshooting at an outlier.
        weights = (expected + counts) / 2 + 1e-9
        covariance = np.linalg.inv(np.diag(weights) + differences.T @ (differences / roughness[:, None]))
        log_rate = covariance @ (weights * log_rate + counts - expected)
        # MacKay's update of each prior variance, pooled with its neighbours'.
        informed = 1 - ((differences @ covariance) * differences).sum(axis=1) / roughness
        roughness = _pooled((differences @ log_rate) ** 2) / _pooled(np.maximum(informed, 1e-6))
        roughness = np.maximum(roughness, stiffest)
    return np.exp(log_rate), np.sqrt(np.diag(covariance))


def _pooled(values: Array) -> Array:
    return np.convolve(values, _NEIGHBOURS)[len(_NEIGHBOURS) // 2 :][: len(values)]
