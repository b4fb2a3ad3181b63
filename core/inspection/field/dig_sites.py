"""What a crew needs to find a spot on a buried line, and to know that it has the right joint."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import InputError
from ..comparison.welds import tally

COORDINATES = (("latitude", "longitude"), ("easting_m", "northing_m"))
_JOINTS_EACH_WAY = 2
_STRAIGHT_M = 30.0
"""Between two surveyed points farther apart than this, the pipe may bend, and no position is given between them."""


@dataclass(frozen=True)
class Site:
    joints: pd.DataFrame
    """`name`, `start_m`, `length_m`, `wall_mm`, `seam_clock_deg`, and whether it `is_dug`. Empty with no tally."""
    markers: tuple[pd.Series | None, pd.Series | None]
    """The nearest upstream and downstream, each with its `marker` and `distance_m`."""
    place: dict[str, float]
    """Coordinates and elevation, as far as they are known, and how far away they were surveyed in `off_m`."""


class Surroundings:
    """Of one run: `rows` are its welds, markers and features in order, with their site columns."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self._rows, self._distance = rows, rows["distance_m"].to_numpy()
        valves = rows["description"].where(
            (rows["kind"] == "fitting") & rows["description"].str.contains("(?i)valve|mlv", na=False)
        )
        self._markers = rows[["distance_m"]].assign(marker=rows["marker"].fillna(valves)).dropna()
        self._joints = pd.DataFrame(
            {"name": pd.Series(dtype=object), "start_m": np.empty(0), "length_m": np.empty(0)}
        )
        with suppress(InputError):
            found = tally(rows, "")
            self._joints = pd.DataFrame(
                {"name": found.names, "start_m": found.starts, "length_m": found.lengths}
            )
        self._surveyed = [rows[["distance_m", *names]].dropna() for names in (*COORDINATES, ("elevation_m",))]

    def site(self, start_m: float, end_m: float, spot_m: float) -> Site:
        after = int(np.searchsorted(self._markers["distance_m"], spot_m))
        upstream, downstream = (
            self._markers.iloc[i] if 0 <= i < len(self._markers) else None for i in (after - 1, after)
        )
        return Site(self._joints_around(start_m, end_m), (upstream, downstream), self._place(spot_m))

    def _joints_around(self, start_m: float, end_m: float) -> pd.DataFrame:
        first, last = np.searchsorted(self._joints["start_m"], [start_m + 1e-6, end_m], "right") - 1
        joints = self._joints.iloc[max(first - _JOINTS_EACH_WAY, 0) : max(last, first) + _JOINTS_EACH_WAY + 1]
        bounds = np.searchsorted(
            self._distance,
            [joints["start_m"] - 1e-6, joints["start_m"] + joints["length_m"].fillna(1) - 1e-3],
        )
        own = [self._rows.iloc[low:high] for low, high in bounds.T]
        return joints.assign(
            is_dug=(joints.index >= first) & (joints.index <= max(last, first)),
            **{
                name: [rows[name].median() if rows[name].count() else np.nan for rows in own]
                for name in ("wall_mm", "seam_clock_deg")
            },
        )

    def _place(self, spot_m: float) -> dict[str, float]:
        found: dict[str, float] = {}
        for surveyed in self._surveyed:
            after = int(np.searchsorted(surveyed["distance_m"], spot_m))
            near = surveyed.iloc[max(after - 1, 0) : after + 1]
            if near.empty:
                continue
            along, names = near["distance_m"].to_numpy(), list(near.columns[1:])
            at = (
                spot_m
                if along[0] <= spot_m <= along[-1] <= along[0] + _STRAIGHT_M
                else along[np.abs(along - spot_m).argmin()]
            )
            if len(names) > 1 or at == spot_m:
                found = (
                    {name: float(np.interp(at, along, near[name])) for name in names}
                    | {"off_m": at - spot_m}
                    | found
                )
        return found
