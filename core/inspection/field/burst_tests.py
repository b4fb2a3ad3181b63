"""Burst tests that a user brings, and each model's error on them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import Array
from ...errors import InputError
from ...files import Column, read_records
from ...strength.burst import BURST_MODELS, BurstModel
from ...strength.pipe import Pipe
from ...units import PRESSURE, SIZE, STRESS

MOST_TESTS = 5000
TEMPLATE = (
    "Specimen,Diameter (mm),Wall (mm),Yield strength (MPa),Tensile strength (MPa),Length (mm),Depth (mm),"
    "Burst pressure (MPa)\n"
    "Synthetic 1,610,9.5,414,517,150,3.8,14.1\n"
    "Synthetic 2,610,9.5,414,517,900,3.8,11.3\n"
    "Synthetic 3,324,7.1,380,490,250,4.5,12.6\n"
)
_COLUMNS = (
    Column("specimen", ("test", "test id", "id", "name", "sample"), text=True, required=False),
    Column("diameter", ("outside diameter", "outer diameter", "pipe diameter", "od"), SIZE),
    Column("wall", ("wall thickness", "thickness", "wt", "t"), SIZE),
    Column("yield_strength", ("yield", "yield stress", "ys", "sy", "smys"), STRESS),
    Column(
        "tensile_strength", ("tensile", "ultimate tensile strength", "ultimate strength", "uts", "su", "smts"),
        STRESS, required=False,
    ),
    Column("length", ("defect length", "axial length", "l"), SIZE),
    Column("depth", ("defect depth", "max depth", "maximum depth"), SIZE),
    Column("burst", ("burst pressure", "failure pressure", "test pressure", "pb"), PRESSURE),
)  # fmt: skip


@dataclass(frozen=True)
class ModelError:
    """How a model does on the tests that it can be judged on."""

    model: BurstModel
    predicted: Array
    """For every test; NaN where it lacks a tensile strength that the model needs."""
    ratios: Array
    """Test ÷ prediction, leaving out predictions that are missing or 0."""
    outside_range: int
    """How many of `ratios` are for tests outside the model's range."""

    @property
    def mean(self) -> float:
        return float(self.ratios.mean()) if len(self.ratios) else np.nan

    @property
    def cov(self) -> float:
        return float(self.ratios.std(ddof=1)) / self.mean if len(self.ratios) > 1 else np.nan


def read_burst_tests(
    data: bytes, filename: str, sheet: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """One row for each test, in mm and MPa. `attrs["notes"]` says what was not used."""
    tests = read_records(data, filename, _COLUMNS, sheet=sheet, decimal=decimal)
    if len(tests) > MOST_TESTS:
        raise InputError(f"'{filename}' has {len(tests):,} tests, and the limit is {MOST_TESTS:,}.")
    intact = 2 * tests["yield_strength"] * tests["wall"] / tests["diameter"]
    for name, faulty, rule in (
        ("diameter", ~tests["diameter"].between(10, 5000), "must be from 10 to 5,000 mm"),
        (
            "wall",
            (tests["wall"] <= 0) | (2 * tests["wall"] >= tests["diameter"]),
            "must be above 0 and under the radius",
        ),
        ("yield_strength", ~tests["yield_strength"].between(100, 2000), "must be from 100 to 2,000 MPa"),
        (
            "tensile_strength",
            (tests["tensile_strength"] < tests["yield_strength"]) | (tests["tensile_strength"] > 2500),
            "must be from the yield strength to 2,500 MPa",
        ),
        ("length", ~tests["length"].between(0, 1e5), "must be from 0 to 100 m"),
        (
            "depth",
            (tests["depth"] < 0) | (tests["depth"] >= tests["wall"]),
            "must be at least 0 and less than the wall",
        ),
        (
            "burst",
            (tests["burst"] <= 0) | (tests["burst"] > 5 * intact),
            "must be above 0 and within 5 times the pipe's yield pressure",
        ),
    ):
        if faulty.any():
            more = f" The column has {faulty.sum():,} such rows." if faulty.sum() > 1 else ""
            where = f"Row {faulty.idxmax()}, column '{tests.attrs['headers'][name]}'"
            raise InputError(f"{where}: the value {rule}. Check it and its unit.{more}", name)
    return tests


def model_errors(tests: pd.DataFrame) -> list[ModelError]:
    pipe = Pipe(
        *(tests[name].to_numpy() for name in ("diameter", "wall", "yield_strength", "tensile_strength"))
    )
    depth, length, burst = (tests[name].to_numpy() for name in ("depth", "length", "burst"))
    errors = []
    for model in BURST_MODELS.values():
        predicted = model.burst(pipe, depth, length)
        if model.uses_tensile_strength:
            predicted = np.where(np.isnan(pipe.tensile_strength), np.nan, predicted)
        judged = predicted > 0
        outside = int((judged & ~model.in_range(pipe, depth, length)).sum())
        errors.append(ModelError(model, predicted, burst[judged] / predicted[judged], outside))
    return errors
