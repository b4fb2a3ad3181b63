"""Made-up anomalies on the specification's pipe A."""

import numpy as np
import pandas as pd

from core.inspection.assessment.anomalies.contacts import with_contacts
from core.inspection.assessment.anomalies.service import Service
from core.inspection.assessment.anomalies.table import assess_anomalies
from core.inspection.assessment.settings import ASSESSMENT
from core.inspection.reading.kinds import classify
from core.mechanisms import example

WALL = 7.14
_USUAL = {
    "comment": "", "side": "external", "depth_pct": np.nan, "length_mm": 100.0, "width_mm": np.nan, "clock_deg": 180.0,
    "field_depth_pct": np.nan, "diameter_mm": 609.6, "wall_mm": WALL, "smys_mpa": 358.5, "maop_mpa": 6.0,
    "repaired": False, "beyond_range": False,
}  # fmt: skip


def anomaly(description, **given):
    return {"description": description, "kind": classify(description)} | given


def assessed(*rows, service=None, welds=(), **settings):
    """10 m apart, unless they give their own distance."""
    table = pd.DataFrame(
        [_USUAL | {"row": n + 2, "distance_m": 10.0 * n + 5} | row for n, row in enumerate(rows)]
    )
    placed = with_contacts(table, np.array(welds, float)).assign(**(service or Service()).columns())
    return assess_anomalies(placed, ASSESSMENT.case(settings))


def record(cycles, mean, peak):
    """A fatigue case of these ranges in MPa, each with its count a year."""
    return example("fatigue-seam").changed(
        cycles=cycles, record_mean=mean, record_peak=peak, pressure=mean, shutdowns_per_year=0, stress_factor=1.0,
        diameter=609.6, wall=WALL,
    )  # fmt: skip
