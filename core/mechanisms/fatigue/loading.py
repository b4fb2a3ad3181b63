"""A year of pressure cycles, simulated or counted from a record, as multiples of the mean pressure."""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Array
from ...cases import Case, Choice, Number, Table
from ...cases.inputs import Text, with_centre
from ...errors import InputError
from ...probability import distribution
from ...strength.cycles import histogram, rainflow
from ...units import PRESSURE, YEARS, plain

if TYPE_CHECKING:
    from ...files.pressure.pressure_record import PressureRecord

_SIMULATED, _COUNTED = {"record": ("simulated",)}, {"record": ("counted",)}
_PER_YEAR = plain("per year", "1/year")
_READINGS_SIMULATED = 1_050_000
_LONGEST_NOTES = 4000

RECORD_INPUTS = (
    Choice(
        "record", "Pressure record", {"simulated": "Simulated", "counted": "Counted cycles"}, default="simulated",
        help="Independent random readings, or the cycles counted from a real record.",
    ),
    Number(
        "readings_per_year", "Readings", _PER_YEAR, default=_READINGS_SIMULATED, bounds=(0, 1e9), when=_SIMULATED,
        assumed=True, help="Each is independent of the last, so about every third one closes a cycle.",
    ),
    Choice(
        "reading_distribution", "Distribution of readings",
        {"gumbel": "Gumbel", "normal": "Normal", "uniform": "Uniform"}, default="gumbel", when=_SIMULATED,
    ),
    Number(
        "reading_cov", "CoV of readings", bounds=(0, 0.5), slider=(0, 0.2), headline=True, when=_SIMULATED,
        help="How far the pressure swings about its mean.",
    ),
    Table(
        "cycles", "Counted cycles",
        (Number("range", "Pressure range", PRESSURE, positive=True, bounds=(1e-12, 200)),
         Number("count", "Cycles", _PER_YEAR, bounds=(0, 1e10))),
        optional=True, when=_COUNTED, help="As recorded, before any scaling to another mean pressure.",
    ),
    Number(
        "record_mean", "Mean pressure of the record", PRESSURE, optional=True, bounds=(1e-6, 200), when=_COUNTED,
        help="The cycles are scaled by the case's mean pressure over this one.",
    ),
    Number(
        "record_peak", "Highest pressure of the record", PRESSURE, optional=True, bounds=(1e-6, 400), when=_COUNTED,
        help="If not given, the mean plus half the largest range.",
    ),
    Number(
        "record_years", "Length of the record", YEARS, optional=True, positive=True, bounds=(0, 1000),
        when=_COUNTED, help="For information: the counts are already per year.",
    ),
    Text("record_notes", "Notes on the record", optional=True, when=_COUNTED, longest=_LONGEST_NOTES),
    Number(
        "shutdowns_per_year", "Shutdowns", _PER_YEAR, default=0, bounds=(0, 1e5), slider=(0, 50), headline=True,
        help="Cycles from zero to the mean pressure, on top of any that the record holds.",
    ),
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Loading:
    """Ascending `ranges` and the `peak` are multiples of the mean pressure. `counts` include shutdowns."""

    ranges: Array
    counts: Array
    peak: float


def check_record(case: Case) -> None:
    if case["record"] != "counted":
        return
    if not case["cycles"]:
        raise InputError(
            "There are no counted cycles. Upload a pressure record, or give cycles = [[range, count a year], …].",
            "cycles",
        )
    if case["record_mean"] is None:
        raise InputError(
            "Give record_mean, the mean pressure at which the cycles were counted.", "record_mean"
        )
    if (case["record_peak"] or np.inf) < case["record_mean"]:
        raise InputError("The record's highest pressure is below its mean.", "record_peak")


@cache
def _simulated(family: str) -> tuple[Array, Array]:
    """Ranges in standard deviations, and counts per reading. Mean, CoV and rate only scale them."""
    normal = np.random.default_rng(1).standard_normal(_READINGS_SIMULATED)
    ranges, counts = histogram(*rainflow(distribution(family, mean=1, sd=1).from_normal(normal)))
    return ranges, counts / _READINGS_SIMULATED


@lru_cache(maxsize=64)
def loading(case: Case) -> Loading:
    if case["record"] == "simulated":
        family, readings, cov = case["reading_distribution"], case["readings_per_year"], case["reading_cov"]
        ranges, counts = _simulated(family)
        ranges, counts = ranges * cov, counts * readings
        # The expected highest of a year's readings; exact for Gumbel.
        level = np.exp(-np.exp(-np.euler_gamma) / max(readings, 1))
        peak = max(distribution(family, mean=1, sd=cov).quantile(level), 1.0)
    else:
        ranges, counts = np.array(case["cycles"], dtype=float).T
        ranges = ranges / case["record_mean"]
        peak = case["record_peak"] / case["record_mean"] if case["record_peak"] else 1 + ranges.max() / 2
    ranges, counts = np.append(ranges, 1.0), np.append(counts, case["shutdowns_per_year"])
    acting = (ranges > 1e-12) & (counts > 1e-30)
    ranges, places = np.unique(ranges[acting], return_inverse=True)
    return Loading(ranges, np.bincount(places, counts[acting]), float(peak))


def counted_inputs(record: "PressureRecord") -> dict[str, Any]:
    """The settings that stand for a record in a case. They are all that is kept of it."""
    from ...files.pressure.faults import (
        span_text,
    )  # the readers of files are slow to load, and a solve needs none
    from ...files.pressure.options import YEAR

    notes = list(record.notes)
    if record.cycles is not None:
        ranges, counts = histogram(*record.cycles)
    else:
        ranges, counts = histogram(*rainflow(record.readings))
        notes += _lost_in_gaps(record.readings, float(counts @ ranges**3))
    if not len(ranges):
        raise InputError(f"The pressure in '{record.name}' never changes, so there are no cycles to count.")
    summary = (
        f"'{record.name}': {counts.sum():,.10g} cycles in {span_text(record.years * YEAR)}, scaled to a year."
    )
    text = "\n".join([summary, *notes])
    return {
        "record": "counted",
        "cycles": [
            [_short(size), _short(count / record.years)] for size, count in zip(ranges, counts, strict=True)
        ],
        "record_mean": _short(record.mean),
        "record_peak": _short(record.peak),
        "record_years": _short(record.years),
        "record_notes": text if len(text) <= _LONGEST_NOTES else text[: _LONGEST_NOTES - 1] + "…",
    }


def _short(value: float) -> float:
    return float(f"{value:.6g}")


def _lost_in_gaps(readings: Array, cubes: float) -> list[str]:
    if not np.isnan(readings).any():
        return []
    ranges, counts = rainflow(readings[~np.isnan(readings)])
    joined = float(counts @ ranges**3)
    if not cubes or joined < 1.1 * cubes:
        return []
    return [
        f"Warning: counted across its gaps, the record would do {joined / cubes:.3g} times the damage (Σ n r³). "
        "If the pressure really moved that far, raise the longest step that is not a gap."
    ]


def with_record(case: Case, counted: dict[str, Any]) -> dict[str, Any]:
    """The changes that put `counted_inputs` into a case, at the record's own mean pressure.

    A derating schedule keeps its proportion to the mean pressure.
    """
    mean = counted["record_mean"]
    return counted | {
        "pressure": with_centre(case.variables["pressure"], mean),
        "derating": scaled_schedule(case, mean / case.mean("pressure")),
    }


def scaled_schedule(case: Case, factor: float) -> list[list[float]] | None:
    return [[year, float(f"{pressure * factor:.10g}")] for year, pressure in case["derating"] or ()] or None
