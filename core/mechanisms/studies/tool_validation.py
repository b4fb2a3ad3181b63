"""Dig results: how the depths that a tool reported compare with those measured in the field."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from ...errors import InputError
from ...files import Column, read_records
from ...units import PERCENT_OF_WALL, SIZE, Quantity
from .inspected_defect import SD_PER_TOLERANCE

FEWEST_DIGS, MOST_DIGS = 3, 2000
TEMPLATE = "reported depth (% of wall),field depth (% of wall)\n22,25\n35,33\n41,47\n18,21\n52,55\n"
_CONFIDENCE = 0.8
"""The share of depths that a stated tolerance should hold."""
_SOURCES = {
    "reported depth": ("reported", "ili", "tool", "predicted", "called", "pig", "mfl", "vendor", "indicated"),
    "field depth": (
        "field",
        "actual",
        "true",
        "nde",
        "ndt",
        "dig",
        "ditch",
        "in ditch",
        "excavated",
        "measured",
    ),
}
_FORMS = (
    "{} depth",
    "depth {}",
    "{} peak depth",
    "{} max depth",
    "{} measured depth",
    "{} reported depth",
    "{}",
)
_WALL = Column("wall", ("wall thickness", "nominal wall", "wt", "t"), SIZE, required=False)


@dataclass(frozen=True)
class Validation:
    """Sizes are in % of wall."""

    count: int
    bias: float
    """The median of field ÷ reported."""
    bias_interval: tuple[float, float] | None
    """At least 95%; None with too few digs for one."""
    mean_error: float
    """Of field − reported."""
    sd: float
    """Of field − bias · reported."""
    sd_at_most: float
    """With 95% confidence."""
    within: int
    """Digs that lie within the stated tolerance, with no correction for bias."""
    p_value: float
    """The chance of so few within it, if the tool were as good as stated."""

    @property
    def tolerance(self) -> float:
        return self.sd / SD_PER_TOLERANCE

    @property
    def contradicts_claim(self) -> bool:
        return self.p_value < 0.05


def validate(digs: Sequence[Sequence[float]], stated_tolerance: float) -> Validation:
    """From rows of reported and field depth."""
    reported, field = np.transpose(digs)
    count, ratios = len(reported), np.sort(field / reported)
    bias = float(np.median(ratios))
    sd = float(np.sqrt(np.sum((field - bias * reported) ** 2) / (count - 1)))
    # The sign test's interval for a median, which assumes no distribution.
    rank = int(np.sum(special.bdtr(np.arange(count), count, 0.5) <= 0.025))
    within = int(np.sum(np.abs(field - reported) <= stated_tolerance + 1e-9))
    return Validation(
        count=count,
        bias=bias,
        bias_interval=(float(ratios[rank - 1]), float(ratios[-rank])) if rank else None,
        mean_error=float(np.mean(field - reported)),
        sd=sd,
        sd_at_most=sd * float(np.sqrt((count - 1) / special.chdtri(count - 1, 0.95))),
        within=within,
        p_value=float(special.bdtr(within, count, _CONFIDENCE)),
    )


def read_digs(data: bytes, filename: str, wall: float) -> tuple[list[list[float]], list[str]]:
    """Rows of reported and field depth in % of wall, and notes on what was left out.

    A depth given as a length is set against the row's own wall, or against `wall` if the file has none.
    """
    frame, lengths = _read(data, filename)
    notes, headers = list(frame.attrs["notes"]), frame.attrs["headers"]
    if lengths and "wall" not in headers:
        notes.append(
            f"The file gives no wall thickness, so its depths are set against this case's {wall:g} mm."
        )
    depths = frame[list(_SOURCES)].copy()
    for name in lengths:
        walls = frame["wall"] if "wall" in headers else pd.Series(wall, frame.index)
        if (lacking := ~(walls > 0) & depths[name].notna()).any():
            raise InputError(f"Row {lacking.idxmax()}, column '{headers['wall']}': a wall above 0 is needed.")
        depths[name] *= 100 / walls
    for name, values in depths.items():
        if (impossible := (values < 0) | (values > 100 + 1e-6)).any():
            row = impossible.idxmax()
            raise InputError(
                f"Row {row}, column '{headers[name]}': {values[row]:.4g}% of the wall is impossible."
            )
        if values.max() <= 1:
            raise InputError(
                f"No depth in column '{headers[name]}' is over 1% of the wall. Check its unit: "
                f"if the values are fractions, write the header as '{name} (fraction)'."
            )
    usable = (depths["reported depth"] >= 0.1) & depths["field depth"].notna()
    if not usable.all():
        rows = [str(row) for row in depths.index[~usable]]
        listed = ", ".join(rows[:20]) + (f" and {len(rows) - 20:,} more" if len(rows) > 20 else "")
        notes.append(f"Rows left out, because they lack a reported or a field depth: {listed}.")
    if not FEWEST_DIGS <= usable.sum() <= MOST_DIGS:
        raise InputError(
            f"'{filename}' has {usable.sum():,} rows with both depths. It needs {FEWEST_DIGS} to {MOST_DIGS:,}."
        )
    return depths[usable].round(2).to_numpy().tolist(), notes


def _read(data: bytes, filename: str) -> tuple[pd.DataFrame, list[str]]:
    """The records, and the depth columns that turned out to be lengths rather than shares of the wall."""
    refusals: dict[str, InputError] = {}
    while True:
        columns = [_column(name, SIZE if name in refusals else PERCENT_OF_WALL) for name in _SOURCES]
        try:
            return read_records(data, filename, [*columns, _WALL] if refusals else columns), list(refusals)
        except InputError as error:
            if error.field in refusals:
                raise refusals[error.field] from None
            if error.field not in _SOURCES:
                raise
            refusals[error.field] = error


def _column(name: str, quantity: Quantity) -> Column:
    return Column(
        name, [form.format(word) for form in _FORMS for word in _SOURCES[name]], quantity, gaps=True
    )
