"""Forming clusters among a million features: spread along a line, and crowded into one cluster."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from core.inspection.assessment.metal_loss import assess_features, on_pipe
from core.inspection.assessment.settings import ASSESSMENT

from .timing import Measurement, seconds


def crowd(count: int, length_m: float) -> pd.DataFrame:
    random = np.random.default_rng(1)
    blank = dict.fromkeys(("wall_mm", "smys_mpa", "depth_tolerance_pct", "length_tolerance_mm"), np.nan)
    listed = {
        "row": np.arange(count) + 2,
        "distance_m": np.sort(random.uniform(0, length_m, count)),
        "kind": "corrosion",
        "depth_pct": np.minimum(8 + random.gamma(2.0, 3.2, count), 95),
        "length_mm": random.lognormal(np.log(32), 0.65, count),
        "width_mm": random.lognormal(np.log(32), 0.65, count),
        "clock_deg": random.normal(180, 55, count) % 360,
    }
    return on_pipe(pd.DataFrame(listed | blank), 609.6, 8.7376, 448.0, 7.067)


def measure() -> Iterator[Measurement]:
    for name, length_m in (("20 to a metre", 50_000), ("1,000 to a metre", 1000)):
        features, took = crowd(1_000_000, length_m), {}
        for rule in ("none", "6t", "dnv"):
            took[rule] = seconds(
                partial(assess_features, features, ASSESSMENT.case({"interaction": rule}), 10), 1
            )
        for rule in ("6t", "dnv"):
            yield Measurement(
                f"1,000,000 features, {name}, clustered by {rule} and assessed",
                f"{took[rule]:.1f} s",
                f"{took[rule] / took['none']:.1f}× assessing them singly",
            )
