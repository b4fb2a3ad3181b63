"""The same features as two runs read them, and what those that cannot grow say of the tools."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...arrays import Array


@dataclass(frozen=True)
class Pairs:
    """Depths in % of wall of the same features in two runs."""

    earlier: Array
    later: Array
    wall_mm: Array
    years: float
    thresholds: tuple[int, int]

    def __len__(self) -> int:
        return len(self.earlier)


def bias_of_steady(pairs: Pairs, scatter: float) -> tuple[float, float]:
    """The bias and its standard deviation from features that cannot grow.

    Given the sum of two readings, their difference is normal, cut off where either would be under its threshold.
    """
    change, total = pairs.later - pairs.earlier, pairs.later + pairs.earlier
    sd = max(np.sqrt(2) * scatter, float(change.std()))
    cases, counts = np.unique(np.column_stack([change, total]).round(), axis=0, return_counts=True)
    change, total = cases.T
    trials = np.linspace(-30, 30, 601)[:, None]
    lowest, highest = 2 * pairs.thresholds[1] - 1 - total, total - 2 * pairs.thresholds[0] + 1
    listed = special.ndtr((highest - trials) / sd) - special.ndtr((lowest - trials) / sd)
    logs = (np.log(np.exp(-(((change - trials) / sd) ** 2) / 2) + 1e-30) - np.log(listed + 1e-12)) @ counts
    weights = special.softmax(logs)
    mean = float(weights @ trials[:, 0])
    return mean, float(np.sqrt(weights @ (trials[:, 0] - mean) ** 2))
