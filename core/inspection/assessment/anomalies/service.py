"""What a segment is for and what it is made of, as far as anomalies and the rules depend on that."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....arrays import Array
from ....strength.burst import DESIGN_FACTOR

GASES = ("gas", "sour-gas")
CLASS_FACTORS = {1: DESIGN_FACTOR, 2: 0.60, 3: 0.50, 4: 0.40}
"""49 CFR 192.111."""
UNKNOWN_SEAM, OLD_SEAM, HIGH_FREQUENCY, ARC_WELDED, SEAMLESS = "unknown", "old", "hf-erw", "saw", "seamless"
SEAMS = {
    UNKNOWN_SEAM: "Not known",
    "erw": "ERW, kind not known",
    OLD_SEAM: "Low-frequency or DC ERW, flash or lap welded",
    HIGH_FREQUENCY: "High-frequency ERW",
    ARC_WELDED: "Submerged arc, straight or spiral",
    SEAMLESS: "Seamless",
}
_SEAM_WORDS = {
    SEAMLESS: r"seamless|smls",
    OLD_SEAM: r"\blf\b|lferw|low.?freq|\bdc\b|flash|\befw\b|\blap\b|furnace",
    HIGH_FREQUENCY: r"\bhf|high.?freq",
    "erw": r"\be\.?r\b|erw|resistance",
    ARC_WELDED: r"saw|submerged|spiral|helical",
}


def seam_names(texts: pd.Series) -> pd.Series:
    """The names in `SEAMS`, for seams as people write them.

    >>> seam_names(pd.Series(["E.R. WELD", "HFW", "DSAW", "LF-ERW", None])).tolist()
    ['erw', 'hf-erw', 'saw', 'old', 'unknown']
    """
    distinct = pd.Series(texts.dropna().unique(), dtype="str")
    found = [distinct.str.lower().str.contains(pattern) for pattern in _SEAM_WORDS.values()]
    names = dict(zip(distinct, np.select(found, list(_SEAM_WORDS), UNKNOWN_SEAM).tolist(), strict=True))
    return texts.map(names).astype("str").fillna(UNKNOWN_SEAM)


@dataclass(frozen=True)
class Service:
    fluid: str = "gas"
    location_class: int = 1
    hca: bool = False
    uprated: bool = False
    """Class 1 pipe that runs in class 2 under 49 CFR 192.611."""
    seam: str = UNKNOWN_SEAM
    charpy: float | None = None
    seam_charpy: float | None = None

    @property
    def class_factor(self) -> float:
        """The design factor that its location class allows."""
        is_class_1 = self.fluid not in GASES or (self.uprated and self.location_class == 2)
        return CLASS_FACTORS[1 if is_class_1 else self.location_class]

    def columns(self) -> dict[str, Any]:
        known = {name: np.nan if value is None else value for name, value in asdict(self).items()}
        return known | {"class_factor": self.class_factor}


def seams(rows: pd.DataFrame) -> Array:
    """The listing's word on a joint comes first, unless it only says ERW and the segment says which kind."""
    given = rows["seam"].to_numpy()
    if "seam_type" not in rows:
        return np.asarray(given)
    listed = seam_names(rows["seam_type"]).to_numpy()
    is_vaguer = (listed == UNKNOWN_SEAM) | ((listed == "erw") & np.isin(given, (OLD_SEAM, HIGH_FREQUENCY)))
    return np.where(is_vaguer, given, listed)
