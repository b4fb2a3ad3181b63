"""A case's inputs and curve as tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...cases import Case, Choice, Input, Table
from ...cases.inputs import Measured
from ...probability import FAMILIES
from ...probability.families import PURE_NUMBERS, SPREADS
from ...reliability import Curve, Swing
from ...units import Unit, UnitSystem

PARAMETER_LABELS = {"cov": "CoV", "log_sd": "sd of ln", "dof": "degrees of freedom"}


def parameter_unit(item: Measured, parameter: str, system: UnitSystem) -> Unit:
    unit = item.quantity.unit(system)
    if parameter in PURE_NUMBERS:
        return Unit("")
    return Unit(unit.label, unit.size) if parameter in SPREADS else unit


def parameters_of(spec: Mapping[str, Any]) -> dict[str, Any]:
    """A distribution's parameters with its centre first, whatever order they were stored in."""
    order = sorted(spec, key=lambda key: (key not in ("mean", "median"), key == "upper"))
    return {key: spec[key] for key in order if key != "distribution"}


def value_text(item: Input, value: Any, system: UnitSystem) -> str:
    if isinstance(item, Choice):
        return item.options[value]
    if isinstance(item, Table):
        units = [column.quantity.unit(system) for column in item.columns]
        rows = [
            ", ".join(unit.text(cell) for unit, cell in zip(units, row, strict=True)) for row in value[:6]
        ]
        return "; ".join(rows) + (f"; … ({len(value)} rows)" if len(value) > 6 else "")
    if not isinstance(item, Measured):
        return item.describe(value)
    if not isinstance(value, dict):
        return item.quantity.unit(system).text(value, 5)
    parameters = (
        f"{PARAMETER_LABELS.get(key, key)} {parameter_unit(item, key, system).text(number, 5)}"
        for key, number in parameters_of(value).items()
    )
    return f"{FAMILIES[value['distribution']].label}: {', '.join(parameters)}"


def inputs_table(case: Case, system: UnitSystem) -> pd.DataFrame:
    values = {**case.settings, **case.variables}
    rows = [
        (
            item.label,
            value_text(item, values[item.name], system),
            "assumed" if item.name in case.assumed else "",
        )
        for item in case.declaration.inputs
        if item.name in values
    ]
    rows += [
        (f"Correlation of {case.declaration.input(c.first).label.lower()} and "
         f"{case.declaration.input(c.second).label.lower()}", f"{c.rho:g}", "")
        for c in case.correlations
    ]  # fmt: skip
    return pd.DataFrame(rows, columns=["Input", "Value", "Basis"])


def curve_table(curve: Curve) -> pd.DataFrame:
    table = pd.DataFrame({
        "Year": curve.years,
        "Pf, annual": curve.annual,
        "Pf, cumulative": curve.pf,
        "Pf, cumulative, 95% from": curve.lower,
        "Pf, cumulative, 95% to": curve.upper,
        "CoV, annual": curve.annual_cov.round(4),
        "CoV, cumulative": curve.cov.round(4),
        "β, cumulative": np.where(np.isfinite(curve.beta), curve.beta.round(3), np.nan),
    })  # fmt: skip
    bounds = [
        "both are upper bounds" if cumulative else "annual is an upper bound" if annual else ""
        for cumulative, annual in zip(curve.is_upper_bound, curve.annual_is_upper_bound, strict=True)
    ]
    return table.assign(Note=bounds)


def swing_table(swings: Sequence[Swing]) -> pd.DataFrame:
    rows = [(s.name, s.low_value, s.low.pf, s.high_value, s.high.pf) for s in swings]
    return pd.DataFrame(rows, columns=["input", "low_value_si", "pf_at_low", "high_value_si", "pf_at_high"])
