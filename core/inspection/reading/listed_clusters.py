"""Clusters that a vendor lists beside their own members.

The cluster is kept: with the overall length and the greatest depth it is the worse of the two.
"""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...files.tables.grid import Indices, Mask, to_numpy
from .descriptions import Labels
from .ledger import Ledger
from .listed_rows import ListedRows
from .positions import tidy_joints

_CLUSTER = r"cluster|(^|[^a-z])(clus|clstr|cls|cocl|miac|group)($|[^a-z])"
_MEMBER = r"member|child|\b(in|of|within) (a )?(cluster|group)|clustered|\bbox\b|individual"
_SLACK_M = 0.015  # odometers are rounded to 0.01 m or 0.01 ft
_SMALL_PIPE_MM = 150.0  # where the diameter is not listed, this errs towards a wide angle
_MOST_PAIRS = 10_000_000


def cluster_labels(listed: ListedRows, texts: tuple[Labels, Labels]) -> Labels:
    """Members may name their cluster by its feature number, which the cluster has in some other column."""
    ids, clusters = tidy_joints(listed.texts("cluster")), listed.metal_loss & _says_cluster(texts)
    labelled = _is_label(ids)
    if not clusters.any() or not labelled.any() or labelled[clusters].any():
        return ids
    named = ids.take(labelled).used().texts
    for header in (header for header in listed.table.headers if header not in listed.read_headers):
        own = tidy_joints(Labels.of(listed.table.cells(header).text))
        if to_numpy(pc.is_in(named, own.take(clusters).used().texts)).mean() >= 0.9:
            return ids.replaced(clusters, own)
    return ids


def _says_cluster(texts: tuple[Labels, Labels]) -> Mask:
    described, comments = texts
    said = described.matching(_CLUSTER) | (comments.matching(r"^\W*cluster") & ~comments.matching(_MEMBER))
    return said & ~described.matching(_MEMBER)


def _is_label(ids: Labels) -> Mask:
    return ids.matching(r"[^0]") & ~ids.matching(r"^(n|no|false)$")


def find_members(
    rows: pd.DataFrame,
    metal_loss: Mask,
    grows: Mask,
    texts: tuple[Labels, Labels],
    ids: Labels,
    ledger: Ledger,
) -> Mask:
    """The rows that a listed cluster stands for. `rows` has the features' numbers, in the file's order."""
    members = np.zeros(len(rows), bool)
    clusters = metal_loss & _says_cluster(texts)
    singles = metal_loss & ~clusters
    if not clusters.any() or not singles.any():
        return members
    cluster, member = _by_label(rows, clusters, singles, ids)
    if not len(cluster):
        # Where some pits carry a label, one that has none is nobody's member.
        labelled = singles & _is_label(ids)
        cluster, member = _by_place(rows, clusters, labelled if labelled.any() else singles)
    if not len(cluster):
        ledger.note("The clusters do not list their members, so every row counts.")
        return members

    depth, length, repaired = (rows[name].to_numpy() for name in ("depth_pct", "length_mm", "repaired"))
    covered = (depth[member] <= depth[cluster] + 1e-9) & (length[member] <= length[cluster] + 1e-9)
    covered &= (repaired[member] | ~repaired[cluster]) & (grows[cluster] | ~grows[member])
    members[member[covered]] = True
    worse = np.zeros(len(rows), bool)
    worse[member[~covered]] = True
    ledger.note_rows(
        members,
        "Clusters are listed beside their members. Each cluster counts, being at least as long and deep, "
        "and its members do not",
    )
    ledger.note_rows(worse & ~members, "Members that are worse than their cluster count as well")
    return members


def _by_label(rows: pd.DataFrame, clusters: Mask, singles: Mask, ids: Labels) -> tuple[Indices, Indices]:
    """Pairs that share a label and lie together: labels may start again in each joint."""
    labelled = _is_label(ids) & ~ids.matching(r"^(y|yes|true)$")
    distance, length = rows["distance_m"].to_numpy(), rows["length_mm"].to_numpy() / 1000
    sides = [
        pd.DataFrame({"at": distance[places], "label": ids.codes[places], name: places}).sort_values("at")
        for name, places in (
            ("member", np.flatnonzero(singles & labelled)),
            ("cluster", np.flatnonzero(clusters & labelled)),
        )
    ]
    pairs = pd.merge_asof(*sides, on="at", by="label", direction="nearest").dropna()
    cluster, member = pairs["cluster"].to_numpy(int), pairs["member"].to_numpy(int)
    near = np.abs(distance[member] - distance[cluster]) <= length[cluster] + 0.5
    return cluster[near], member[near]


def _by_place(rows: pd.DataFrame, clusters: Mask, singles: Mask) -> tuple[Indices, Indices]:
    """Pairs in which the single lies within the cluster's box.

    A neighbour can lie there by chance, so pairs are believed only if half the clusters hold two or more,
    or if the singles make up one cluster in twenty: they reach both its ends, and its depth.
    """
    distance, length = rows["distance_m"].to_numpy(), rows["length_mm"].to_numpy() / 1000
    clock, width, diameter = (rows[name].to_numpy() for name in ("clock_deg", "width_mm", "diameter_mm"))
    boxes, candidates = np.flatnonzero(clusters), np.flatnonzero(singles)
    candidates = candidates[np.argsort(distance[candidates], kind="stable")]
    best = (np.empty(0, int), np.empty(0, int))
    for lead in (0.0, 0.5):  # the distance is that of a feature's upstream edge, or of its middle
        begin = distance - lead * length
        end = begin + length
        first = np.searchsorted(distance[candidates], begin[boxes] - _SLACK_M)
        counts = np.searchsorted(distance[candidates], end[boxes] + _SLACK_M) - first
        if counts.sum() > _MOST_PAIRS:
            continue
        cluster = np.repeat(boxes, counts)
        member = candidates[np.arange(counts.sum()) + np.repeat(first - np.cumsum(counts) + counts, counts)]
        apart = np.abs((clock[member] - clock[cluster] + 180) % 360 - 180)
        reach = 360 * width[cluster] / (np.pi * np.nan_to_num(diameter[cluster], nan=_SMALL_PIPE_MM))
        inside = (begin[member] >= begin[cluster] - _SLACK_M) & (end[member] <= end[cluster] + _SLACK_M)
        inside &= ~(apart > np.nan_to_num(reach, nan=45.0) + 5) & ~(width[member] > width[cluster])
        cluster, member = cluster[inside], member[inside]
        held = np.bincount(cluster, minlength=len(rows))
        believed = held >= 2
        if 2 * believed.sum() < len(boxes):
            for values, slack in ((begin, _SLACK_M), (end, _SLACK_M), (rows["depth_pct"].to_numpy(), 0.5)):
                reached = np.abs(values[member] - values[cluster]) <= slack
                believed &= np.bincount(cluster[reached], minlength=len(rows)) > 0
            believed &= 20 * believed.sum() >= len(boxes)  # among hundreds, one or two fit by chance
        if believed[cluster].sum() > len(best[0]):
            best = cluster[believed[cluster]], member[believed[cluster]]
    return best
