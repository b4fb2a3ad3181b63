"""The industry's average failure rates, for the threats that nobody has assessed and the causes with no model."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array

MATERIAL, UNMODELLED = "material-weld", "unmodelled"
CAUSES = {
    "external-corrosion": ("External corrosion", ("external-corrosion",)),
    "internal-corrosion": ("Internal corrosion", ("internal-corrosion",)),
    "scc": ("Stress corrosion cracking", ("scc",)),
    "mechanical-damage": ("Mechanical damage", ("excavation",)),
    MATERIAL: ("Material and weld defects", ("material-weld",)),
    UNMODELLED: (
        "Ground movement, operation and other causes",
        ("natural-force", "incorrect-operation", "other"),
    ),
}
"""Each with its label and the record's causes in it. One that is named as a threat gives way to its assessment."""
IN_MATERIAL = ("fatigue", "girth-welds")
"""The record counts these under material and weld defects, with much else."""


@cache
def incident_record() -> dict[str, Any]:
    path = Path(__file__).parents[3] / "data" / "incident-record.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))


def average_rates(segments: pd.DataFrame) -> Array:
    """Per km and year: by segment, by each of `CAUSES`, and for leaks and ruptures.

    >>> pipes = {"fluid": ["gas", "oil"], "diameter": [610, 324], "year_built": [1965, 1955], "location_class": 1}
    >>> rates = average_rates(pd.DataFrame(pipes)).sum(axis=1)
    >>> [f"{total:.1e}, {ruptures / total:.0%}" for total, ruptures in zip(rates.sum(axis=1), rates[:, 1])]
    ['9.2e-05, 36%', '3.3e-04, 8%']
    """
    record, found = incident_record(), np.zeros((len(segments), len(CAUSES), 2))
    factors, fluids = record["factors"], segments["fluid"].str.removeprefix("sour-").to_numpy()
    size = np.searchsorted(factors["diameters_from_mm"], segments["diameter"], "right")
    decade = 4 + np.searchsorted(factors["decades_from"], segments["year_built"], "right")
    by_class = np.array(factors["gas_excavation_by_class"])[segments["location_class"].to_numpy(int) - 1]
    for fluid in np.unique(fluids):
        # Liquids have too few ruptures to tell oil's share from HVP's.
        family, kin = ("gas", ["gas"]) if fluid == "gas" else ("liquid", ["oil", "hvp"])
        for index, (_, causes) in enumerate(CAUSES.values()):
            for cause in causes:
                own = np.array(factors[family][cause])
                rate = record[fluid]["causes"][cause][0] / record[fluid]["km_years"] * own[size] * own[decade]
                rate = rate * by_class if (fluid, cause) == ("gas", "excavation") else rate
                failures, ruptures = np.sum([record[each]["causes"][cause] for each in kin], axis=0)
                found[:, index] += (
                    np.outer(rate * (fluids == fluid), [failures - ruptures, ruptures]) / failures
                )
    return found
