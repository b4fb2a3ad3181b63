"""Dig results: how the depths that a tool reported compare with those measured in the field."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...moved import names_moved_from
from .inspected_defect import SD_PER_TOLERANCE

__getattr__ = names_moved_from(__name__)

FEWEST_DIGS, MOST_DIGS = 3, 2000
_CONFIDENCE = 0.8
"""The share of depths that a stated tolerance should hold."""


@dataclass(frozen=True)
class Validation:
    """Sizes are in % of wall."""

    count: int
    bias: float
    """The median of field ÷ reported."""
    bias_interval: tuple[float, float] | None
    """At least 95%; None with too few digs for one."""
    mean_error: float
    """Of field − reported."""
    sd: float
    """Of field − bias · reported."""
    sd_at_most: float
    """With 95% confidence."""
    within: int
    """Digs that lie within the stated tolerance, with no correction for bias."""
    p_value: float
    """The chance of so few within it, if the tool were as good as stated."""

    @property
    def tolerance(self) -> float:
        return self.sd / SD_PER_TOLERANCE

    @property
    def contradicts_claim(self) -> bool:
        return self.p_value < 0.05


def validate(digs: Sequence[Sequence[float]], stated_tolerance: float) -> Validation:
    """From rows of reported and field depth."""
    reported, field = np.transpose(digs)
    count, ratios = len(reported), np.sort(field / reported)
    bias = float(np.median(ratios))
    sd = float(np.sqrt(np.sum((field - bias * reported) ** 2) / (count - 1)))
    # The sign test's interval for a median, which assumes no distribution.
    rank = int(np.sum(special.bdtr(np.arange(count), count, 0.5) <= 0.025))
    within = int(np.sum(np.abs(field - reported) <= stated_tolerance + 1e-9))
    return Validation(
        count=count,
        bias=bias,
        bias_interval=(float(ratios[rank - 1]), float(ratios[-rank])) if rank else None,
        mean_error=float(np.mean(field - reported)),
        sd=sd,
        sd_at_most=sd * float(np.sqrt((count - 1) / special.chdtri(count - 1, 0.95))),
        within=within,
        p_value=float(special.bdtr(within, count, _CONFIDENCE)),
    )
