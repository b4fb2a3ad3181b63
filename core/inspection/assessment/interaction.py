"""Neighbouring features that weaken the pipe together, and the cluster that stands for them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Array, Values
from ...cases import Case
from ...errors import InputError
from ...strength.burst import BURST_MODELS
from ...strength.pipe import Pipe, typical_smts
from ..dimensions import dimension_class
from .neighbours import touching_groups
from .weakest_run import weakest_runs

NO_INTERACTION = "none"
_SLACK_MM = 1e-3
"""A gap equal to the limit is within it, whatever a change of units has done to its last digits."""
_MOST_ROWS_NAMED = 200
_SHAPE = (
    "kind", "depth_pct", "length_mm", "diameter_mm", "wall_mm", "smys_mpa", "maop_mpa", "depth_tolerance_pct",
    "length_tolerance_mm", "rate_factor", "side", "recoated", "vendor_burst_mpa", "population", "history",
    "missed_years", "field_depth_pct", "age_years", "class_factor",
)  # fmt: skip


@dataclass(frozen=True)
class InteractionRule:
    label: str
    gaps: Callable[[Array, Array], tuple[Values, Values]]
    """From diameter and wall, the widest gaps along and around the pipe, all in mm."""
    by_runs: bool = False


INTERACTION_RULES = {
    "6t": InteractionRule("6t × 6t", lambda _, t: (6 * t, 6 * t)),
    "3t": InteractionRule("3t × 3t", lambda _, t: (3 * t, 3 * t)),
    "1in-6t": InteractionRule("25.4 mm × 6t", lambda _, t: (25.4, 6 * t)),
    "dnv": InteractionRule(
        "DNV: 2√(Dt) × π√(Dt)", lambda d, t: (2 * np.sqrt(d * t), np.pi * np.sqrt(d * t)), by_runs=True
    ),
}


def rule_name(spelling: str) -> str:
    """The name in `INTERACTION_RULES`, however it was typed.

    >>> rule_name("6t x 6t"), rule_name("25.4 mm × 6t"), rule_name("DNV")
    ('6t', '1in-6t', 'dnv')
    """
    plain = re.sub(r"[\s_x×*-]|by", "", spelling.lower())
    spellings = {"6t6t": "6t", "3t3t": "3t", "dnvrpf101": "dnv"}
    spellings |= dict.fromkeys(("1in6t", "1inch6t", '1"6t', "25.4mm6t", "25.46t", "25mm6t"), "1in-6t")
    name = spellings.get(plain, plain)
    if name not in (known := (NO_INTERACTION, *INTERACTION_RULES)):
        raise InputError(
            f"Unknown interaction rule '{spelling[:40]}'. Choose from: {', '.join(known)}.", "interaction"
        )
    return name


@dataclass(frozen=True)
class Clustered:
    listed: pd.DataFrame
    """The features as given."""
    features: pd.DataFrame
    """A row for each cluster and for each feature that is in none, in the order of those given."""
    shapes: pd.DataFrame
    """What has to be assessed: every feature given, and then each cluster's combined size."""
    owner: Array
    """For each shape, its row in `features`. A cluster is as bad as the worst of its shapes."""

    @property
    def nbytes(self) -> int:
        """Until a cluster forms, the three tables share their columns."""
        tables = (
            (self.features,)
            if len(self.shapes) == len(self.listed)
            else (self.listed, self.features, self.shapes)
        )
        return sum(int(table.memory_usage().sum()) for table in tables)

    def with_shapes(self, **columns: Values) -> "Clustered":
        return replace(self, shapes=self.shapes.assign(**columns))


def clustered(features: pd.DataFrame, settings: Case) -> Clustered:
    """Apply the settings' interaction rule to features that are `on_pipe`."""
    singles = features.reset_index(drop=True)
    shapes, owner = singles[[name for name in _SHAPE if name in singles]], np.arange(len(singles))
    found = singles.assign(
        members=np.ones(len(singles), np.int32),
        member_rows=pd.Series(index=singles.index, dtype="str"),
        assessed_depth_pct=singles.get("field_depth_pct", singles["depth_pct"]).fillna(singles["depth_pct"]),
        assessed_length_mm=singles["length_mm"],
    )
    rule = INTERACTION_RULES.get(settings["interaction"])
    rows, first = _members(singles, rule) if rule else (owner[:0], owner[:0])
    if rule and len(rows):
        members = found.iloc[rows]
        clusters = _combined(members, first)
        if rule.by_runs:
            sizes = _weakest(members, first, clusters, settings)
            clusters["assessed_depth_pct"], clusters["assessed_length_mm"] = sizes
        found = pd.concat([found.drop(index=rows), clusters]).sort_index()
        owner[rows] = np.repeat(clusters.index, clusters["members"])
        owner = np.searchsorted(found.index, np.append(owner, clusters.index))
        boxes = clusters.assign(
            depth_pct=clusters["assessed_depth_pct"], length_mm=clusters["assessed_length_mm"]
        )
        if "history" in boxes:  # the earlier readings are of the deepest member, not of an average depth
            boxes["history"] *= boxes["depth_pct"] == clusters["depth_pct"]
        boxes = boxes.assign(vendor_burst_mpa=np.nan, field_depth_pct=np.nan, missed_years=0.0)
        shapes = pd.concat([shapes, boxes[shapes.columns]], ignore_index=True)
    classes = dimension_class(*(_column(found, name) for name in ("length_mm", "width_mm", "wall_mm")))
    return Clustered(singles, found.assign(dimension_class=classes).reset_index(drop=True), shapes, owner)


def interaction_notes(features: pd.DataFrame) -> list[str]:
    """What was assumed to form the clusters among these features."""
    blind = int((np.isnan(_column(features, "width_mm")) & (features["members"] > 1)).sum())
    note = (
        f"Clusters with a member that has no clock position or no width: {blind:,}. Such a member is taken "
        "to reach all round the pipe, so the gap along the pipe alone decides."
    )
    return [note] if blind else []


def _column(features: pd.DataFrame, name: str, absent: float = np.nan) -> Array:
    return features[name].to_numpy(float) if name in features else np.full(len(features), absent)


def _arcs(features: pd.DataFrame, margin_mm: Values = 0.0) -> tuple[Array, Array]:
    """The lower edge and the extent around the pipe, in turns. Both are NaN if either is not known."""
    width = _column(features, "width_mm")
    arc = np.where(width > 0, width + margin_mm, np.nan) / (np.pi * _column(features, "diameter_mm"))
    low = (_column(features, "clock_deg") / 360 - arc / 2) % 1.0
    return low, np.where(np.isnan(low), np.nan, arc)


def _members(features: pd.DataFrame, rule: InteractionRule) -> tuple[Array, Array]:
    """The rows that are in clusters, by cluster and then by distance, and where each cluster begins."""
    along, around = rule.gaps(_column(features, "diameter_mm"), _column(features, "wall_mm"))
    start = 1000 * _column(features, "distance_m")
    begin, end = start - along / 2, start + _column(features, "length_mm") + along / 2 + _SLACK_MM
    if "segment" in features and len(features):
        # Each segment is assessed by itself, so a cluster ends where its segment does.
        apart = pd.factorize(features["segment"])[0] * (end.max() - begin.min() + 1)
        begin, end = begin + apart, end + apart
    low, arc = _arcs(features, around + _SLACK_MM)
    # What the latest tool did not list may be a neighbour that it boxed differently, and joins no cluster.
    rows = np.flatnonzero(
        (_column(features, "repaired", 0.0) == 0) & (_column(features, "missed_years", 0.0) == 0)
    )
    rows = rows[np.argsort(begin[rows], kind="stable")]
    labels = touching_groups(
        begin[rows], end[rows], np.nan_to_num(low[rows]), np.nan_to_num(arc[rows], nan=1.0)
    )
    joined = np.bincount(labels)[labels] > 1
    rows, labels = rows[joined], labels[joined]
    order = np.lexsort((start[rows], labels))
    return rows[order], np.flatnonzero(np.diff(labels[order], prepend=-1))


def _combined(members: pd.DataFrame, first: Array) -> pd.DataFrame:
    """Each cluster with the worst of every property, indexed by its first member. Text is its deepest one's."""
    counts = np.diff(first, append=len(members))
    cluster = np.repeat(np.arange(len(first)), counts)
    start, depth = _column(members, "distance_m"), _column(members, "assessed_depth_pct")
    deepest = members.iloc[np.lexsort((-depth, cluster))[first]].set_axis(members.index[first])
    ends = 1000 * (start - start[first][cluster]) + _column(members, "length_mm")
    length, grows = np.maximum.reduceat(ends, first), (members["kind"] == "corrosion").to_numpy()
    worst = {name: np.minimum.reduceat(_column(members, name), first) for name in ("wall_mm", "smys_mpa")}
    if "rate_factor" in members:
        worst["rate_factor"] = np.maximum.reduceat(np.where(grows, members["rate_factor"], 0.0), first)
    if "recoated" in members:
        outside = members["recoated"].to_numpy(bool) & (members["side"] == "external").to_numpy()
        worst["recoated"] = np.logical_and.reduceat(outside, first)
    if (
        "population" in members
    ):  # a mill feature may be the deepest, and the cluster still grows as corrosion does
        worst["population"] = members["population"].to_numpy()[np.lexsort((-depth, ~grows, cluster))[first]]
    clock, turns = _covering_arcs(members, first, cluster)
    return deepest.assign(
        **worst,
        distance_m=start[first],
        kind=deepest["kind"].mask(np.logical_or.reduceat(grows, first), "corrosion"),
        length_mm=length,
        assessed_length_mm=length,
        clock_deg=clock,
        width_mm=turns * np.pi * deepest["diameter_mm"],
        members=counts.astype(np.int32),
        member_rows=_named_rows(members["row"].to_numpy(), first, counts),
    )


def _covering_arcs(members: pd.DataFrame, first: Array, cluster: Array) -> tuple[Array, Array]:
    """The middle in degrees, and the extent in turns, of the shortest arc that covers each cluster."""
    low, arc = _arcs(members)
    unknown = np.logical_or.reduceat(np.isnan(low), first)
    order = np.lexsort((low := np.nan_to_num(low), cluster))
    low, high = low[order], (low + np.minimum(np.nan_to_num(arc), 1.0))[order]
    covered = np.append(-np.inf, np.maximum.accumulate(high + 4 * cluster)[:-1]) - 4 * cluster
    gap = low - np.maximum(covered, np.maximum.reduceat(high, first)[cluster] - 1)
    widest = np.lexsort((-gap, cluster))[first]
    turns = np.where(unknown, np.nan, 1 - np.maximum(gap[widest], 0.0))
    return 360 * ((low[widest] + turns / 2) % 1.0), turns


def _named_rows(rows: Array, first: Array, counts: Array) -> "pd.api.extensions.ExtensionArray":
    lists = pa.ListArray.from_arrays(np.append(first, len(rows)), pa.array(rows).cast(pa.string()))
    named = pc.binary_join(pc.list_slice(lists, 0, _MOST_ROWS_NAMED), " ")
    more = pc.if_else(pa.array(counts > _MOST_ROWS_NAMED), " …", "")
    return pd.array(pc.binary_join_element_wise(named, more, ""), dtype="str")


def _weakest(
    members: pd.DataFrame, first: Array, clusters: pd.DataFrame, settings: Case
) -> tuple[Array, Array]:
    model = BURST_MODELS[settings["burst_model"]]
    diameter, wall, smys = (_column(clusters, name) for name in ("diameter_mm", "wall_mm", "smys_mpa"))
    smts = typical_smts(smys)

    def pressure(cluster: Array, depth_pct: Array, length: Array) -> Array:
        pipe = Pipe(diameter[cluster], wall[cluster], smys[cluster], smts[cluster])
        return model.burst(pipe, depth_pct / 100 * pipe.wall, length)

    start = 1000 * (_column(members, "distance_m") - np.repeat(clusters["distance_m"], clusters["members"]))
    return weakest_runs(
        first,
        np.asarray(start),
        _column(members, "length_mm"),
        _column(members, "assessed_depth_pct"),
        pressure,
    )
