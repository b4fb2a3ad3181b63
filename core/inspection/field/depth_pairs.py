"""A file of depths as a tool reported them, beside those measured in the field."""

import pandas as pd

from ...errors import InputError
from ...files import Column, read_records
from ...mechanisms.studies.tool_validation import FEWEST_DIGS, MOST_DIGS
from ...units import PERCENT_OF_WALL, SIZE, Quantity

TEMPLATE = "reported depth (% of wall),field depth (% of wall)\n22,25\n35,33\n41,47\n18,21\n52,55\n"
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
