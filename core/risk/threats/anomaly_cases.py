"""A listed anomaly as a case for its mechanism's page."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...cases import Case
from ...cases.inputs import with_centre
from ...inspection.assessment.anomalies import types
from ...mechanisms import example, mechanism_of
from ...strength.crack_models import lower_bound_toughness
from ...strength.dents import REROUNDING
from ..segments.network import Segment, SegmentCase, fitted_to

PAGES = {
    **dict.fromkeys((types.CRACK, types.SCC), "scc"),
    **dict.fromkeys((types.SEAM, types.GIRTH, types.GIRTH_CRACK), "fatigue"),
    **dict.fromkeys((types.DENT, types.GOUGE), "mechanical-damage"),
}
"""The threat whose page shows each type."""
LISTED = "Listed anomaly, row "
"""How the title of such a case begins."""
_EXAMPLES = {"fatigue": "fatigue-seam"}


def case_for(row: pd.Series, threat: str, segment: Segment, cases: Sequence[SegmentCase]) -> Case:
    """The segment's case, or else an example on its pipe. One with no depth takes that of the repair limit."""
    saved = next((each.on(segment) for each in cases if each.threat == threat), None)
    case = saved or fitted_to(example(_EXAMPLES.get(threat, threat)), segment)
    case = mechanism_of(case).scaled(case, {"wall": row["wall_mm"] / case.mean("wall")})
    is_sized = pd.notna(row["assessed_depth_pct"])
    share = min(row["assessed_depth_pct" if is_sized else "repair_depth_pct"] / 100, 0.99)
    depth, length, charpy = (
        float(f"{value:.4g}") if value > 0 else None
        for value in (share * row["wall_mm"], row["assessed_length_mm"], row["charpy_j"])
    )
    changes: dict[str, object] = {"found_depth": depth, "found_length": length}
    if threat == "fatigue":
        changes = {"weld": "girth" if row["type"] in types.AROUND_THE_PIPE else "seam"}
        changes |= {"initial_depth": with_centre(case.variables["initial_depth"], depth)} if depth else {}
    elif threat == "scc":
        changes["charpy_energy"] = charpy
    else:
        changes["found_dent"] = round(
            min(REROUNDING * float(np.nan_to_num(row["dent_mm"])), segment.diameter / 2), 2
        )
    if charpy and threat != "fatigue":
        changes["toughness"] = round(float(lower_bound_toughness(charpy, row["wall_mm"])), 1)
    source = "the case saved to its segment" if saved else "an example's loads and rates, not this line's"
    size = ", at the depth of the repair limit, since it has none" * bool(depth and not is_sized)
    return case.changed(
        **changes,
        title=f"{LISTED}{row['row']} of the {row['run_year']} run: {row['type']}{size}",
        source=f"With {source}",
    )
