"""What is wrong with a series of readings, what is done about it, and the rows where it happens."""

from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from ..tables.grid import Floats, Indices, Mask, name_rows

HIGHEST_PRESSURE = 150.0
"""MPa. No pipeline holds more."""
ZEROS = {"auto": "Brief ones are drop-outs", "keep": "All are shutdowns", "drop": "All are drop-outs"}
_VACUUM = -0.11
_LONGEST_DROP_OUT = 4 * 3600.0
"""Seconds. Assumed: a longer spell at zero is a real shutdown, and not a gauge that dropped out."""


def runs(mask: Mask) -> tuple[Indices, Indices]:
    """The first and last index of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2] - 1


def span_text(seconds: float) -> str:
    units = ((86400, "days"), (3600, "h"), (60, "min"))
    size, name = next((unit for unit in units if seconds >= 2 * unit[0]), (1, "s"))
    return f"{seconds / size:.4g} {name}"


def impossible(pressures: Floats, rows: Indices, unit: str) -> Mask:
    """Values that no pipeline sees. If they are many, the fault is the unit's."""
    too_high = pressures > HIGHEST_PRESSURE
    if too_high.sum() > 0.3 * np.isfinite(pressures).sum():
        raise InputError(
            f"Read in {unit}, the pressure is above {HIGHEST_PRESSURE:g} MPa in {name_rows(rows[too_high])}, "
            "which no pipeline holds. Give the unit that the values are really in.",
            "unit",
        )
    return too_high | (pressures < _VACUUM)


@dataclass
class Readings:
    """Seconds and MPa by the user's row. Each method mends one kind of fault and adds to `notes`."""

    rows: Indices
    times: Floats
    pressures: Floats
    notes: list[str] = field(default_factory=list)

    def take(self, which: Mask | Indices | slice) -> None:
        self.rows, self.times, self.pressures = self.rows[which], self.times[which], self.pressures[which]

    def note(self, where: Mask, fault: str, remedy: str) -> None:
        if where.any():
            self.notes.append(f"{fault} in {name_rows(self.rows[where])}: {remedy}.")

    def leave_out(self, where: Mask, fault: str) -> None:
        if where.any():
            self.note(where, fault, "left out")
            self.take(~where)
        if len(self.rows) < 2:
            raise InputError(" ".join(["Fewer than two readings can be used.", *self.notes]))

    def put_in_order(self) -> None:
        steps = np.diff(self.times)
        if (steps < 0).sum() > 4 * (steps > 0).sum():
            self.notes.append("The newest reading comes first: the record is read from the bottom up.")
            self.take(slice(None, None, -1))
        steps = np.diff(self.times, prepend=-np.inf)
        self.note(steps < 0, "Time goes backwards", "the readings are sorted by time")
        # Rows that share a time and stand together come from a coarse clock. Apart, they come from
        # overlapping exports or the end of summer time, and shuffling them together would invent cycles.
        visit = np.cumsum(steps != 0)
        order = np.argsort(self.times, kind="stable")
        self.take(order)
        visit, new = visit[order], np.diff(self.times, prepend=-np.inf) > 0
        again = visit != visit[new][np.cumsum(new) - 1]
        copied = ~new & (np.diff(self.pressures, prepend=np.nan) == 0)
        self.leave_out(again | copied, "An earlier time is repeated")
        self.note(
            np.diff(self.times, prepend=-np.inf) == 0,
            "The time before is repeated with another pressure",
            "kept, in the file's order",
        )

    def remove_drop_outs(self, zeros: str) -> None:
        """A transmitter falls to zero and comes back in one step each; a line takes time."""
        usual = np.quantile(self.pressures, 0.9)
        at_zero = self.pressures <= 0.01 * usual
        firsts, lasts = runs(at_zero)
        before, after = np.maximum(firsts - 1, 0), np.minimum(lasts + 1, len(at_zero) - 1)
        running = self.pressures > 0.25 * usual
        sudden = (running[before] | (before == firsts)) & (running[after] | (after == lasts))
        brief = self.times[after] - self.times[before] <= _LONGEST_DROP_OUT
        dropped = np.zeros(len(at_zero), bool)
        faulty = (sudden & brief & (zeros == "auto")) | (zeros == "drop")
        dropped[at_zero] = np.repeat(faulty, lasts - firsts + 1)
        self.note(at_zero & ~dropped, "The pressure is zero", "counted as real shutdowns")
        self.leave_out(dropped, "A drop-out to zero")

    def remove_spikes(self) -> None:
        """Lone readings at three times all the rest are error codes such as 9999."""
        usual = np.quantile(self.pressures, 0.95, method="lower")
        high = (self.pressures > 3 * usual) & (usual > 0)
        firsts, lasts = runs(high)
        lone = np.zeros(len(high), bool)
        lone[high] = np.repeat(lasts - firsts < 3, lasts - firsts + 1)
        self.leave_out(lone, "A spike to over three times the usual pressure")
        self.note(high[~lone], "Warning: over three times the usual pressure", "counted, but check the unit")

    def note_oddities(self) -> None:
        low = np.minimum(self.pressures[1:], self.pressures[:-1])
        live = low > 0.0005 * self.pressures.max()
        jumps = np.append(False, live & (np.abs(np.diff(self.pressures)) > 4.5 * low))
        if jumps.sum() <= 4:
            self.note(
                jumps,
                "Warning: the pressure changes more than fivefold in one step",
                "counted as it stands, but the unit may change there",
            )
        firsts, lasts = runs(np.append(False, (np.diff(self.pressures) == 0) & live))
        if len(firsts) and (length := lasts - firsts).max() >= max(50, 0.1 * len(self.rows)):
            stuck = np.zeros(len(self.rows), bool)
            stuck[firsts[length.argmax()] : lasts[length.argmax()] + 1] = True
            self.note(stuck, "Warning: the reading is frozen", "counted as time without cycles")

    def split_at_gaps(self, longest_step: float | None) -> tuple[Floats, float, float]:
        """The pressures with NaN at each gap, the seconds that they cover, and their mean over that time."""
        steps = np.diff(self.times)
        if not steps.any():
            raise InputError("Every reading has the same time, so the record has no length.")
        # Historians store a value only when it moves, so the longer of the ordinary steps set the scale.
        limit = longest_step or 5 * float(np.quantile(steps[steps > 0], 0.9, method="lower"))
        gaps = steps > limit
        covered = np.where(gaps, 0.0, steps)
        if not covered.any():
            raise InputError(f"Every step is longer than {span_text(limit)}, and so is a gap.", "gap")
        self.note(
            np.append(False, gaps),
            f"A gap of over {span_text(limit)} ends",
            f"the record is split there, and the {span_text(steps[gaps].sum())} missing are not part of its length",
        )
        mean = covered @ (self.pressures[1:] + self.pressures[:-1]) / (2 * covered.sum())
        return np.insert(self.pressures, np.flatnonzero(gaps) + 1, np.nan), float(covered.sum()), float(mean)
