"""The risk of every segment in one year, from stored curves alone."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Array
from ..cases import Case
from ..reliability import series, series_lower_bound
from ..reliability.trees import FaultTree
from ..units import M_PER_MILE
from .actions import Actions, actions
from .criteria import band_edges
from .industry.baseline import CAUSES, average_rates
from .network_curves import NetworkCurves
from .segments.network import PER_SEGMENT_TARGETS
from .standing import NOT_ASSESSED, OVER, PARTLY_ASSESSED, WITHIN, standing
from .targets import targets_for
from .threats.threat_curves import hazard_of
from .trees.live import LiveTree, segment_top
from .trees.parts import pipeline_parts, segment_parts

__all__ = [
    "NOT_ASSESSED",
    "OVER",
    "PARTLY_ASSESSED",
    "WITHIN",
    "Measure",
    "NetworkCurves",
    "NetworkRisk",
    "cell_name",
]
AVERAGED = " (industry average)"


@dataclass(frozen=True)
class Measure:
    """What a probability on the matrix means."""

    cumulative: bool = False
    per_km: bool = False
    with_average: bool = False
    """Whether the industry average stands in for what is not assessed."""
    in_miles: bool = False
    """With `per_km`, it is per mile. The limit follows, so that the same segments are over it."""

    @property
    def basis(self) -> str:
        return "segment" if not self.per_km else "mile" if self.in_miles else "km"

    @property
    def text(self) -> str:
        return f"{'cumulative' if self.cumulative else 'annual'}, per {self.basis}"


class NetworkRisk:
    def __init__(self, curves: NetworkCurves, criteria: Case, measure: Measure | None = None) -> None:
        self.curves, self.criteria, self.measure = curves, criteria, measure or Measure()
        segments = curves.segments
        self.length_km = (segments["end_m"] - segments["start_m"]).to_numpy() / 1000
        self.assessed: Array = ~np.isnan(curves.annual[:, :, 0])
        self.limit: float = criteria["cumulative_risk_limit" if self.measure.cumulative else "risk_limit"]
        unit_km = M_PER_MILE / 1000 if self.measure.basis == "mile" else 1.0
        self.limit *= unit_km
        self.lengths = self.length_km / unit_km if self.measure.per_km else np.ones(len(segments))
        """What each segment's figures are divided by."""

        own = hazard_of(curves.cumulative if self.measure.cumulative else curves.annual)
        total = np.where(self.assessed.any(axis=1, keepdims=True), own.sum(axis=1), np.nan)
        self.threat_share = own / np.maximum(own.sum(axis=1, keepdims=True), 1e-300)
        numbers = (
            own if self.measure.cumulative or curves.expected is None else np.nan_to_num(curves.expected)
        )
        by_number = numbers / np.maximum(numbers.sum(axis=1, keepdims=True), 1e-300)
        self.tree_warnings: dict[int, list[str]] = {}
        self._apply_trees(total)
        lengths = self.lengths[:, None]
        self.segment_pf, self.pf = -np.expm1(-total), -np.expm1(-total / lengths)
        """By segment and year: for the whole segment, and in the measure asked for."""
        self.threat_pf = np.where(self.assessed[..., None], -np.expm1(-own / lengths[..., None]), np.nan)
        has_tree = segments["id"].isin(curves.fault_trees).to_numpy()[:, None]
        by_number = np.where(has_tree[..., None], self.threat_share, by_number)
        # A tree keeps the ratio of failures to hazard that its threats have.
        failures = total * np.divide(
            numbers.sum(axis=1), own.sum(axis=1), out=np.ones(total.shape), where=own.sum(axis=1) > 0
        )
        # Whatever is not known to be a leak, such as a tree's own events, is priced as a rupture.
        leaking = by_number * (1 - np.nan_to_num(curves.rupture_share))
        self.mechanisms_rupture_share = np.clip(1 - leaking.sum(axis=1), 0, 1)
        self.leaks, self.ruptures = failures * leaking.sum(axis=1), failures * self.mechanisms_rupture_share
        """By segment and year: the numbers expected of the whole segment."""
        self.costs = np.array([s.costs(curves.event_trees.get(s.id or 0)) for s in curves.chain]).reshape(
            -1, 2
        )
        """By segment: of a leak, and of a rupture."""
        leak_cost, rupture_cost = self.costs[:, :1], self.costs[:, 1:]
        self.consequence = leak_cost + self.mechanisms_rupture_share * (rupture_cost - leak_cost)
        amount = self.pf if self.measure.cumulative else failures / lengths
        self.risk = amount * self.consequence
        by_cost = by_number * rupture_cost[..., None] + leaking * (leak_cost - rupture_cost)[..., None]
        self.threat_risk = by_cost * np.nan_to_num(amount)[:, None]
        self.average_failures = np.zeros((len(segments), len(CAUSES), 2))
        """By segment and each of `CAUSES`: leaks and ruptures a year, where the industry average is counted."""
        self.average_risk = np.zeros((len(segments), len(CAUSES), len(curves.years)))
        if self.measure.with_average:
            self._add_averages(np.nan_to_num(total), lengths)

    @cached_property
    def unassessed_failures(self) -> Array:
        """What `average_failures` is when the average is counted."""
        threats, rates = list(self.curves.threats), average_rates(self.curves.segments)
        for index, cause in enumerate(CAUSES):
            if cause in threats:
                rates[self.assessed[:, threats.index(cause)], index] = 0.0
        return np.asarray(rates * self.length_km[:, None, None])

    def _add_averages(self, hazard: Array, lengths: Array) -> None:
        """They stand beside a segment's own fault tree, and do not grow."""
        self.average_failures, curves = self.unassessed_failures, self.curves
        ages = np.maximum(curves.years - curves.segments["year_built"].to_numpy()[:, None], 0)
        years = ages if self.measure.cumulative else np.ones(ages.shape)
        leaks, ruptures = self.average_failures.sum(axis=1).T[..., None] * years
        self.leaks, self.ruptures = np.nan_to_num(self.leaks) + leaks, np.nan_to_num(self.ruptures) + ruptures
        total, failures = hazard + leaks + ruptures, np.maximum(self.leaks + self.ruptures, 1e-300)
        self.segment_pf, self.pf = -np.expm1(-total), -np.expm1(-total / lengths)
        self.consequence = (self.leaks * self.costs[:, :1] + self.ruptures * self.costs[:, 1:]) / failures
        before, self.risk = (
            np.nan_to_num(self.risk),
            (self.pf if self.measure.cumulative else failures / lengths) * self.consequence,
        )
        averages = np.einsum("scw,sw,sy->scy", self.average_failures, self.costs, years / lengths)
        # A cumulative risk goes by a probability, which is less than the sum of its parts.
        scale = (self.risk / np.maximum(before + averages.sum(axis=1), 1e-300))[:, None]
        self.threat_risk, self.average_risk = self.threat_risk * scale, averages * scale

    def _apply_trees(self, hazard: Array) -> None:
        """A segment's own fault tree takes the place of the plain series of its threats."""
        curves, cumulative = self.curves, self.measure.cumulative
        for segment in curves.segments[curves.segments["id"].isin(curves.fault_trees)].itertuples():
            row, ages = segment.Index, curves.years - segment.year_built
            top = segment_top(
                curves.fault_trees[segment.id],
                curves.threats,
                curves.annual[row],
                curves.cumulative[row],
                ages,
            )
            pf = top.cumulative if cumulative else top.annual
            hazard[row] = np.where(np.isnan(pf), np.nan, hazard_of(pf))
            self.threat_share[row] = top.cumulative_share if cumulative else top.annual_share
            self.tree_warnings[row] = top.warnings

    @cached_property
    def targets(self) -> pd.DataFrame:
        """By segment, the fields of its `Targets`."""
        segments = self.curves.segments
        kinds = segments["targets"] if "targets" in segments else [PER_SEGMENT_TARGETS] * len(segments)
        found = [
            vars(targets_for(self.criteria, *pair)) for pair in zip(kinds, self.curves.chain, strict=True)
        ]
        table = pd.DataFrame(found, columns=["total", "leaks", "ruptures", "source"])
        return table.astype(dict.fromkeys(("total", "leaks", "ruptures"), float))

    @cached_property
    def worst_per_km(self) -> tuple[Array, Array]:
        """By segment and year: the leaks, and the ruptures, per km and year of its worst window."""
        annual, crowded = self._annual, (self.curves.crowded_leaks, self.curves.crowded_ruptures)
        leaks, ruptures = (
            numbers / self.length_km[:, None] + (0 if extra is None else np.nansum(extra, axis=1))
            for numbers, extra in zip((annual.leaks, annual.ruptures), crowded, strict=True)
        )
        return leaks, ruptures

    @cached_property
    def _over_target(self) -> Array:
        total, leaks, ruptures = (
            self.targets[name].to_numpy()[:, None] for name in ("total", "leaks", "ruptures")
        )
        per_km = (self.worst_per_km[0] > leaks) | (self.worst_per_km[1] > ruptures)
        return np.where(np.isnan(ruptures), self._annual.pf > total, per_km)

    @cached_property
    def _annual(self) -> "NetworkRisk":
        """Of the assessed threats alone, which is what targets and actions go by."""
        return self if self.measure == Measure() else NetworkRisk(self.curves, self.criteria)

    @property
    def _annual_averages(self) -> Array:
        return np.asarray(np.einsum("scw,sw->s", self.average_failures, self.costs))

    def action_columns(self, year: int) -> Array:
        """The year in which an action is judged: this one, or the later one in which the limit is crossed."""
        over = (self.risk > self.limit)[:, self.column(year) :]
        return np.asarray(self.column(year) + over.argmax(axis=1))

    def actions(self, year: int) -> Actions:
        found, beside = actions(self._annual, self.action_columns(year)), self._annual_averages
        return replace(
            found, risk_before=found.risk_before + beside, risk_after=found.risk_after + beside[:, None]
        )

    def band(self, axis: str, values: Array) -> Array:
        """From 0 to 4, or −1 where there is no value."""
        return np.where(
            np.isnan(values), -1, np.searchsorted(band_edges(self.criteria, axis), values, side="right")
        )

    def fault_tree(self, segment_id: int) -> FaultTree | None:
        """The segment's own tree with any threats assessed since it was stored; None if it has the default."""
        curves, row = self.curves, self.position(segment_id)
        if segment_id not in curves.fault_trees:
            return None
        parts = segment_parts(curves, row)
        return LiveTree(curves.fault_trees[segment_id], parts).tree

    def has_probably_failed(self, position: int, year: int) -> bool:
        annual = self._annual
        return bool((annual.leaks + annual.ruptures)[position, : self.column(year)].sum() > np.log(2))

    def position(self, segment_id: int) -> int:
        return int(np.flatnonzero(self.curves.segments["id"] == segment_id)[0])

    def column(self, year: int) -> int:
        return int(np.clip(year - self.curves.years[0], 0, len(self.curves.years) - 1))

    def total(self, year: int) -> float:
        """The risk of all assessed segments together; NaN if there are none."""
        risk = self.risk[:, self.column(year)] * self.lengths
        return float(np.nansum(risk)) if np.isfinite(risk).any() else np.nan

    def table(self, year: int) -> pd.DataFrame:
        """A row for each segment, the greatest risk first. The index is its position in the arrays."""
        now, years, segments = self.column(year), self.curves.years, self.curves.segments
        pf, risk, known = self.pf[:, now], self.risk[:, now], ~np.isnan(self.pf[:, now])
        options = self.actions(year)
        action, risk_after = options.best()
        averaged = (label + AVERAGED for label, _ in CAUSES.values())
        labels = np.array([*self.curves.threats.values(), *averaged, "Other events in its fault tree"])

        def governing(columns: Array | int) -> Array:
            rows = np.arange(len(segments))
            parts = np.hstack([self.threat_risk[rows, :, columns], self.average_risk[rows, :, columns]])
            share = parts / np.maximum(self.risk[rows, columns], 1e-300)[:, None]
            others = np.where(segments["id"].isin(self.curves.fault_trees), 1 - share.sum(axis=1), -2)
            counted = np.hstack([self.assessed, self.average_failures.any(axis=2)])
            largest = np.column_stack([np.where(counted, share, -1), others]).argmax(axis=1)
            return np.where(known, labels[largest], "")

        def first_year(over: Array) -> pd.Series:
            return pd.Series(years[over.argmax(axis=1)], dtype="Int64").where(over.any(axis=1))

        is_assessed = ~np.isnan(self._annual.pf[:, now])
        averages = self.average_failures.sum(axis=1)

        def numbers(own: Array, way: int) -> Array:
            return np.where(known, np.nan_to_num(own[:, now]) + averages[:, way], np.nan)

        table = segments.assign(
            length_km=self.length_km,
            pf=pf,
            pf_if_correlated=np.where(
                known, series_lower_bound(np.nan_to_num(self.threat_pf[:, :, now]).T), np.nan
            ),
            consequence=self.consequence[:, now],
            risk=risk,
            average_risk=self.average_risk[:, :, now].sum(axis=1),
            **standing(segments, int(years[now]), is_assessed, risk > self.limit, self._over_target[:, now]),
            governing=governing(now),
            governing_when_due=governing(self.action_columns(year)),
            year_over_limit=first_year((self.risk > self.limit) & is_assessed[:, None]),
            action=action,
            action_removes=1 - risk_after / np.maximum(options.risk_before, 1e-300),
            leaks_per_year=numbers(self._annual.leaks, 0),
            ruptures_per_year=numbers(self._annual.ruptures, 1),
            leak_cost=self.costs[:, 0],
            rupture_cost=self.costs[:, 1],
            target=self.targets["total"],
            leak_target=self.targets["leaks"],
            rupture_target=self.targets["ruptures"],
            target_source=self.targets["source"],
            worst_leaks=self.worst_per_km[0][:, now],
            worst_ruptures=self.worst_per_km[1][:, now],
            year_over_target=first_year(self._over_target),
            threats_not_assessed=(~self.assessed).sum(axis=1),
            likelihood_band=self.band("likelihood", pf),
            consequence_band=self.band("consequence", np.where(known, self.consequence[:, now], np.nan)),
        )
        return table.sort_values("risk", ascending=False, kind="stable")

    def pipelines(self, year: int) -> pd.DataFrame:
        """Each pipeline by its own tree or else in series, with the bound for fully correlated ones."""
        pf = self.segment_pf[:, self.column(year)]
        rows = []
        for name, members in self.curves.segments.groupby("pipeline", sort=False):
            known = members[~np.isnan(pf[members.index])]
            parts, groups = pf[known.index], [group or None for group in known["group"]]
            whole = float(series(parts, groups)) if len(known) else np.nan
            if tree := self.curves.fault_trees.get(line_id := members["pipeline_id"].iloc[0]):
                own = self.curves.where((self.curves.segments["pipeline_id"] == line_id).to_numpy())
                live = LiveTree(tree, pipeline_parts(own, own.fault_trees))
                whole = float(live.top(self.measure.cumulative)[self.column(year)])
                if self.measure.with_average:
                    years = np.maximum(year - members["year_built"], 0) if self.measure.cumulative else 1
                    beside = (self.average_failures[members.index].sum(axis=(1, 2)) * years).sum()
                    whole = float(-np.expm1(-hazard_of(np.array(whole)) - beside))
            rows.append({
                "pipeline": name,
                "segments": len(members),
                "assessed": int(self.assessed[members.index].any(axis=1).sum()),
                "pf": whole,
                "pf_if_correlated": float(series_lower_bound(parts)) if len(known) else np.nan,
            })  # fmt: skip
        return pd.DataFrame(rows)

    def cell_levels(self) -> Array:
        """By likelihood and consequence band: 2 wholly over the limit, 1 on both sides of it, 0 under it.

        The outer bands have no end; they are judged by their nearest decade.
        """
        likelihood, consequence = (band_edges(self.criteria, axis) for axis in ("likelihood", "consequence"))
        corners = np.outer(
            [likelihood[0] / 10, *likelihood, min(likelihood[-1] * 100, 1.0)],
            [consequence[0] / 10, *consequence, consequence[-1] * 10],
        )
        return (corners[:-1, :-1] >= self.limit * (1 - 1e-9)).astype(int) + (
            corners[1:, 1:] > self.limit * (1 + 1e-9)
        )


def cell_name(likelihood_band: int, consequence_band: int) -> str:
    """As risk matrices are read: a letter for consequence and a digit for likelihood.

    >>> cell_name(4, 2)
    'C5'
    """
    return f"{'ABCDE'[consequence_band]}{likelihood_band + 1}"
