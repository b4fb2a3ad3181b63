"""Assessing a listing of cracks and dents: contacts, three models, critical depths, lives, curves and the rules."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy import optimize

from core.inspection.assessment.anomalies.growth import Growth
from core.inspection.assessment.anomalies.service import Service
from core.inspection.assessment.settings import ASSESSMENT
from core.mechanisms import example
from core.risk.planning.repair_rules import BY_FLUID, built_in_rule_sets, rule_set_for
from core.strength.crack_models import AxialCrack
from core.strength.pipe import Pipe
from core.workflow.screening import screened_anomalies

from .interaction import crowd
from .timing import Measurement, seconds

_KINDS = {"Crack": "crack", "Seam anomaly": "anomaly", "Girth weld anomaly": "anomaly", "Dent": "dent"}
_ONE_AT_A_TIME = 300


def listing(count: int) -> pd.DataFrame:
    """Two to a metre, so that some touch. One in ten has no depth."""
    random, rows = np.random.default_rng(2), crowd(count, count / 2)
    names = pd.Series(random.choice(list(_KINDS), count, p=[0.4, 0.2, 0.1, 0.3]))
    is_dent, is_sized = names == "Dent", random.random(count) > 0.1
    return rows.assign(
        description=names, kind=names.map(_KINDS), comment="", side="external", repaired=False, beyond_range=False,
        depth_pct=rows["depth_pct"].where(~is_dent & is_sized), length_mm=3 * rows["length_mm"], field_depth_pct=np.nan,
        dent_depth_pct=np.where(is_dent & is_sized, random.gamma(2.0, 0.7, count), np.nan),
    )  # fmt: skip


def _singly(lengths: pd.Series) -> None:
    """The peer does less: only the two critical depths of each crack, by SciPy's root finder."""
    pipe = Pipe(609.6, 8.7376, 448.0, 531.0)
    for length in lengths:
        for pressure in (7.067, 1.39 * 7.067):
            optimize.brentq(
                lambda depth, *own: float(AxialCrack(pipe, depth, own[0], 17.63).corlas()) - own[1],
                1e-3, 8.7376, (length, pressure), xtol=5e-4,
            )  # fmt: skip


def measure() -> Iterator[Measurement]:
    rules, growth = rule_set_for(built_in_rule_sets(), BY_FLUID, "gas"), Growth(example("fatigue-seam"))
    took = {}
    for count in (100_000, 1_000_000):
        rows = listing(count)
        job = partial(
            screened_anomalies,
            rows,
            np.arange(0, count / 2, 12.0),
            Service(),
            ASSESSMENT.case(),
            rules,
            growth,
            10,
        )
        took[count] = seconds(job, 3 if count < 10**6 else 1)
    each = seconds(partial(_singly, rows["length_mm"][:_ONE_AT_A_TIME]), 3) / _ONE_AT_A_TIME
    faster = (
        f"{each * 70_000 / took[100_000]:.0f}× faster than finding the cracks' critical depths one at a time"
    )
    yield Measurement(
        "100,000 cracks and dents",
        f"{took[100_000]:.1f} s",
        faster,
    )
    yield Measurement(
        "1,000,000",
        f"{took[10**6]:.1f} s",
        f"{took[10**6] / took[100_000]:.1f}× the 100,000",
    )
