"""Failure pressure, leak or rupture, and critical depth of listed cracks, all at once."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ....arrays import Array, Values
from ....cases import Case
from ....strength.crack_models import (
    CRACK_MODELS,
    AxialCrack,
    girth_failure_stress,
    lower_bound_toughness,
    upper_shelf_toughness,
)
from ....strength.dent_gouge import diagram_point
from ....strength.dents import REROUNDING
from ....strength.pipe import Pipe
from ....strength.stress_intensity import ROOT_MM_PER_ROOT_M
from ..curves import nominal_pipe
from ..one_run import column
from .types import AROUND_THE_PIPE, LOSS, SEAM

DEFAULT_CHARPY = {False: (17.63, 5.42), True: (6.78, 1.36)}
"""J, for the body and for a weld, by whether cracks have caused an incident: 49 CFR 192.712(e)(2)."""
_HALVINGS = 14
_THICK_WALL_MM = 10.0


def charpy_energy(rows: pd.DataFrame, settings: Case) -> tuple[Array, Array]:
    """Each row's, and whether that is the rule's default for want of a record."""
    in_weld = (rows["on_seam"] | rows["type"].isin([SEAM, *AROUND_THE_PIPE])).to_numpy()
    in_weld = in_weld & ~(rows["type"].isin(AROUND_THE_PIPE) & ~rows["at_girth_weld"]).to_numpy()
    given = np.where(in_weld, rows["seam_charpy"], rows["charpy"]).astype(float)
    body, weld = DEFAULT_CHARPY[settings["crack_incidents"]]
    return np.where(np.isnan(given), np.where(in_weld, weld, body), given), np.isnan(given)


def tolerances(rows: pd.DataFrame, settings: Case) -> tuple[Array, Array]:
    """± at 80% confidence, of depth in % of wall and of length in mm. A row's own comes first."""
    wall = rows["wall_mm"].to_numpy()
    usual = {
        "ultrasonic": (100 / wall, 10.0),
        "emat": (np.where(wall < _THICK_WALL_MM, 15.0, 20.0), 10.0),
        "mfl": (25.0, 20.0),
    }[settings["crack_tool"]]
    of_loss = settings["depth_tolerance"], settings["length_tolerance"]
    depth, length = (
        np.where(np.isnan(own := column(rows, name)), np.where(rows["type"] == LOSS, loss, crack), own)
        for name, crack, loss in zip(
            ("depth_tolerance_pct", "length_tolerance_mm"), usual, of_loss, strict=True
        )
    )
    return depth, length


@dataclass(frozen=True, eq=False)
class Cracks:
    """Arrays with a value for each crack. One that runs `around` the pipe is failed by axial stress."""

    pipe: Pipe
    length: Values
    charpy: Values
    inside: Values
    around: Values
    dent: Values
    """The depth in mm of the dent that it lies in, or NaN."""
    settings: Case

    @classmethod
    def of(cls, rows: pd.DataFrame, settings: Case) -> "Cracks":
        """`rows` have their `charpy_j` and `assessed_length_mm`."""
        return cls(
            nominal_pipe(rows), rows["assessed_length_mm"].to_numpy(), rows["charpy_j"].to_numpy(),
            (rows["side"] == "internal").to_numpy(), rows["type"].isin(AROUND_THE_PIPE).to_numpy(),
            np.where(rows["type"] == LOSS, np.nan, rows["dent_mm"]), settings,
        )  # fmt: skip

    @property
    def toughness(self) -> Array:
        """Kmat in MPa√m. The far higher K that the ductile models imply must never reach an assessment diagram."""
        if self.settings["fracture_toughness"] is not None:
            return np.asarray(self.settings["fracture_toughness"])
        lower = lower_bound_toughness(self.charpy, self.pipe.wall)
        if self.settings["toughness_from"] == "bs-7910":
            return lower
        upper = upper_shelf_toughness(self.charpy, self.pipe.yield_strength)
        return np.where(np.isnan(upper), lower, upper)

    def _axial(self, depth_pct: Values) -> AxialCrack:
        depth = depth_pct / 100 * self.pipe.wall
        return AxialCrack(
            self.pipe, depth, self.length, self.charpy, self.inside, self.settings["rectangular_cracks"]
        )

    def by_model(self, depth_pct: Values, model: str) -> Array:
        crack = self._axial(depth_pct)
        return (
            crack.fad(self.toughness)
            if model == "fad"
            else crack.corlas()
            if model == "corlas"
            else crack.ln_sec()
        )

    def failure_stress(self, depth_pct: Values) -> Array:
        return girth_failure_stress(self.pipe, depth_pct / 100 * self.pipe.wall, self.length, self.toughness)

    def burst(self, depth_pct: Values) -> Array:
        """By the chosen model; in a dent, no more than as a dent and gouge; around the pipe, by p D/(4t)."""
        pressure = self.by_model(depth_pct, self.settings["crack_model"])
        if np.any(self.dent > 0):
            sizes = REROUNDING * np.nan_to_num(self.dent), depth_pct / 100 * self.pipe.wall, self.length
            usage = diagram_point(self.pipe, 1.0, *sizes, ROOT_MM_PER_ROOT_M * self.toughness).usage
            pressure = np.where(self.dent > 0, np.minimum(pressure, 1 / usage), pressure)
        if np.any(self.around):
            left = np.maximum(self.failure_stress(depth_pct) - self.settings["axial_stress"], 0.0)
            pressure = np.where(self.around, 2 * self.pipe.barlow(left), pressure)
        return pressure

    def critical_depth(self, pressure: Array) -> Array:
        """The depth, in % of wall, from which it fails at this pressure."""
        depth = np.zeros(np.shape(pressure))
        for step in 100 * 0.5 ** np.arange(1, _HALVINGS + 1):
            depth += step * (self.burst(depth + step) >= pressure)
        return depth

    def ruptures_at(self, pressure: Values) -> Array:
        """A crack around the pipe is taken to part it if, through the wall, it would leave too little to yield."""
        left = 1 - np.minimum(self.length / (np.pi * self.pipe.diameter), 1.0)
        stress = pressure * self.pipe.diameter / (4 * self.pipe.wall) + self.settings["axial_stress"]
        bends = 2 / np.pi * np.arccos(np.sin(np.pi * (1 - left)) / 2) - (1 - left)
        parts = stress >= self.pipe.flow_stress * np.minimum(bends, left)
        return np.where(self.around, parts, pressure >= self._axial(0.0).through_wall())

    def scaled(self, wall: float = 1.0, yielding: float = 1.0, tensile: float = 1.0) -> "Cracks":
        pipe = self.pipe
        own = Pipe(
            pipe.diameter, wall * pipe.wall, yielding * pipe.yield_strength, tensile * pipe.tensile_strength
        )
        return replace(self, pipe=own)


def crack_results(rows: pd.DataFrame, settings: Case) -> pd.DataFrame:
    """For rows with a length: pressures where `assessed_depth_pct` is known, and for cracks the depths that fail."""
    cracks, depth, maop = (
        Cracks.of(rows, settings),
        rows["assessed_depth_pct"].to_numpy(),
        rows["maop_mpa"].to_numpy(),
    )
    sized, known = ~np.isnan(depth), np.nan_to_num(depth)
    found = pd.DataFrame(
        {
            f"{name.replace('-', '_')}_mpa": np.where(
                sized & ~np.asarray(cracks.around), cracks.by_model(known, name), np.nan
            )
            for name in CRACK_MODELS
        },
        rows.index,
    )
    around = sized & cracks.around
    found = found.assign(
        crack_mpa=np.where(sized, cracks.burst(known), np.nan),
        axial_failure_mpa=np.where(around, cracks.failure_stress(known), np.nan) if around.any() else np.nan,
        axial_stress_mpa=np.where(
            cracks.around,
            maop * rows["diameter_mm"] / (4 * rows["wall_mm"]) + settings["axial_stress"],
            np.nan,
        ),
        fails_as=np.where(cracks.ruptures_at(maop), "rupture", "leak"),
    )
    # Each way of failing is searched apart, so that one girth crack does not cost every row its formulas.
    ways = np.where(rows["type"] == LOSS, -1, cracks.around + 2 * (np.asarray(cracks.dent) > 0))
    critical = np.full((2, len(rows)), np.nan)
    for way in np.unique(ways[ways >= 0]):
        own = rows[ways == way]
        pressures = own["maop_mpa"].to_numpy() * np.array([np.ones(len(own)), own["repair_ratio"]])
        critical[:, ways == way] = Cracks.of(own, settings).critical_depth(pressures)
    return found.assign(critical_depth_pct=critical[0], repair_depth_pct=critical[1])
