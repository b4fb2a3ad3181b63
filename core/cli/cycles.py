"""`piperisk cycles`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..api.arguments import read_file
from ..api.messages import tell
from ..errors import InputError
from .common import warn


def _text(described: str) -> Any:
    return typer.Option(help=described)


def cycles(
    record: Annotated[Path, typer.Argument(help="Times and pressures, or a table of cycles.")],
    case: Annotated[Path | None, _text("A fatigue case to print with this record in it.")] = None,
    unit: Annotated[str | None, _text("The unit of pressure, such as psi, bar, kPa or MPa.")] = None,
    duration: Annotated[str | None, _text('What a file without times covers, such as "30 days".')] = None,
    date_order: Annotated[str | None, _text("day-first, month-first or year-first.")] = None,
    time_unit: Annotated[str | None, _text("Of elapsed time: ms, s, min, h, days or years.")] = None,
    column: Annotated[str | None, _text("The column of pressures.")] = None,
    time_column: Annotated[str | None, _text("The column of times.")] = None,
    count_column: Annotated[str | None, _text("The column of counts in a cycle table, or none.")] = None,
    tag: Annotated[str | None, _text("The instrument, where a file holds several.")] = None,
    mean_pressure: Annotated[str | None, _text('For a table of ranges alone, such as "60 bar".')] = None,
    gap: Annotated[str | None, _text('The longest step that is not a gap, such as "6 h".')] = None,
    zeros: Annotated[str, _text("Zero readings: auto, keep (shutdowns) or drop (drop-outs).")] = "auto",
    sheet: Annotated[str | None, _text("The sheet of a workbook.")] = None,
    decimal: Annotated[str | None, _text("The decimal mark, where the file does not tell.")] = None,
    encoding: Annotated[str | None, _text("The encoding of a text file.")] = None,
) -> None:
    """Count a pressure record by rainflow. Prints the lines for a fatigue case, or with --case all of it."""
    from ..cases.formats import LARGEST_FILE, to_toml
    from ..files.limits import MAX_FILE_BYTES
    from ..files.pressure.options import RecordOptions
    from ..files.pressure.pressure_record import read_pressure_record
    from ..mechanisms import mechanism_of, read_case
    from ..mechanisms.fatigue.loading import counted_inputs, with_record
    from ..mechanisms.fatigue.mechanism import FATIGUE

    start = read_case(read_file(case, LARGEST_FILE)) if case else None
    if start and mechanism_of(start) is not FATIGUE:
        raise InputError(f"{case} is not a fatigue case. `piperisk example fatigue` prints one.")
    try:
        options = RecordOptions(
            unit=unit, duration=duration, date_order=date_order, time_unit=time_unit, column=column,
            time_column=time_column, tag=tag, mean_pressure=mean_pressure, gap=gap, zeros=zeros, sheet=sheet,
            count_column=count_column, decimal=decimal, encoding=encoding,
        )  # fmt: skip
        counted = counted_inputs(
            read_pressure_record(read_file(record, MAX_FILE_BYTES), record.name, options)
        )
    except InputError as error:
        if error.field not in RecordOptions.__dataclass_fields__:
            raise
        raise InputError(f"{error} Use --{str(error.field).replace('_', '-')}.", error.field) from None
    if start:
        warn(start.notes)
        raw = start.changed(**with_record(start, counted)).to_dict()
    else:
        raw = counted | {"variables": {"pressure": counted["record_mean"]}}
    tell(counted["record_notes"])
    print(to_toml(raw), end="")
