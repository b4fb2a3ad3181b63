"""The hazard of an inspected stretch: of its listed features, and of those that the tool did not list."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Array
from ..cases import Case
from ..inspection.assessment.metal_loss import cluster_hazards, cluster_pressures, hazards, nominal_pipe
from ..inspection.interaction import clustered, interaction_notes
from ..mechanisms.detection import REPORTING_THRESHOLD, features_represented
from ..strength.burst import rupture_pressure
from .network import Run, Segment
from .placement import Stretch, is_sliver, km_seen, on_segments

_UNSEEN_LENGTH_MM = 50.0


@dataclass(frozen=True)
class Inspected:
    """A stretch, the latest run that saw it, and the metal loss there that was unrepaired on the day."""

    run: Run
    stretch: Stretch
    features: pd.DataFrame
    """`repaired` marks those that have been repaired since."""


def unless_only_touched(segment: Segment, parts: Sequence[Inspected]) -> Sequence[Inspected]:
    """None of the parts if the runs only touch the segment, and list nothing there: it was not inspected."""
    seen_km = sum(km_seen(segment, part.run, part.stretch) for part in parts)
    return [] if is_sliver(segment, seen_km) and all(part.features.empty for part in parts) else parts


class StretchHazard:
    """The matrix and the repair plan both add up a stretch through this, and so they agree.

    Sums are by side (external, internal), by outcome (leak, rupture) and by age.
    """

    def __init__(self, part: Inspected, segment: Segment, settings: Case, years: Array) -> None:
        self.part, self.segment, self.settings = part, segment, settings
        self.ages = np.arange(max(int(years[-1]) - part.run.year, 1) + 1)
        self.soon = int(np.clip(datetime.date.today().year - part.run.year + 3, 1, self.ages[-1]))
        """The age at which features are compared with each other."""
        self._listed = on_segments(part.features, [segment])
        self._clustered = clustered(self._listed, settings)
        self.features = cluster_pressures(self._clustered, settings)
        self.at_risk = ~self.features["repaired"].to_numpy()
        self._classes = self._class_of(self.features)
        self.ruptures = self._classes % 2 == 1

    def _class_of(self, features: pd.DataFrame) -> Array:
        pressure = self.settings.mean("pressure_ratio") * self.segment.maop
        runs = pressure > rupture_pressure(nominal_pipe(features), features["length_mm"].to_numpy())
        return np.asarray(2 * (features["side"] == "internal").to_numpy() + runs)

    def add_up(
        self, each: Callable[[Array, Array], None] | None = None, pressure: float = 1.0
    ) -> tuple[Array, Array]:
        """The cumulative hazard of the unrepaired features, and that which no dig removes.

        A dig removes a feature, but not the missed ones that it stands for: they lie somewhere else.
        `each` is given rows of `features` and their hazards. `pressure` is a share of MAOP.
        """
        settings, maop = self.settings, pressure * self.segment.maop
        listed, hidden = np.zeros((2, 4, len(self.ages)))
        depths, classes = self._listed["depth_pct"].to_numpy(), self._class_of(self._listed)
        missed = (features_represented(depths) - 1) * settings["allow_for_missed"]
        boxes = len(self._clustered.shapes) - len(missed)
        missed, classes, one_of = np.pad(missed, (0, boxes)), np.pad(classes, (0, boxes)), np.eye(4)

        def add_missed(rows: Array, hazard: Array) -> None:
            hidden[:] += (one_of[:, classes[rows]] * missed[rows]) @ hazard

        for rows, _, hazard in cluster_hazards(self._clustered, settings, self.ages, maop, add_missed):
            hazard *= self.at_risk[rows, None]
            listed += one_of[:, self._classes[rows]] @ hazard
            if each:
                each(rows, hazard)
        unseen = self._unseen_feature()
        count = settings["unseen_per_km"] * km_seen(self.segment, self.part.run, self.part.stretch)
        for _, _, hazard in hazards(unseen.assign(maop_mpa=maop), settings, self.ages):
            hidden[self._class_of(unseen)[0] : 4 if self.part.run.tells_sides else 2 : 2] += count * hazard[0]
        return listed.reshape(2, 2, -1), hidden.reshape(2, 2, -1)

    def warnings(self, chosen: Array) -> list[str]:
        """About the `chosen` rows of `features`."""
        features, segment = (
            self.features[["in_range", "distance_m", "members", "width_mm"]][chosen],
            self.segment,
        )
        found = interaction_notes(features)
        if outside := int((~features["in_range"]).sum()):
            found.append(f"{outside:,} features are outside the burst model's range.")
        if astray := int((~features["distance_m"].between(segment.start_m - 1, segment.end_m + 1)).sum()):
            found.append(f"{astray:,} features lie outside every segment and are counted in this one.")
        return found

    def _unseen_feature(self) -> pd.DataFrame:
        blank = dict.fromkeys(("wall_mm", "smys_mpa", "depth_tolerance_pct", "length_tolerance_mm"), np.nan)
        size = {"kind": "corrosion", "depth_pct": REPORTING_THRESHOLD, "length_mm": _UNSEEN_LENGTH_MM}
        place = {"row": 0, "distance_m": self.segment.start_m, "side": "external"}
        return on_segments(pd.DataFrame([blank | size | place]), [self.segment])
