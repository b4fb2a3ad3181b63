"""The vendor's own burst pressures and ERF, computed again. Agreement confirms columns, units and the pipe."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import Array, Values
from ...files.tables.table import Table
from ...strength.burst import BURST_MODELS, b31g_safe_pressure
from ...strength.pipe import Pipe, typical_smts
from .ledger import PASSED, WARNING
from .mapping import FIELDS
from .measures import numbers_in
from .vocabulary import read_header

FEWEST, AGREES = 5, 0.25
"""A misfit under this means that our pressures explain three quarters of how the vendor's vary."""
_MOST_COLUMNS, _WITHIN = 8, 0.02
_DIAMETERS = np.geomspace(100, 1450, 25)
_DESIGN_FACTORS = np.array([0.4, 0.5, 0.6, 0.648, 0.67, 0.72, 0.8, 0.9, 1.0])
_FORMULAS = {
    BURST_MODELS[name].label: BURST_MODELS[name].formula for name in ("modified-b31g", "b31g", "dnv")
}
_FORMULAS["B31G, held to the design pressure"] = lambda pipe, d, length: b31g_safe_pressure(
    pipe, d, length, 1.0
)


def _figure(header: str) -> str | None:
    reading = read_header(header)
    if reading.concepts & {"tolerance", "adjusted"}:
        return None
    if "erf" in reading.concepts and reading.unit is None:
        return "erf"
    has_unit = reading.unit in FIELDS["maop"].sizes
    return next((name for name in ("burst", "safe") if name in reading.concepts and has_unit), None)


def figure_headers(table: Table) -> list[str]:
    return [header for header in table.headers if _figure(header)][:_MOST_COLUMNS]


def vendor_figures(table: Table) -> pd.DataFrame:
    """By row of the file: pressures in MPa, and ERF."""
    columns = {
        header: numbers_in(table, header) * FIELDS["maop"].sizes.get(read_header(header).unit or "", 1.0)
        for header in figure_headers(table)
    }
    figures = pd.DataFrame(columns, table.rows, dtype=float)
    return figures.where((figures > 0) & (figures < 1e4))


@dataclass(frozen=True)
class _Fit:
    header: str
    model: str
    misfit: float
    """What is left of the way in which the vendor's figures vary: 0 if ours follow them wholly, 1 if not at all."""
    ratios: Array
    """The vendor's pressure over ours."""


def _fits(figures: pd.DataFrame, features: pd.DataFrame, diameter: Values) -> Iterator[_Fit]:
    wall, smys, maop, depth, length = (
        features[name].to_numpy() for name in ("wall_mm", "smys_mpa", "maop_mpa", "depth_pct", "length_mm")
    )
    # The grade and the design factor may change with the wall, unlisted, so each kind of pipe has its own level.
    groups = np.unique(np.column_stack([wall, smys, maop]), axis=0, return_inverse=True)[1].ravel()
    pipe = Pipe(diameter, wall, smys, typical_smts(smys))
    for model, formula in _FORMULAS.items():
        with np.errstate(all="ignore"):
            ours = formula(pipe, depth / 100 * wall, length)
        for header in figures:
            theirs = figures[header].to_numpy()
            theirs = maop / theirs if _figure(header) == "erf" else theirs
            if (both := (theirs > 0) & (ours > 0) & (depth <= 100)).sum() >= FEWEST:
                ratios = theirs[both] / ours[both]
                left, whole = (_scatter(np.log(values), groups[both]) for values in (ratios, theirs[both]))
                yield _Fit(header, model, left / whole if whole > 0.002 else np.inf, ratios)


def _scatter(values: Array, groups: Array) -> float:
    means = np.bincount(groups, values) / np.maximum(np.bincount(groups), 1)
    return float(np.abs(values - means[groups]).mean())


def misfit(figures: pd.DataFrame, features: pd.DataFrame) -> float:
    """How ill these depths, lengths and walls explain the vendor's figures, on whichever pipe does so best."""
    sized = features[["depth_pct", "length_mm", "wall_mm"]].notna().all(axis=1).to_numpy()
    features = features[sized].fillna({"smys_mpa": 360.0, "maop_mpa": 1.0})
    listed = features["diameter_mm"].to_numpy()
    diameters = _DIAMETERS if np.isnan(listed).any() else [listed]
    fits = (fit for diameter in diameters for fit in _fits(figures[sized], features, diameter))
    return min((fit.misfit for fit in fits), default=np.inf) if sized.sum() >= FEWEST else np.inf


def compared_with_vendor(figures: pd.DataFrame, features: pd.DataFrame) -> list[str]:
    """A note on how the vendor's figures agree with ours, for metal loss that has its pipe filled in."""
    features = features[features["row"].isin(figures.index)]
    fits = (
        list(_fits(figures.loc[features["row"]], features, features["diameter_mm"].to_numpy()))
        if len(features)
        else []
    )
    if not fits:
        return []
    best = max(
        fits, key=lambda fit: (round(_close(fit).mean(), 1), _figure(fit.header) == "burst", -fit.misfit)
    )
    if _close(best).mean() < 0.8:
        best = min(fits, key=lambda fit: fit.misfit)
    close, is_burst, factor = _close(best), _figure(best.header) == "burst", float(np.median(best.ratios))
    theirs = f"vendor's '{' '.join(best.header.split())[:60]}'"
    if close.mean() >= 0.8:
        sizes = ["depth", "length"] * (best.misfit <= 2 * AGREES)
        confirmed = [*sizes, "wall", *["diameter", "grade"] * is_burst]
        return [
            f"{PASSED}The {theirs} agrees with ours by {best.model}"
            f"{'' if is_burst else f', with a design factor of {_design_factor(best):g}'}: within {_WITHIN:.0%} on "
            f"{close.sum():,} of {len(close):,} features."
            + f" That confirms the {', '.join(confirmed[:-1])} and {confirmed[-1]}."
            * (len(confirmed) > 1)
        ]
    steady = np.mean(np.abs(best.ratios / factor - 1) <= _WITHIN) >= 0.8
    if best.misfit <= AGREES and steady:
        level = f"is {factor:.2f} times ours" if is_burst else f"implies a design factor of {factor:.2f}"
        return [
            f"{WARNING}the {theirs} follows ours by {best.model}, but {level}. Check the pipe's diameter"
            f"{', MAOP' * (_figure(best.header) == 'erf')} and grade."
        ]
    if best.misfit <= AGREES:
        return [
            f"{PASSED}The {theirs} rises and falls with ours by {best.model}. That confirms the depth and length."
        ]
    if not 0.75 <= factor <= 1.33 if is_burst else not 0.3 <= factor <= 1.33:
        return [
            f"{WARNING}the {theirs} means a pressure {factor:.2g} times our burst pressure. Check the columns for "
            "depth, length and wall, their units, and the pipe's diameter and grade."
        ]
    return [f"The {theirs} could not be reproduced by B31G, modified B31G or DNV, and so confirms nothing."]


def _design_factor(fit: _Fit) -> float:
    usual = _DESIGN_FACTORS[np.abs(_DESIGN_FACTORS - np.median(fit.ratios)).argmin()]
    return 1.0 if _figure(fit.header) == "burst" else float(usual)


def _close(fit: _Fit) -> Array:
    return np.asarray(np.abs(fit.ratios / _design_factor(fit) - 1) <= _WITHIN)
