"""The stored failure curves of many segments, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Array
from ..cases import Case
from .segments.network import Segment, stored_segment
from .trees.live import StoredTree


@dataclass(frozen=True)
class NetworkCurves:
    """Arrays are by segment, threat and year; NaN where a threat is not assessed."""

    segments: pd.DataFrame
    """The fields of `Segment`, with `pipeline`, `is_demo`, `stale`, `features_over_erf`, `digs` and `failed`."""
    threats: dict[str, str]
    years: Array
    event_trees: Mapping[int, Case]
    fault_trees: Mapping[int, StoredTree]
    """Both by the id of the segment, or for a fault tree the pipeline, that has one."""
    annual: Array
    cumulative: Array
    rupture_share: Array
    annual_derated: Array
    annual_repaired: Array
    expected: Array | None = None
    crowded_leaks: Array | None = None
    crowded_ruptures: Array | None = None

    @cached_property
    def chain(self) -> list[Segment]:
        """The rows of `segments`."""
        columns = [
            self.segments[item.name].astype(object).fillna(np.nan).tolist() for item in fields(Segment)
        ]
        return [
            stored_segment(tuple(None if value != value else value for value in row))
            for row in zip(*columns, strict=True)
        ]

    def where(self, chosen: Array) -> "NetworkCurves":
        arrays = {name: value[chosen] for name, value in vars(self).items() if getattr(value, "ndim", 0) == 3}
        return replace(self, segments=self.segments[chosen].reset_index(drop=True), **arrays)
