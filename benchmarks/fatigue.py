"""Counting pressure records, beside the `rainflow` package, and the fatigue curves."""

from collections.abc import Iterator
from functools import partial
from io import BytesIO

import numpy as np
import pandas as pd
import rainflow as peer

from core.files.formats.export import to_csv
from core.files.pressure.pressure_record import read_pressure_record
from core.mechanisms import example
from core.mechanisms.fatigue.loading import counted_inputs
from core.mechanisms.fatigue.mechanism import FATIGUE
from core.strength.cycles import histogram, rainflow

from .timing import Measurement, seconds

_POINTS = 1_000_000


def _count(series: np.ndarray) -> object:
    return histogram(*rainflow(series))


def measure() -> Iterator[Measurement]:
    long = np.random.default_rng(1).gumbel(60, 2, 10 * _POINTS)
    series = long[:_POINTS]
    ours, theirs = seconds(partial(_count, series)), seconds(lambda: peer.count_cycles(series.tolist()), 1)
    yield Measurement(
        "Count a million-point record",
        f"{ours:.2f} s",
        f"{ours / theirs:.2f} × the rainflow package",
    )
    tenfold = seconds(partial(_count, long), 3)
    yield Measurement(
        "Count ten million points",
        f"{tenfold:.2f} s",
        f"{tenfold / ours:.1f} × a million",
    )

    times = pd.date_range("2025-01-01", periods=_POINTS, freq="30s")
    for name, spelling in (("ISO", "%Y-%m-%d %H:%M:%S"), ("month-first AM/PM", "%m/%d/%Y %I:%M:%S %p")):
        data = to_csv(pd.DataFrame({"Time": times.strftime(spelling), "Pressure (bar)": series.round(3)}))
        ours = seconds(lambda data=data: counted_inputs(read_pressure_record(data, "record.csv")), 1)
        theirs = seconds(partial(_with_peers, data, spelling), 1)
        yield Measurement(
            f"Read, check and count a million rows, {name} times", f"{ours:.2f} s",
            f"{ours / theirs:.2f} × pandas and rainflow",
        )  # fmt: skip

    case = example("fatigue").changed(years=100)
    ours, sampled = (
        seconds(partial(FATIGUE.curve, case.changed(method=m)), 3) for m in ("auto", "importance")
    )
    yield Measurement(
        "Fatigue example, 100-year curve",
        f"{ours:.2f} s",
        f"{ours / sampled:.2f} × importance sampling",
    )


def _with_peers(data: bytes, spelling: str) -> object:
    table = pd.read_csv(BytesIO(data))
    return pd.to_datetime(table["Time"], format=spelling), peer.count_cycles(table["Pressure (bar)"].tolist())
