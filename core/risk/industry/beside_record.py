"""A pipeline's computed failure rates beside those of the public incident record. Nothing is rescaled to it."""

import numpy as np
import pandas as pd
from scipy import special

from ..matrix import NetworkRisk
from .baseline import incident_record

IN_LINE, FAR_ABOVE, FAR_BELOW = "in line", "far above", "far below"
FAR = 10.0
_CAUSES = {"mechanical-damage": "excavation", "fatigue": "material-weld", "girth-welds": "material-weld"}
"""Where the record's name for a threat differs. Its material and weld failures take in both fatigue and girth welds."""
_FEWEST = 0.5
"""Where the record has none, the most that it can be said to have."""


def recorded_rates(fluid: str, threat: str) -> tuple[float, float, float]:
    """Per km and year: failures, ruptures, and leaks repaired whether reportable or not. NaN where there is no figure.

    >>> [f"{rate:.2g}" for rate in recorded_rates("gas", "external-corrosion")]
    ['1.4e-05', '5.9e-06', '0.0013']
    """
    own = incident_record()[fluid.removeprefix("sour-")]
    counts = own["causes"].get(_CAUSES.get(threat, threat), (np.nan, np.nan))
    failures, ruptures = (max(count, _FEWEST) / own["km_years"] for count in counts)
    return failures, ruptures, own.get("repaired_leaks", {}).get(threat, np.nan)


def beside_record(risk: NetworkRisk, pipeline_id: int, year: int) -> pd.DataFrame:
    """A row for each assessed threat, with rates per km and year of the pipe on which it is assessed."""
    curves, now, rows = risk.curves, risk.column(year), []
    expected = curves.annual if curves.expected is None else curves.expected
    for index, (threat, label) in enumerate(curves.threats.items()):
        own = (curves.segments["pipeline_id"] == pipeline_id).to_numpy() & risk.assessed[:, index]
        if not own.any():
            continue
        km, failures = risk.length_km[own], expected[own, index, now]
        ruptures = failures @ np.nan_to_num(curves.rupture_share[own, index, now], nan=1.0) / km.sum()
        recorded = (
            km
            @ np.array([recorded_rates(fluid, threat) for fluid in curves.segments["fluid"][own]])
            / km.sum()
        )
        rows.append((threat, label, failures.sum() / km.sum(), ruptures, *recorded))
    names = [
        "threat",
        "label",
        "failures",
        "ruptures",
        "recorded_failures",
        "recorded_ruptures",
        "repaired_leaks",
    ]
    table = pd.DataFrame(rows, columns=names).dropna(subset="recorded_failures")
    # Most small gas leaks go unreported, so a rate up to that of repaired leaks is no surprise.
    most = np.fmax(table["recorded_failures"], table["repaired_leaks"])
    return table.assign(
        ruptures_are=_judged(table["ruptures"], table["recorded_ruptures"], table["recorded_ruptures"]),
        failures_are=_judged(table["failures"], table["recorded_failures"], most),
    )


def _judged(computed: pd.Series, least: pd.Series, most: pd.Series) -> list[str]:
    return list(np.select([computed > FAR * most, computed < least / FAR], [FAR_ABOVE, FAR_BELOW], IN_LINE))


def poisson_tail(expected: float, seen: int) -> float:
    """The chance of a count as far from the expected one as that seen, on its side.

    >>> round(poisson_tail(3, 0), 4)
    0.0498
    """
    return float(special.pdtr(seen, expected) if seen <= expected else special.pdtrc(seen - 1, expected))
