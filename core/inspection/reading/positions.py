"""Where each row lies along the line, and what it inherits from the rows upstream."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...files.tables.grid import Cells, Floats, Indices, Mask
from ...files.tables.numbers import parse_numbers
from .descriptions import Labels
from .ledger import WARNING, Ledger

USUAL_JOINT_M = 12.2
"""40 ft. It stands for a joint that is not listed, where the listing gives no lengths to take a median of."""


def last_where(present: Mask) -> Indices:
    """For each place, the latest one up to it that is `present`, or -1."""
    return np.maximum.accumulate(np.where(present, np.arange(len(present)), -1))


def tidy_joints(joints: Labels) -> Labels:
    """Joint 10.0 and joint 10 are the same."""
    merged = Labels.of(pc.replace_substring_regex(joints.texts, r"^(\d+)[.,]0{1,2}$", r"\1"))
    return merged.take(joints.codes)


def distance_from_joints(
    joints: Labels, lengths: Floats, offsets: Floats, welds: Mask, ledger: Ledger
) -> Floats:
    """Distance from the first listed weld, for a listing with no odometer."""
    source = last_where(joints.matching("."))
    placed = source >= 0
    if not placed.any():
        return np.full(len(source), np.nan)
    used, joint_of = np.unique(joints.codes[np.where(placed, source, source.max())], return_inverse=True)
    offsets = np.where(welds, 0.0, np.where(placed, offsets, np.nan))
    rows = pd.DataFrame({"length": lengths, "offset": offsets})[placed].groupby(joint_of[placed])
    length = rows["length"].median().to_numpy()
    unmeasured = np.isnan(length)
    usual = USUAL_JOINT_M if unmeasured.all() else float(np.nanmedian(length))
    length = np.where(unmeasured, np.fmax(usual, rows["offset"].max().to_numpy()), length)

    numbers = _joint_numbers(joints, used)
    order = np.arange(len(used)) if numbers is None else np.argsort(numbers, kind="stable")
    unlisted = np.zeros(len(used))
    if numbers is not None and welds.sum() < 0.9 * len(used):  # a full weld tally skips no joint
        step = 10 if np.mean(numbers % 10 == 0) > 0.9 else 1
        unlisted[:-1] = np.maximum(np.round(np.diff(numbers[order]) / step) - 1, 0)
    spans = length[order] + usual * unlisted
    starts = np.empty(len(used))
    starts[order] = np.cumsum(spans) - spans

    ledger.note(
        "There is no odometer: distance is built from joints and offsets, from the first listed weld."
    )
    if guessed := int(unmeasured.sum() + unlisted.sum()):
        ledger.note(
            f"{WARNING}distances are approximate, because joints with no listed length "
            f"({guessed:,}) are taken "
            f"as {usual:.1f} m. Locate a dig by its joint and offset."
        )
    return np.where(placed, starts[joint_of] + offsets, np.nan)


def numbered_alike(joints: Labels, runs: Labels, lengths: Floats) -> bool:
    """Whether a joint's number means the same joint in every run, going by its length."""
    rows = pd.DataFrame({"joint": joints.codes, "run": runs.codes, "length": lengths})[joints.matching(".")]
    by_joint = rows.dropna().groupby(["joint", "run"])["length"].median().groupby("joint")
    spread = (by_joint.max() - by_joint.min())[by_joint.count() > 1]
    return bool(len(spread) and (spread < 0.2).mean() >= 0.9)


def _joint_numbers(joints: Labels, used: Indices) -> Floats | None:
    digits = pc.replace_substring_regex(joints.texts.take(used), r"^[\pL#]+[-_ .]?", "")
    digits = pc.replace_substring_regex(digits, r"^(\d{1,3})[, ](\d{3})$", r"\1\2")
    numbers = parse_numbers(Cells(pc.replace_substring(digits, ",", "."))).values
    return None if np.isnan(numbers).any() else numbers


class Line:
    """The rows that have a place, in order of distance. Arrays go in and come out in the file's order."""

    def __init__(self, distance: Floats, welds: Mask) -> None:
        self.distance = distance
        self.welds = welds
        placed = np.flatnonzero(~np.isnan(distance))
        # A weld comes before whatever shares its distance, since that lies in the joint which it starts.
        self.order = placed[np.lexsort((~welds[placed], distance[placed]))]
        self.upstream_weld = self.last(welds)

    def last(self, present: Mask) -> Indices:
        """For each row, the nearest row at or upstream of it that is `present`, or -1."""
        place = last_where(present[self.order])
        found = np.full(len(present), -1)
        found[self.order] = np.where(place >= 0, self.order[place], -1)
        return found

    def carry(self, values: Floats, faulty: Mask, changes: Mask, unrelated: Mask) -> Floats:
        """Fill the blanks of a pipe property from upstream. A faulty cell ends what is known.

        Where the welds state it, only they and the `changes` pass it on: a defect's local wall does not.
        The `unrelated`, such as valves, pass it on only where nothing else has stated it.
        """
        stated = ~np.isnan(values) | faulty
        if stated.all() or not stated.any():
            return values
        on_welds = self.welds.any() and stated[self.welds].mean() > 0.9
        source = self.last(stated & (self.welds | changes if on_welds else ~unrelated))
        if not on_welds:
            source = np.where(source < 0, self.last(stated), source)
        return np.where(stated, values, pick(values, source))

    def joint_rows(self, named: Mask) -> Indices:
        """The row that names each row's joint, or -1. A name does not reach past the next weld."""
        source = self.last(named | self.welds)
        return np.where(named, np.arange(len(named)), np.where(named[source], source, -1))

    def joint_lengths(self, stated: Floats, joints: Indices) -> Floats:
        """As stated on the row or earlier in its joint, or else the distance between its welds."""
        source = self.last(~np.isnan(stated) | self.welds)
        same_joint = joints[source] == joints
        lengths = np.where(np.isnan(stated) & same_joint, pick(stated, source), stated)
        welds = self.order[self.welds[self.order]]
        between = np.full(len(stated), np.nan)
        between[welds[:-1]] = np.diff(self.distance[welds])
        return np.where(np.isnan(lengths), pick(between, self._own_weld(joints)), lengths)

    def offsets(self, stated: Floats, joints: Indices) -> Floats:
        """From the upstream weld. On a weld's own row vendors give the previous joint's length: ours is 0."""
        measured = self.distance - pick(self.distance, self._own_weld(joints))
        if has_both_signs(stated):  # measured from the nearest weld, whichever way that lies
            stated = np.where(np.isnan(measured), stated, measured)
        return np.where(self.welds, 0.0, np.where(np.isnan(stated), measured, np.abs(stated)))

    def _own_weld(self, joints: Indices) -> Indices:
        weld_joint = joints[self.upstream_weld]
        return np.where((weld_joint == joints) | (weld_joint < 0), self.upstream_weld, -1)


def has_both_signs(values: Floats) -> bool:
    return bool((values > 0).any() and (values < 0).any())


def pick(values: Floats, rows: Indices) -> Floats:
    return np.where(rows >= 0, values[rows], np.nan)
