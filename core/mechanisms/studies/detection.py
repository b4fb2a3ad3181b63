"""How likely a tool is to find a feature."""

import numpy as np

from ...arrays import Array, Values

REPORTING_THRESHOLD = 10.0
"""In % of wall. Shallower features are seldom listed at all."""


def probability_of_detection(depth_pct: Values) -> Array:
    """Bea, Beuker and Vargas's curve: 0.5 at 10% of wall, 0.9 at 20% and 1 at 40%.

    >>> float(probability_of_detection(15))
    0.7
    """
    return np.asarray(np.interp(depth_pct, [0.0, 10.0, 20.0, 40.0], [0.0, 0.5, 0.9, 1.0]))


def features_represented(depth_pct: Values) -> Array:
    """How many real features each listed one stands for: 1/POD, and at most that of the threshold."""
    return np.asarray(1 / probability_of_detection(np.maximum(depth_pct, REPORTING_THRESHOLD)))
