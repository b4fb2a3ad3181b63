"""The thesis's fault tree, and the risk that it draws from it."""

from collections.abc import Iterator

import numpy as np

from ..risk.criteria import CRITERIA
from ..risk.trees.live import segment_top
from .row import Row, figure

_HASAN = "Hasan (2012), chapter 8"
_AT_25_YEARS = {"internal-corrosion": 2.6e-4, "external-corrosion": 3.6e-3, "scc": 2.98e-7, "fatigue": 1.1e-4}
_CONSEQUENCE = 500e6


def rows() -> Iterator[Row]:
    """From the thesis's own four probabilities, so that only the joining is compared."""
    given = np.array(list(_AT_25_YEARS.values()))[:, None]
    top = segment_top(None, {name: name for name in _AT_25_YEARS}, given, given, np.array([25]))
    pf, governing = top.cumulative[0], list(_AT_25_YEARS)[top.cumulative_share[:, 0].argmax()]
    over = pf * _CONSEQUENCE > CRITERIA.case()["cumulative_risk_limit"]
    yield figure(_HASAN, "Top event of the fault tree at 25 years", 3.97e-3, pf, within=5e-6)
    yield figure(_HASAN, "Risk at $500 million, in $ million", 2.0, pf * _CONSEQUENCE / 1e6)
    yield figure(_HASAN, "Risk is not acceptable against $1 million (1 = yes)", 1, over, within=0)
    yield figure(
        _HASAN,
        "External corrosion governs the tree (1 = yes)",
        1,
        governing == "external-corrosion",
        within=0,
    )
