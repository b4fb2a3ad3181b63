"""Each feature followed through all the runs: what every tool read of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import Array
from ..assessment.tools import NOT_LISTED
from . import matching
from .matching import Registration
from .steps import Step, boxes_of
from .summary import MATCHED, NEW, NOT_SEEN, REPAIRED

_NO_ROWS = np.empty((0, 2), np.intp)


@dataclass(frozen=True)
class Histories:
    readings: list[Array]
    """For each run's features, their readings in that run and the ones before it."""
    samples: pd.DataFrame
    """One row for each corrosion feature that can speak for the line, as it was last listed."""
    sample_readings: Array
    """Theirs, in every run. Readings made under a repair or a recoat are left out."""


def placed(runs: Sequence[pd.DataFrame], steps: Sequence[Step]) -> list[pd.DataFrame]:
    """The runs with `position_m` and `aligned_clock_deg`: each feature's centre, as the latest run would place it."""
    found = []
    for k, run in enumerate(runs):
        anchor = abs(steps[min(k, len(steps) - 1)].found.anchors[int(k == len(steps))])
        position, clock = (
            (run["distance_m"] + anchor * run["length_mm"] / 1000).to_numpy(),
            run["clock_deg"].to_numpy(),
        )
        for onward in steps[k:]:
            position, clock = onward.onward(position), onward.found.turned(clock)
        found.append(run.assign(position_m=position, aligned_clock_deg=clock))
    return found


def _seen_by(steps: Sequence[Step]) -> Array:
    """For each run, the stretch that it shares with its neighbours, on the latest odometer."""
    shared = []
    for k, step in enumerate(steps):
        ends = np.array(step.aligned.overlap())
        for onward in steps[k + 1 :]:
            ends = onward.onward(ends)
        shared.append(np.sort(ends))
    beside = [np.array(shared[max(k - 1, 0) : k + 1]) for k in range(len(steps) + 1)]
    return np.array([(ends.min(), ends.max()) for ends in beside])


def _found_again(earlier: pd.DataFrame, later: pd.DataFrame, step: Step) -> tuple[Array, Array]:
    """Positions of the pairs among features that the runs between them missed."""
    found = Registration(
        anchors=(0.0, 0.0), along_sd=1.2 * step.found.along_sd, clock_sd=1.2 * step.found.clock_sd
    )
    ordered = [run.sort_values("position_m", kind="stable") for run in (earlier, later)]
    boxes = [
        replace(boxes_of(run), along=run["position_m"].to_numpy(), clock=run["aligned_clock_deg"].to_numpy())
        for run in ordered
    ]
    links = (
        matching.match(boxes[0], boxes[1], found, _NO_ROWS, _NO_ROWS)
        .drop_duplicates("i")
        .drop_duplicates("j")
    )
    return ordered[0].index[links["i"]].to_numpy(), ordered[1].index[links["j"]].to_numpy()


def follow(runs: Sequence[pd.DataFrame], steps: Sequence[Step]) -> Histories:
    """For runs that are `placed`. Of features that merged or split, the deepest carries the history."""
    stretches = _seen_by(steps)
    readings, as_found, lost, speaks = (list[Array]() for _ in range(4))
    # A run that tells the sides apart and lists nothing on one of them may not have been asked to.
    told = [set(run["side"][run["kind"] == "corrosion"].unique()) for run in runs]
    blind = [
        (k, side)
        for k, own in enumerate(told)
        for side in {"external", "internal"} - own
        if "unknown" not in own
    ]
    for k, run in enumerate(runs):
        position = run["position_m"].to_numpy()[:, None]
        own = np.where((position >= stretches[:, 0]) & (position <= stretches[:, 1]), NOT_LISTED, np.nan)
        for other, side in blind:
            own[(run["side"] == side).to_numpy(), other] = np.nan
        own[:, k] = run["depth_pct"]
        is_whole = np.ones(len(run), bool)
        links = []
        if k:
            step = steps[k - 1]
            alike = np.asarray(step.statuses(False) == MATCHED)
            own[(step.before >= 0) & ~alike, :k] = np.nan
            is_whole = (step.before < 0) | alike
            links.append((k - 1, step.before[alike], np.flatnonzero(alike)))
            new = np.asarray(step.statuses(False) == NEW)
            for back in range(k - 2, -1, -1):
                earlier, later = _found_again(runs[back][lost[back]], run[new], step)
                lost[back][earlier] = new[later] = False
                links.append((back, earlier, later))
        untouched = own.copy()
        for back, earlier, later in links:
            own[later, : back + 1] = readings[back][earlier, : back + 1]
            untouched[later, : back + 1] = as_found[back][earlier, : back + 1]
            speaks[back][earlier] = False
        untouched[(run["repaired"] | run["recoated"]).to_numpy(), k:] = np.nan
        if k < len(steps):
            fate = steps[k].statuses(True)
            untouched[np.asarray(fate == REPAIRED), k + 1 :] = np.nan
            lost.append(np.asarray(fate == NOT_SEEN))
            is_whole &= steps[k].after < 0
        readings.append(own)
        as_found.append(untouched)
        speaks.append(is_whole & (run["kind"] == "corrosion").to_numpy() & (untouched >= 0).any(axis=1))
    described = ["population", "wall_mm", "field_depth_pct"]
    samples = pd.concat(
        [run.loc[rows, described] for run, rows in zip(runs, speaks, strict=True)], ignore_index=True
    )
    return Histories(
        [own[:, : k + 1] for k, own in enumerate(readings)],
        samples,
        np.vstack([own[rows] for own, rows in zip(as_found, speaks, strict=True)]),
    )
