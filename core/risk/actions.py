"""Which of a few standard actions, taken now, would cut a segment's risk most. Nothing is solved here."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Array
from ..mechanisms import mechanisms
from .network_curves import NetworkCurves
from .threats.threat_curves import DERATING, hazard_of


class AnnualRisk(Protocol):
    """What is needed of a `NetworkRisk`."""

    curves: NetworkCurves
    risk: Array
    threat_risk: Array
    costs: Array
    assessed: Array


@dataclass(frozen=True)
class Actions:
    """By segment and action, the last being to dig."""

    names: list[str]
    risk_before: Array
    risk_after: Array
    """Annual, per segment. NaN where the action does not apply."""
    digs: Array

    def name(self, position: int, action: int) -> str:
        count = int(self.digs[position])
        if action < len(self.names):
            return self.names[action]
        return "Repair the worst feature" if count == 1 else f"Repair the {count} worst features"

    def ranked(self, position: int) -> list[tuple[str, float]]:
        after = self.risk_after[position]
        return [
            (self.name(position, int(i)), float(after[i])) for i in np.argsort(after) if np.isfinite(after[i])
        ]

    def best(self) -> tuple[list[str], Array]:
        """For each segment, the action's name and the risk that it leaves; no name if none helps."""
        choice = np.nan_to_num(self.risk_after, nan=np.inf).argmin(axis=1)
        after = self.risk_after[np.arange(len(choice)), choice]
        helps = after < 0.99 * self.risk_before
        return [self.name(i, action) if helps[i] else "" for i, action in enumerate(choice.tolist())], after


def actions(risk: AnnualRisk, columns: Array) -> Actions:
    """Each action's effect on each segment in its own year, given as a column of the curves.

    `risk` must be annual and per segment. Damage builds up as rate times time, so halving a rate from now
    on is the stored curve run at half speed.
    """
    curves, rows = risk.curves, np.arange(len(columns))

    def at(values: Array, when: Array = columns) -> Array:
        return np.asarray(values[rows, :, when])

    before = risk.risk[rows, columns]
    hazard, share = hazard_of(at(curves.annual)), at(risk.threat_risk) / np.maximum(before, 1e-300)[:, None]
    halfway = np.sqrt(
        hazard_of(at(curves.annual, columns // 2)) * hazard_of(at(curves.annual, (columns + 1) // 2))
    )

    def left(changed: Array) -> Array:
        """The share of each threat's hazard that is left."""
        return np.minimum(np.divide(changed, hazard, out=np.ones(hazard.shape), where=hazard > 0), 1.0)

    def dearest_first(gone: Array) -> Array:
        """From a share of each threat's failures to one of its cost. A lower pressure stops bursts, not pinholes."""
        ruptures, (leak, rupture) = np.nan_to_num(at(curves.rupture_share), nan=1.0), risk.costs.T[..., None]
        saved = gone * leak + np.minimum(gone, ruptures) * (rupture - leak)
        return np.asarray(saved / np.maximum(leak + ruptures * (rupture - leak), 1e-300))

    removed = np.column_stack([
        share * (1 - left(halfway / 2)),
        (share * dearest_first(1 - left(hazard_of(at(curves.annual_derated))))).sum(axis=1),
        (share * (1 - left(hazard_of(at(curves.annual_repaired))))).sum(axis=1),
    ])  # fmt: skip
    digs = curves.segments["digs"].to_numpy()
    applies = np.column_stack([risk.assessed, risk.assessed.any(axis=1), digs > 0])
    slowing = {each.threat: each.slowing for each in mechanisms().values()}
    names = [
        slowing.get(threat) or f"Halve the rate of {label.lower()}"
        for threat, label in curves.threats.items()
    ]
    return Actions(
        [*names, f"Lower the pressure by {1 - DERATING:.0%}"],
        before,
        np.where(applies, before[:, None] * np.maximum(1 - removed, 0.0), np.nan),
        digs,
    )
