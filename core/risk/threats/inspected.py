"""The failures expected of an inspected stretch: of its listed features, and of those that the tool did not list."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Case
from ...inspection.assessment.curves import Alike, Curves, bursts_run, failure_curves
from ...inspection.assessment.interaction import clustered, interaction_notes
from ...inspection.assessment.line_model import NEWBORN, LineModel
from ...inspection.assessment.metal_loss import (
    alike_clusters,
    cluster_pressures,
    over_design_pressure,
    with_model,
)
from ...inspection.assessment.one_run import column
from ...inspection.assessment.settings import DEPTH_BIASES
from ...inspection.assessment.survival import survival_warning
from ...mechanisms.studies.detection import REPORTING_THRESHOLD
from ..segments.network import Run, Segment
from ..segments.placement import Stretch, is_sliver, km_seen, on_segments

LEAK, RUPTURE = 0, 1
_UNSEEN_LENGTH_MM = 50.0
_BIRTHDAYS = np.arange(111.0)


@dataclass(frozen=True)
class Inspected:
    """A stretch, the latest run that saw it, and the metal loss there that was unrepaired on the day."""

    run: Run
    stretch: Stretch
    features: pd.DataFrame
    """`repaired` marks those that have been repaired since."""
    model: LineModel | None = None
    """Of the whole run. With None, these features are taken as the whole line."""
    settings: Case | None = None
    """Those that go with the model, if they are not the pipeline's own."""


class Trial(NamedTuple):
    """Factors on what is assumed, for asking what would happen if it were otherwise."""

    pressure: float = 1.0
    growth: float = 1.0
    sizing: float = 1.0
    depth: float = 1.0
    missed: float = 1.0
    recoat: float = 1.0


class Expected(NamedTuple):
    """Failures by side (external, internal), by way of failing (`LEAK`, `RUPTURE`) and by calendar year."""

    listed: Array
    hidden: Array
    """What no dig removes. A dig takes a feature, but not the missed ones that it stands for: they lie elsewhere."""
    since_run: Array
    """By side and year: −ln of the chance that nothing has failed between the run and the year's end."""


def unless_only_touched(segment: Segment, parts: Sequence[Inspected]) -> Sequence[Inspected]:
    """None of the parts if the runs only touch the segment, and list nothing there: it was not inspected."""
    seen_km = sum(km_seen(segment, part.run, part.stretch) for part in parts)
    return [] if is_sliver(segment, seen_km) and all(part.features.empty for part in parts) else parts


class Calendar:
    """From a feature's curve over the years after its run, to the failures expected in each calendar year."""

    def __init__(self, run_time: float, years: Array) -> None:
        today = datetime.date.today().year
        self.first = years == int(run_time)
        self.ahead = years >= today
        ages = np.maximum(np.concatenate([years, years + 1, [today, run_time + 1]]) - run_time, 0)
        self.ages, places = np.unique(ages, return_inverse=True)
        self.starts, self.ends, (self.now, self.year_on) = np.split(places, [len(years), 2 * len(years)])
        # Of the year in which it was made, the run shows a whole year ahead.
        self.ends = np.where(self.first, self.year_on, self.ends)

    def yearly(self, curves: Curves) -> Array:
        """By feature, way of failing and year. From this year on, given that it has not failed before."""
        # With years first, picking them copies whole rows, which is several times as quick.
        ways = np.stack([curves.leaks.T, curves.ruptures.T], axis=1)
        each = np.maximum(ways[self.ends] - ways[self.starts], 0)
        gone, ahead = ways[self.now], np.flatnonzero(self.ahead)
        # One that is all but sure to have failed by now, and is still there, fails this year.
        overdue = 1e-4 * gone * gone.sum(axis=0) ** 8
        left = np.maximum(1 - gone.sum(axis=0), sum(each[year].sum(axis=0) for year in ahead)) + overdue.sum(
            axis=0
        )
        each[self.ahead & (self.starts == self.now)] += overdue
        for year in ahead:
            each[year] /= left
        return np.asarray(each.T)

    def since_run(self, curves: Curves) -> Array:
        return np.asarray(-np.log1p(-np.minimum(curves.failures.take(self.ends, axis=1), 1 - 1e-12)))


class StretchHazard:
    """The matrix, the repair plan and a line's own view all add up a stretch through this, and so they agree.

    The features lie on `segment`, or on the segments of a `chain` that it stands for.
    """

    def __init__(
        self, part: Inspected, segment: Segment, settings: Case, years: Array, chain: Sequence[Segment] = ()
    ) -> None:
        self.part, self.segment, self.settings, self.years = part, segment, part.settings or settings, years
        self.ages = np.arange(max(int(years[-1]) - part.run.year, 1) + 1)
        self.soon = int(np.clip(datetime.date.today().year - part.run.year + 3, 1, self.ages[-1]))
        """One of `ages`, a few years from now."""
        listed = on_segments(part.features, chain or [segment], part.run)
        listed, self.model = (listed, part.model) if part.model else with_model(listed, self.settings)
        self._clustered = clustered(listed, self.settings)
        self.features = cluster_pressures(self._clustered, self.settings)
        self.at_risk = ~self.features["repaired"].to_numpy()
        self.inside = (self.features["side"] == "internal").to_numpy()
        self.ruptures = bursts_run(self.features, self.settings)
        self.at_once, self.rates = np.zeros((2, len(self.features)))
        """As `Curves` has them, once the stretch has been added up."""

    def expected(
        self,
        each: Callable[[Array, Array], None] | None = None,
        trial: Trial | None = None,
        years: Array | None = None,
        each_alike: Callable[[Alike, Array], None] | None = None,
    ) -> Expected:
        """`each` is given rows of `features`, and their failures by way and year. Repaired ones have none.

        `each_alike` is quicker on a long line: it is given the unrepaired rows, and the failures of their `curves`.
        """
        calendar = Calendar(self.part.run.time, self.years if years is None else years)
        listed, hidden, since = (
            np.zeros((2, 2, len(calendar.ends))),
            np.zeros((2, 2, len(calendar.ends))),
            0.0,
        )

        last: list[Array] = []

        def add(curves: Curves, weights: Array, total: Array) -> Array:
            nonlocal since
            # The same curves come twice in a row: for the features missed, and for those listed.
            if not last or last[0] is not curves.leaks:
                last[:] = curves.leaks, calendar.yearly(curves), calendar.since_run(curves)
            total += np.tensordot(weights, last[1], 1)
            since = since + weights @ last[2]
            return last[1]

        def add_listed(alike: Alike, weights: Array) -> None:
            yearly = add(alike.curves, weights, listed)
            if each:
                each(alike.rows, yearly[alike.place] * self.at_risk[alike.rows, None, None])
            if each_alike:
                each_alike(alike.take(self.at_risk[alike.rows]), yearly)

        self._go_through(
            calendar.ages, trial, add_listed, lambda alike, weights: add(alike.curves, weights, hidden)
        )
        return Expected(listed, hidden, np.asarray(since))

    def add_up(
        self, each: Callable[[Array, Array], None] | None = None, pressure: float = 1.0
    ) -> tuple[Array, Array]:
        """By side, way and each of `ages`: the failures since the run of the unrepaired features, and of the hidden.

        `each` is given rows of `features` and their failures. `pressure` is a share of MAOP.
        """
        listed, hidden = np.zeros((2, 2, 2, len(self.ages)))

        def adding_to(total: Array) -> Callable[[Alike, Array], None]:
            def add(alike: Alike, weights: Array) -> None:
                curves = alike.curves
                total[:] += np.tensordot(weights, np.stack([curves.leaks, curves.ruptures], axis=1), 1)
                if each and total is listed:
                    each(alike.rows, curves.failures[alike.place] * self.at_risk[alike.rows, None])

            return add

        self._go_through(self.ages.astype(float), Trial(pressure), adding_to(listed), adding_to(hidden))
        return listed, hidden

    def _go_through(
        self,
        ages: Array,
        trial: Trial | None,
        listed: Callable[[Alike, Array], object],
        hidden: Callable[[Alike, Array], object],
    ) -> None:
        """Each is given curves, and by side how many features every curve stands for."""
        found, model, settings, tried = self._clustered, self.model, self.settings, trial or Trial()
        if trial:
            found = found.with_shapes(**_tried(found.shapes, trial))
            model = replace(model, sizing_factor=trial.sizing)
            settings = settings.changed(
                depth_bias=float(np.clip(settings["depth_bias"] * trial.depth, *DEPTH_BIASES)),
                recoat_rate=min(settings["recoat_rate"] * trial.recoat, 1.0),
            )
        sides, shapes = np.eye(2), found.shapes
        is_inside = (shapes["side"] == "internal").to_numpy().astype(np.intp)
        # A cluster's box, and what an earlier tool listed, are no sample of what this tool finds.
        stands_for = (np.arange(len(shapes)) < len(found.listed)) & (column(shapes, "missed_years", 0.0) == 0)
        stands_for = stands_for * settings["allow_for_missed"] * tried.missed

        def add_missed(alike: Alike) -> None:
            counts = alike.summed(sides[:, is_inside[alike.rows]] * stands_for[alike.rows])
            hidden(alike, counts * alike.curves.missed)

        for alike in alike_clusters(found, settings, ages, model, add_missed):
            rows, place, curves = alike
            listed(alike, alike.summed(sides[:, self.inside[rows].astype(np.intp)] * self.at_risk[rows]))
            if not trial:
                self.at_once[rows], self.rates[rows] = curves.at_once[place], curves.rate[place]

        run, unseen = self.part.run, self._unseen_feature()
        unseen = unseen.assign(**_tried(unseen, tried))
        km = km_seen(self.segment, run, self.part.stretch)
        count = tried.missed * settings["unseen_per_km"] * km * np.array([[1.0], [run.tells_sides]])
        for curves in failure_curves(unseen, settings, ages, model):
            hidden(Alike.apart(curves), count)
        # Features that start after the run: each year's are a year younger than the last year's.
        born = (
            model.births(float(unseen["age_years"].iloc[0]))
            * km
            / max((run.end_m - run.start_m) / 1000, km, 1e-9)
        )
        inside = float(self.inside.mean()) if len(self.inside) else 0.0
        for curves in failure_curves(unseen.assign(population=NEWBORN), settings, _BIRTHDAYS, model):
            leaks, ruptures = (
                np.interp(ages, _BIRTHDAYS, np.cumsum(way) - way[0] / 2)[None] for way in curves[2:4]
            )
            scale = 1 / _BIRTHDAYS[-1]  # so that they stay probabilities, and small ones
            many = curves._replace(leaks=scale**2 * leaks, ruptures=scale**2 * ruptures)
            hidden(Alike.apart(many), born / scale**2 * np.array([[1 - inside], [inside]]))

    def warnings(self, chosen: Array) -> list[str]:
        """About the `chosen` rows of `features`, once the stretch has been added up."""
        features, segment = (
            self.features[["in_range", "distance_m", "members", "width_mm"]][chosen],
            self.segment,
        )
        found = interaction_notes(features) + over_design_pressure(self.features, self.settings)
        if outside := int((~features["in_range"]).sum()):
            found.append(f"{outside:,} features are outside the burst model's range.")
        if astray := int((~features["distance_m"].between(segment.start_m - 1, segment.end_m + 1)).sum()):
            found.append(f"Features that lie outside every segment, and are counted in this one: {astray:,}.")
        return found + survival_warning(self.features, self.at_once * chosen, self.settings, self.model)

    def _unseen_feature(self) -> pd.DataFrame:
        blank = dict.fromkeys(("wall_mm", "smys_mpa", "depth_tolerance_pct", "length_tolerance_mm"), np.nan)
        size = {"kind": "corrosion", "depth_pct": REPORTING_THRESHOLD, "length_mm": _UNSEEN_LENGTH_MM}
        place = {"row": 0, "distance_m": self.segment.start_m, "side": "external"}
        return on_segments(pd.DataFrame([blank | size | place]), [self.segment], self.part.run)


def _tried(features: pd.DataFrame, trial: Trial) -> dict[str, Array]:
    return {
        "maop_mpa": trial.pressure * features["maop_mpa"].to_numpy(),
        "rate_factor": trial.growth * column(features, "rate_factor", 1.0),
    }
