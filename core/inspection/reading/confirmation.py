"""Choosing among columns and units by which of them reproduce the vendor's own pressures or ERF."""

from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.tables.grid import Mask
from ...files.tables.table import Table
from .mapping import FIELDS, PIPE_PROPERTIES, Mapping
from .measures import Measure, measured, read_measure
from .positions import last_where, pick
from .questions import Question, mapping_line
from .vendor_figures import AGREES, figure_headers, misfit, vendor_figures
from .vocabulary import stated_unit

_UNITS = {"depth": ("%", "fraction", "mm", "in", "mil"), "length": ("mm", "in", "m"), "wall": ("mm", "in")}
_ROWS_READ, _ROWS_TRIED, _MOST_READINGS = 20_000, 300, 60
Option = tuple[str, str]
"""A header and a unit."""


def confirmed(
    table: Table, mapping: Mapping, metal_loss: Mask, rivals: dict[str, list[str]]
) -> tuple[dict[str, Option], list[Question]]:
    """What the vendor's figures settle of the open columns and units, and what they contradict."""
    if not figure_headers(table) or not _UNITS.keys() <= mapping.columns.keys():
        return {}, []
    trial = _Trial(table.select(slice(_ROWS_READ)), mapping, metal_loss[:_ROWS_READ])
    options = {name: _options(name, mapping.columns[name], mapping.units.get(name)) for name in _UNITS}
    for name in _UNITS:
        options[name] += [option for header in rivals.get(name, []) for option in _options(name, header)]
    ranked = sorted(
        (trial.misfit(reading), reading) for reading in list(product(*options.values()))[:_MOST_READINGS]
    )
    least, best = ranked[0]
    if least <= AGREES:
        close = [reading for value, reading in ranked if value < max(2 * least, least + 0.1)]
        return {
            name: best[place]
            for place, name in enumerate(_UNITS)
            if len(options[name]) > 1 and all(reading[place] == best[place] for reading in close)
        }, []
    for place, name in enumerate(_UNITS) if np.isfinite(least) else ():
        header, unit = best[place]
        others = [(header, other) for other in _UNITS[name] if other != unit]
        if name == "length" and "width" in mapping.columns:
            others += _options(name, mapping.columns["width"], mapping.units.get("width"))
        value, (own, its_unit) = min(
            (trial.misfit((*best[:place], each, *best[place + 1 :])), each) for each in others
        )
        if value <= min(least / 4, AGREES / 2):
            text = (
                f"The vendor's own pressures or ERF agree with ours only if the {FIELDS[name].label.lower()} is "
                f"column '{own}' in {its_unit}. It is read from '{header}' in {unit}. Check it."
            )
            answer = (
                mapping_line("units", name, its_unit) if own == header else mapping_line("columns", name, own)
            )
            return {}, [Question(text, answer)]
    return {}, []


def _options(name: str, header: str, unit: str | None = None) -> list[Option]:
    known = unit or stated_unit(name, header)
    return [(header, each) for each in ([known] if known else _UNITS[name])]


class _Trial:
    """A sample of the metal loss, to be read in several ways."""

    def __init__(self, head: Table, mapping: Mapping, metal_loss: Mask) -> None:
        self._head, self._mapping, figures = head, mapping, vendor_figures(head)
        rows = np.flatnonzero(metal_loss & figures.notna().any(axis=1).to_numpy())
        self._rows = rows[:: max(len(rows) // _ROWS_TRIED, 1)]
        self._figures, self._measures = figures.iloc[self._rows], dict[tuple[str, Option], Measure]()
        self._pipe = dict.fromkeys(PIPE_PROPERTIES.values(), np.full(len(self._rows), np.nan))
        for name, column in PIPE_PROPERTIES.items():
            with suppress(InputError):
                self._pipe[column] = _carried(measured(head, mapping, name))[self._rows]

    def _measure(self, name: str, option: Option) -> Measure:
        if (name, option) not in self._measures:
            own = replace(self._mapping, columns={name: option[0]})
            self._measures[name, option] = read_measure(self._head, own, name, option[1])
        return self._measures[name, option]

    def misfit(self, reading: tuple[Option, ...]) -> float:
        try:
            depth, length, wall = (self._measure(*pair) for pair in zip(_UNITS, reading, strict=True))
        except InputError:
            return np.inf
        walls = _carried(wall)
        sizes = {"depth_pct": depth.percent_of(walls), "length_mm": length.values, "wall_mm": walls}
        features = pd.DataFrame(self._pipe | {name: values[self._rows] for name, values in sizes.items()})
        is_possible = (features["depth_pct"] > 100).mean() <= 0.02 and features["depth_pct"].median() >= 1
        return misfit(self._figures, features) if len(features) and is_possible else np.inf


def _carried(measure: Measure) -> np.ndarray:
    return pick(measure.values, last_where(~np.isnan(measure.values)))
