"""A network's programme of work for a yearly amount, and what it does to the risk."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Case, Number
from ..matrix import NetworkRisk
from ..standing import NOT_ASSESSED, OVER, PARTLY_ASSESSED, WITHIN
from .clearing import Clearing, clearing
from .effects import NUMBER, Effects
from .measures import DIG, MEASURES, MOST_YEARS
from .options import Choice, Options, Wish, matching, required, spending
from .search import best_choice

AMOUNT = Number("amount", "The yearly amount", bounds=(0, 1e13))
YEARS = Number("years", "The number of years", integer=True, bounds=(1, MOST_YEARS))
USUAL_YEARS = 5
_CURVE_POINTS, _CURVE_CALLS = 7, 40


class Budget:
    """All that does not depend on the amount. `risk` is annual and per segment, and `digs` its stored candidates."""

    def __init__(
        self, risk: NetworkRisk, digs: pd.DataFrame, settings: Case, dig_cost: float, years: int = USUAL_YEARS,
        pinned: Collection[Wish] = (), forbidden: Collection[Wish] = (), clears_first: bool = False,
    ) -> None:  # fmt: skip
        self.risk, self.settings, self.years = risk, settings, risk.curves.years[: YEARS.parse(years)]
        self.digs = digs = digs[digs["segment_id"].isin(risk.curves.segments["id"])].reset_index(drop=True)
        self.effects = effects = Effects(risk, digs, len(self.years), settings, dig_cost)
        self.required, self.pins = required(effects, digs), matching(pinned, effects, digs)
        settled = Choice(
            *(np.where(is_pinned, 0, own) for is_pinned, own in zip(self.pins, self.required, strict=True))
        )
        self._forbidden = matching(forbidden, effects, digs)
        self.overruled = sum(
            int((no & (own < years)).sum()) for no, own in zip(self._forbidden, self.required, strict=True)
        )
        """How many forbidden actions the rules require all the same."""
        self._open = self.options = Options.of(effects, settled, self._forbidden)
        self.clears_first, self.is_assessed = clears_first, np.asarray(risk.assessed.any(axis=1))
        if clears_first:
            self.options = Options.of(effects, self.clearing.choice, self._forbidden)

    @property
    def nbytes(self) -> int:
        arrays = (*vars(self.options).values(), *vars(self.effects).values())
        return 3 * sum(getattr(value, "nbytes", 0) for value in arrays)

    @cached_property
    def clearing(self) -> Clearing:
        return clearing(self._open, self.risk.limit, self.is_assessed)

    @property
    def required_spending(self) -> Array:
        return spending(self.effects, self.required)

    def programme(self, amount: float) -> "Programme":
        found = best_choice(self.options, AMOUNT.parse(amount), self.settings["least_return"])
        return Programme(self, float(amount), found.choice, found.gap)

    @cached_property
    def curve(self) -> pd.DataFrame:
        """The `risk` over all the years that each of a few yearly `amount`s leaves, found more roughly."""
        top = 2 * max(self.clearing.amount, float(np.nansum(self.risk.risk[:, 0])), 1e5)
        amounts = np.append(0, top / 2.0 ** np.arange(_CURVE_POINTS)[::-1])
        found = (
            best_choice(self.options, amount, self.settings["least_return"], _CURVE_CALLS)
            for amount in amounts
        )
        risks = [self.effects.left(*each.choice).sum() for each in found]
        # What a smaller amount buys, a larger can too.
        return pd.DataFrame({"amount": amounts, "risk": np.minimum.accumulate(risks)})


@dataclass(frozen=True, eq=False)
class Programme:
    budget: Budget
    amount: float
    choice: Choice
    gap: float

    @cached_property
    def before(self) -> Array:
        """Risk by segment and year, with nothing done."""
        return np.nan_to_num(self.budget.risk.risk[:, : len(self.budget.years)])

    @cached_property
    def after(self) -> Array:
        return self.budget.effects.left(*self.choice)

    @cached_property
    def spending(self) -> Array:
        return spending(self.budget.effects, self.choice)

    @cached_property
    def actions(self) -> pd.DataFrame:
        """By year, with what is required first. Each is credited with what it removes of what earlier ones left:
        a segment's digs first, then its measures. So the credits add up to the whole, and no more."""
        budget, effects, (starts, dug_in) = self.budget, self.budget.effects, self.choice
        never, dug = effects.years, np.flatnonzero(dug_in < effects.years)
        so_far = np.full(starts.shape, never)
        removed = (effects.of_digs(so_far, which=dug) * (np.arange(never) >= dug_in[dug, None])).sum(axis=1)
        parts = [budget.digs.loc[dug, ["run_id", "start_m", "end_m", "anchor_m", "row", "type", "rule"]].assign(
            position=effects.segment_of[dug], action=DIG, year=dug_in[dug], cost=effects.dig_cost[dug],
            risk_removed=removed, required=budget.required.dug_in[dug] < never, pinned=budget.pins[1][dug],
        )]  # fmt: skip
        left = effects.left(so_far, dug_in).sum(axis=1)
        for index, name in enumerate(MEASURES):
            so_far[:, index], own = starts[:, index], np.flatnonzero(starts[:, index] < never)
            if len(own):
                before, left = left, effects.left(so_far, dug_in).sum(axis=1)
                parts.append(
                    pd.DataFrame(
                        {
                            "position": own,
                            "action": name,
                            "year": starts[own, index],
                            "cost": effects.spending(name, starts[:, index]).sum(axis=1)[own],
                            "risk_removed": (before - left)[own],
                            "required": budget.required.starts[own, index] < never,
                            "pinned": budget.pins[0][own, index],
                        }
                    )
                )
        found = pd.concat(parts, ignore_index=True)
        segments = budget.risk.curves.segments.iloc[found["position"]].set_axis(found.index)
        found = found.assign(
            year=found["year"] + budget.years[0], segment=segments["name"], segment_id=segments["id"],
            pipeline=segments["pipeline"], pipeline_id=segments["pipeline_id"], row=found["row"].astype("Int64"),
            rule=found["rule"].fillna(segments["reassess_reason"]).where(found["required"], ""),
        )  # fmt: skip
        return found.sort_values(
            ["year", "required", "risk_removed"], ascending=[True, False, False], ignore_index=True
        )

    @cached_property
    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """`NetworkRisk.table` for the last year, before and after. After, a status speaks of the risk limit alone."""
        risk, last = self.budget.risk, len(self.budget.years) - 1
        before = risk.table(int(self.budget.years[-1]))
        rows, known = before.index, before["risk"].notna()
        left, failures = self.after[rows, last], self.budget.effects.left(*self.choice, NUMBER)[rows, last]
        share = failures / np.maximum((risk.leaks + risk.ruptures)[rows, last], 1e-300)
        pf = -np.expm1(share * np.log1p(-before["pf"].clip(upper=1 - 1e-15)))
        cost = before["consequence"].mask(failures > 0, left / np.maximum(failures, 1e-300))
        status = np.select(
            [~self.budget.is_assessed[rows], left > risk.limit * (1 + 1e-6), before["failed"]],
            [NOT_ASSESSED, OVER, PARTLY_ASSESSED], WITHIN,
        )  # fmt: skip
        after = before.assign(
            risk=np.where(known, left, np.nan),
            pf=pf,
            consequence=cost,
            status=status,
            breaks="",
            likelihood_band=risk.band("likelihood", pf.to_numpy()),
            consequence_band=risk.band("consequence", cost.where(known).to_numpy()),
        )
        return before, after.sort_values("risk", ascending=False, kind="stable")
