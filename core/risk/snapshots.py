"""What has changed in a network's risk since a snapshot of it, and why."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .industry.baseline import CAUSES
from .matrix import AVERAGED, NetworkRisk

_CAUSES = {
    "runs": "a new or corrected inspection",
    "repairs": "repairs or dig results",
    "cases": "a changed case",
    "pipe": "changed ends, pipe, pressure or class",
    "costs": "a changed cost of failure",
    "assumptions": "changed assumptions or growth rate",
    "tree": "a changed fault tree",
}
_SHARED = {
    "year": "a later year",
    "with_average": "the industry average switched",
    "version": "a new version of PipeRisk",
}
_NOTICED = 0.01


def contents(
    risk: NetworkRisk, year: int, evidence: Mapping[int, Mapping[str, str]], version: str
) -> dict[str, Any]:
    """Plain data. `evidence` has, by segment id, a digest of each stored thing that its risk rests on."""
    table, column = risk.table(year).sort_index(), risk.column(year)
    labels = [*risk.curves.threats.values(), *(label + AVERAGED for label, _ in CAUSES.values())]
    parts = np.hstack([risk.threat_risk[..., column], risk.average_risk[..., column]])
    pipe = table[
        ["start_m", "end_m", "diameter", "wall", "grade", "maop", "year_built", "fluid", "location_class"]
    ]
    segments = {
        str(row.id): {
            "name": row.name, "pipeline": row.pipeline, "status": row.status, "risk": float(np.nan_to_num(row.risk)),
            "parts": {label: value for label, value in zip(labels, parts[row.Index].tolist(), strict=True) if value},
            "pipe": str(own), "costs": str(risk.costs[row.Index].tolist()), **evidence.get(row.id, {}),
        }
        for row, own in zip(table.itertuples(), pipe.itertuples(index=False, name=None), strict=True)
    }  # fmt: skip
    about = {"year": year, "with_average": risk.measure.with_average, "version": version, "limit": risk.limit}
    return about | {"is_demo": bool(table["is_demo"].any()), "segments": segments}


def changes(then: Mapping[str, Any], now: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each segment whose risk or status has changed, the greatest change first."""
    shared, rows = [text for name, text in _SHARED.items() if then[name] != now[name]], []
    for key in dict.fromkeys([*now["segments"], *then["segments"]]):
        old, new = (own["segments"].get(key, {}) for own in (then, now))
        before, after = old.get("risk", 0.0), new.get("risk", 0.0)
        if old and new and old["status"] == new["status"] and abs(after - before) <= _NOTICED * before:
            continue
        why = [text for name, text in _CAUSES.items() if old.get(name) != new.get(name)] + shared
        if not why:
            why = [
                "a changed limit"
                if then["limit"] != now["limit"]
                else "changed rules or targets, or a date that has passed"
            ]
        moved = pd.Series(new.get("parts", {}), dtype=float).sub(
            pd.Series(old.get("parts", {}), dtype=float), fill_value=0
        )
        rows.append({
            "pipeline": (new or old)["pipeline"], "name": (new or old)["name"], "before": before, "after": after,
            "status_before": old.get("status", ""), "status_after": new.get("status", ""),
            "threat": moved.abs().idxmax() if moved.any() else "",
            "why": "; ".join(why) if old and new else "a new segment" if new else "no longer in the network",
        })  # fmt: skip
    columns = ["pipeline", "name", "before", "after", "status_before", "status_after", "threat", "why"]
    table = pd.DataFrame(rows, columns=columns)
    return table.iloc[np.argsort(-(table["after"] - table["before"]).abs().to_numpy(float), kind="stable")]
