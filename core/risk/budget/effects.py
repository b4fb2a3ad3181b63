"""The risk that any mix of digs and measures leaves on each segment. Effects multiply, so none is counted twice."""

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Case
from ..industry.baseline import CAUSES, average_rates
from ..matrix import NetworkRisk
from ..planning.candidates import failures_by_threat
from ..targets import summed_by
from ..threats.threat_curves import hazard_of
from .measures import GUARD, MEASURES, PROTECT_CATHODICALLY, RECOAT, REINSPECT, REPLACE, RESTRICT

MONEY, NUMBER = 0, 1
_NEW_PIPE = 2020
_REFERENCE_DIAMETER = 600.0
_EXTERNAL, _INTERNAL = "external-corrosion", "internal-corrosion"


class Effects:
    """Risk is kept both as `MONEY` and as a `NUMBER` of failures, by segment, cause and year.

    `starts` are by segment and each of `MEASURES`: the year in which it begins, from 0, or `years` for never.
    """

    def __init__(
        self, risk: NetworkRisk, digs: pd.DataFrame, years: int, settings: Case, dig_cost: float
    ) -> None:
        """`risk` is annual and per segment, and `digs` are its stored candidates."""
        self.risk, self.settings, self.years, curves = risk, settings, years, risk.curves
        self.causes = list(dict.fromkeys([*curves.threats, *CAUSES]))
        self.segment_of = pd.Index(curves.segments["id"]).get_indexer(digs["segment_id"])
        self.dig_cost = digs["cost"].to_numpy(float) * settings["dig_cost_factor"]
        self._follow_up = (
            dig_cost * settings["dig_cost_factor"] * np.maximum(settings["digs_per_km"] * risk.length_km, 1)
        )
        whole, plain = self._by_cause()
        own = failures_by_threat(digs, list(curves.threats), curves.years[:years])
        own = np.stack([np.einsum("dtwy,dw->dty", own, risk.costs[self.segment_of]), own.sum(axis=2)])
        listed = np.stack([summed_by(self.segment_of, part, len(curves.segments)) for part in own])
        threats = len(curves.threats)
        # Through a fault tree, a threat may count for less than its curve; its digs then do too.
        scale = (
            settings["dig_removes"] * whole[:, :, :threats] / np.maximum(np.maximum(plain, listed), 1e-300)
        )
        self.digs = own * scale[:, self.segment_of]
        """What each dig removes, by threat."""
        self.rest = whole.copy()
        self.rest[:, :, :threats] = np.maximum(whole[:, :, :threats] - listed * scale, 0.0)
        rates = (
            average_rates(curves.segments.assign(year_built=_NEW_PIPE)).sum(axis=1) * risk.length_km[:, None]
        )
        self.new_pipe = settings["new_pipe_factor"] * np.stack(
            [(rates * risk.costs).sum(axis=1), rates.sum(axis=1)]
        )
        self._left = {name: self._shares_left(name, whole) for name in MEASURES if name != REPLACE}

    def _by_cause(self) -> tuple[Array, Array]:
        """As the matrix has it; and of the threats alone, before any fault tree."""
        risk, curves, years = self.risk, self.risk.curves, self.years
        expected = np.nan_to_num((curves.annual if curves.expected is None else curves.expected)[..., :years])
        leak, rupture = risk.costs.T[..., None, None]
        each = leak + np.nan_to_num(curves.rupture_share[..., :years], nan=1.0) * (rupture - leak)
        whole = np.zeros((2, len(expected), len(self.causes), years))
        whole[MONEY, :, : len(curves.threats)] = risk.threat_risk[..., :years]
        whole[NUMBER, :, : len(curves.threats)] = risk.threat_risk[..., :years] / np.maximum(each, 1e-300)
        averaged = [self.causes.index(name) for name in CAUSES]
        whole[MONEY][:, averaged] += risk.average_risk[..., :years]
        whole[NUMBER][:, averaged] += risk.average_failures.sum(axis=2)[..., None]
        totals = np.nan_to_num(np.stack([risk.risk, risk.leaks + risk.ruptures])[..., :years])
        whole[:, :, -1] += np.maximum(totals - whole.sum(axis=2), 0.0)  # the events of a segment's own tree
        return whole, np.stack([expected * each, expected])

    def _shares_left(self, measure: str, whole: Array) -> Array:
        """By the year that it starts, with one more for never; then as `rest`."""
        settings, years, column = self.settings, np.arange(self.years), self.causes.index
        left = np.ones((self.years + 1, *whole.shape), np.float32)
        for start, own in enumerate(left[:-1]):
            if measure == RESTRICT:
                own[:, :, : len(self.risk.curves.threats), start:] = self._derated()[..., start:]
            elif measure == GUARD:
                own[:, :, column("mechanical-damage"), start:] = settings["guard_leaves"]
            elif measure == REINSPECT:
                is_inspected = self.risk.curves.segments["is_inspected"].to_numpy()[:, None, None]
                removed = np.where(
                    is_inspected, settings["reinspection_removes"], settings["first_inspection_removes"]
                )
                own[:, :, [column(_EXTERNAL), column(_INTERNAL)], start + 1 :] = 1 - removed
            else:
                speed = settings["recoat_leaves" if measure == RECOAT else "protection_leaves"]
                for index in map(column, (_EXTERNAL, "scc") if measure == RECOAT else (_EXTERNAL,)):
                    # Damage builds up as rate times time, so slower growth is the same curve run more slowly.
                    logs, reached = (
                        np.log(whole[:, :, index] + 1e-300),
                        start + speed * (years[start:] - start),
                    )
                    low = reached.astype(int)
                    slowed = logs[..., low] + (reached - low) * (
                        logs[..., np.minimum(low + 1, years[-1])] - logs[..., low]
                    )
                    own[:, :, index, start:] = np.minimum(
                        speed * np.exp(np.minimum(slowed - logs[..., start:], 50)), 1.0
                    )
        return left

    def _derated(self) -> Array:
        """From each threat's second curve. A lower pressure stops bursts before pinholes, and averages get no
        credit."""
        curves, (leak, rupture) = self.risk.curves, self.risk.costs.T[..., None, None]
        now, lowered = (
            hazard_of(values[..., : self.years]) for values in (curves.annual, curves.annual_derated)
        )
        gone = self.settings["restriction_credit"] * np.clip((now - lowered) / np.maximum(now, 1e-300), 0, 1)
        ruptures = np.nan_to_num(curves.rupture_share[..., : self.years], nan=1.0)
        saved = (gone * leak + np.minimum(gone, ruptures) * (rupture - leak)) / np.maximum(
            leak + ruptures * (rupture - leak), 1e-300
        )
        return np.asarray(1 - np.stack([saved, gone]))

    def _share_left(self, starts: Array, kind: int, skipped: tuple[str, ...] = ()) -> Array:
        share, rows = np.ones(self.rest.shape[1:], np.float32), np.arange(len(starts))
        for name, left in self._left.items():
            own = starts[:, MEASURES.index(name)]
            if name not in skipped and (own < self.years).any():
                share *= left[own, kind, rows]
        return np.asarray(share * (np.arange(self.years) < starts[:, MEASURES.index(REPLACE), None, None]))

    def beyond_digs(self, starts: Array, kind: int = MONEY) -> Array:
        """By segment and year: what is left with every candidate dug."""
        is_new = np.arange(self.years) >= starts[:, MEASURES.index(REPLACE), None]
        left = np.einsum("scy,scy->sy", self.rest[kind], self._share_left(starts, kind))
        return np.asarray(left + is_new * self.new_pipe[kind][:, None])

    def of_digs(self, starts: Array, kind: int = MONEY, which: Array | slice = slice(None)) -> Array:
        """By dig and year: its risk while it is not dug. A new inspection gets no credit for what is known already."""
        share = self._share_left(starts, kind, (REINSPECT,))[:, : self.digs.shape[2]]
        return np.asarray(np.einsum("dty,dty->dy", self.digs[kind][which], share[self.segment_of[which]]))

    def left(self, starts: Array, dug_in: Array, kind: int = MONEY) -> Array:
        """By segment and year. An action counts from the start of its year."""
        undug = self.of_digs(starts, kind) * (np.arange(self.years) < dug_in[:, None])
        return np.asarray(self.beyond_digs(starts, kind) + summed_by(self.segment_of, undug, len(starts)))

    def spending(self, measure: str, start: Array) -> Array:
        """By segment and year."""
        settings, km, years = self.settings, self.risk.length_km, np.arange(self.years)
        if measure == RESTRICT:
            return np.asarray(settings["restriction_cost"] * (years >= start[:, None]))
        per_km = {
            REINSPECT: settings["inspection_cost"],
            PROTECT_CATHODICALLY: settings["protection_cost"],
            RECOAT: settings["recoat_cost"],
            GUARD: settings["guard_cost"],
            REPLACE: settings["replacement_cost"]
            * self.risk.curves.segments["diameter"].to_numpy()
            / _REFERENCE_DIAMETER,
        }
        once = (per_km[measure] * km)[:, None] * (years == start[:, None])
        return np.asarray(
            once + (measure == REINSPECT) * self._follow_up[:, None] * (years == start[:, None] + 1)
        )
