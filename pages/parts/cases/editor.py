"""Widgets for any declared input. They are views of a draft."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from core.cases import Choice, Flag, Input, Number, Table, Variable, VariableSpec
from core.cases.inputs import Measured, Text, centre, with_centre
from core.cases.respecify import FORMS, form_of, restated
from core.errors import InputError
from core.probability import FAMILIES
from core.reporting.mechanisms.cases import PARAMETER_LABELS, parameter_unit, parameters_of

from ..shell import layout
from .draft import Draft

_FAMILY_LABELS = {"constant": "Constant"} | {name: family.label for name, family in FAMILIES.items()}


def _short(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}".replace("e-0", "e-")


class Editor:
    def __init__(self, draft: Draft, scope: str) -> None:
        self.draft, self.scope, self.system = draft, scope, layout.system()
        self._take_changes()
        self.problem = draft.check()

    def _take_changes(self) -> None:
        """Store what the user has changed. A quick next change cuts a callback short, so each run looks too."""
        for key, (shown, store) in list(self.draft.widgets.items()):
            if (entered := st.session_state.get(key, shown)) != shown:
                store(entered)
                self.draft.widgets[key] = entered, store

    def _bound(self, name: str, shown: Any, store: Callable[[Any], None]) -> dict[str, Any]:
        """The arguments that make a widget show `shown` and hand each change to `store`."""
        key = f"{self.scope}.{name}.{self.system}"
        if key not in st.session_state or st.session_state[key] != shown:
            st.session_state[key] = shown
        self.draft.widgets[key] = shown, store
        return {"key": key, "on_change": self._take_changes}

    def _label(self, item: Input) -> str:
        text = item.quantity.unit(self.system).title(item.label) if isinstance(item, Measured) else item.label
        return layout.plain(text) + (
            " :orange-badge[assumed]" if item.name in self.draft.last_valid.assumed else ""
        )

    def _complain(self, name: str) -> None:
        if self.problem and self.problem.field == name:
            layout.error(self.problem)

    def headline(self) -> None:
        """The few inputs that matter most, as sliders."""
        for item in self.draft.applicable():
            if item.headline:
                if isinstance(item, Measured) and item.slider and self.draft.get(item) is not None:
                    self._slider(item, item.slider)
                else:
                    self._setting(item, "headline")
                self._complain(item.name)

    def everything(self, hidden: Iterable[str] = (), columns: int = 3) -> None:
        items = [item for item in self.draft.applicable() if item.name not in hidden]
        settings = [item for item in items if not isinstance(item, Variable | Table)]
        for start in range(0, len(settings), columns):
            for column, item in zip(st.columns(columns), settings[start : start + columns], strict=False):
                with column:
                    self._setting(item, "all")
                    self._complain(item.name)
        for item in items:
            if isinstance(item, Variable | Table):
                self._variable(item) if isinstance(item, Variable) else self._table(item)
                self._complain(item.name)
        if self.draft.declaration.takes_correlations:
            self._correlations([item for item in items if isinstance(item, Variable)])
            self._complain("correlations")

    def row(self, *names: str) -> None:
        """Some inputs side by side, inside a tab. A table here must be `hidden` from `everything`."""
        items = [self.draft.declaration.input(name) for name in names]
        count = len(items) if isinstance(items[0], Table) else max(len(items), 2)
        for column, item in zip(st.columns(count), items, strict=False):
            with column:
                self._table(item) if isinstance(item, Table) else self._setting(item, "tab")
                self._complain(item.name)

    def _slider(self, item: Measured, usual: tuple[float, float]) -> None:
        unit, spec = item.quantity.unit(self.system), self.draft.get(item)
        try:
            value = unit.show(centre(spec))
        except InputError:
            return  # its parameters contradict each other, and the message says so
        low, high = min(unit.show(usual[0]), value), max(unit.show(usual[1]), value)
        whole = isinstance(item, Number) and item.integer

        def store(shown: float) -> None:
            self.draft.set(item, with_centre(spec, float(f"{unit.store(shown):.10g}")))

        label, described = (
            self._label(item),
            item.help + (" The slider sets the mean." if isinstance(spec, dict) else ""),
        )
        if isinstance(item, Number) and item.logarithmic:
            steps = {float(f"{m}e{e}") for e in range(-14, 14) for m in (1, 2, 5)}
            options = sorted({step for step in steps if low * 0.999 <= step <= high * 1.001} | {value})
            bound = self._bound(f"{item.name}.slider", value, store)
            st.select_slider(label, options, format_func=_short, help=described, **bound)
            return
        step = 1.0 if whole else 10.0 ** math.floor(math.log10((high - low) / 99))
        low, high = (
            round(math.floor(low / step + 1e-9) * step, 12),
            round(math.ceil(high / step - 1e-9) * step, 12),
        )
        bound = self._bound(f"{item.name}.slider", min(max(float(f"{value:.6g}"), low), high), store)
        digits = (
            0
            if whole
            else max(0, -round(math.log10(step)) + (abs(value / step - round(value / step)) > 0.01))
        )
        st.slider(label, low, high, step=step, format=f"%.{digits}f", help=described, **bound)

    def _setting(self, item: Input, place: str) -> None:
        value, label, name = self.draft.get(item), self._label(item), f"{item.name}.{place}"

        def store(new: Any) -> None:
            self.draft.set(item, new)

        if isinstance(item, Choice):
            bound = self._bound(name, value, store)
            st.selectbox(
                label, list(item.options), format_func=item.options.__getitem__, help=item.help, **bound
            )
        elif isinstance(item, Flag):
            st.toggle(label, help=item.help, **self._bound(name, value, store))
        elif isinstance(item, Text):
            st.text_input(label, max_chars=item.longest, help=item.help, **self._bound(name, value, store))
        elif isinstance(item, Measured):
            self._number(item, label, name, "value", value, store, item.help)

    def _number(
        self, item: Measured, label: str, name: str, parameter: str, value: float | None,
        store: Callable[[float | None], None], described: str = "",
    ) -> None:  # fmt: skip
        unit = parameter_unit(item, parameter, self.system)
        shown = None if value is None else float(f"{unit.show(value):.7g}")
        whole = isinstance(item, Number) and item.integer
        step = 1.0 if whole or not shown else 10.0 ** (math.floor(math.log10(abs(shown))) - 1)
        st.number_input(
            label, value=None, step=step if shown or whole else 0.1, help=described or None,
            placeholder="not given", format="%e" if shown and abs(shown) < 1e-3 else "%g",
            **self._bound(name, shown, lambda new: store(None if new is None else unit.store(new))),
        )  # fmt: skip

    def _variable(self, item: Variable) -> None:
        spec: VariableSpec | None = self.draft.get(item)
        family = spec["distribution"] if isinstance(spec, dict) else None if spec is None else "constant"
        options: Mapping[Any, str] = ({None: "Not given"} if item.optional else {}) | _FAMILY_LABELS

        def restate(new_family: str | None, form: str) -> None:
            known = self.draft.last_valid.variables.get(item.name, 1.0)
            self.draft.set(item, None if new_family is None else restated(known, new_family, form))

        def store(parameter: str, value: float | None) -> None:
            if not isinstance(spec, dict):
                self.draft.set(item, value)
            elif value is not None:
                self.draft.set(item, {**spec, parameter: value})

        columns = st.columns([1.3, 1, 1, 1, 1])
        columns[0].selectbox(
            self._label(item), list(options), format_func=options.__getitem__, help=item.help or None,
            placeholder="Not given", **self._bound(f"{item.name}.family", family, lambda new: restate(new, "cov")),
        )  # fmt: skip
        parameters: dict[str, Any] = {"value": spec} if family == "constant" else {}
        if isinstance(spec, dict):
            parameters = parameters_of(spec)
            columns[1].selectbox(
                "Given by", list(FORMS), format_func=FORMS.__getitem__,
                **self._bound(f"{item.name}.form", form_of(spec), lambda new: restate(family, new)),
            )  # fmt: skip
        for index, (key, value) in enumerate(parameters.items()):
            with columns[2 + index % 3]:
                label = (
                    f"{item.label}: {PARAMETER_LABELS.get(key, key)}"
                    if index == 0
                    else PARAMETER_LABELS.get(key, key)
                )
                self._number(item, label, f"{item.name}.{key}", key, value, partial(store, key))

    def _grid(
        self, name: str, rows: pd.DataFrame, store: Callable[[pd.DataFrame], None], **options: Any
    ) -> None:
        """An editable table. Streamlit keeps edits apart from the rows it was given, so those must not move."""
        key = f"{self.scope}.{name}.{self.system}.{self.draft.version}"
        if key not in st.session_state:
            st.session_state[f"{key}.rows"] = st.session_state[f"{key}.seen"] = rows
        edited = st.data_editor(
            st.session_state[f"{key}.rows"], key=key, num_rows="dynamic", hide_index=True, **options
        )
        complete = edited.dropna().reset_index(drop=True)
        if not np.array_equal(complete.to_numpy(), st.session_state[f"{key}.seen"].to_numpy()):
            st.session_state[f"{key}.seen"] = complete
            store(complete)
            st.rerun()

    def _table(self, item: Table) -> None:
        units = {
            c.quantity.unit(self.system).title(c.label): c.quantity.unit(self.system) for c in item.columns
        }
        rows = pd.DataFrame(self.draft.get(item) or [], columns=list(units), dtype=float)

        def store(edited: pd.DataFrame) -> None:
            stored = pd.DataFrame({title: unit.store(edited[title]) for title, unit in units.items()})
            self.draft.set(item, stored.to_numpy(dtype=float).tolist() or None)

        st.caption(f"{self._label(item)}. {item.help}")
        shown = pd.DataFrame({title: unit.show(rows[title]) for title, unit in units.items()})
        self._grid(
            item.name,
            shown,
            store,
            column_config={t: st.column_config.NumberColumn(format="%g") for t in units},
        )

    def _correlations(self, variables: list[Variable]) -> None:
        names = {item.label: item.name for item in variables}
        labels = {item.name: item.label for item in self.draft.declaration.inputs}
        entries = [
            (*map(labels.get, entry["between"]), entry["rho"])
            for entry in self.draft.raw.get("correlations", [])
        ]

        def store(edited: pd.DataFrame) -> None:
            self.draft.raw["correlations"] = [
                {"between": [names[first], names[second]], "rho": float(rho)}
                for first, second, rho in edited.to_numpy()
                if first in names and second in names
            ]

        st.caption("Correlations. rho is the correlation of the underlying normal variables, from −1 to 1.")
        rows = pd.DataFrame(entries, columns=["Between", "And", "rho"]).astype(
            {"Between": object, "And": object, "rho": float}
        )
        choice = st.column_config.SelectboxColumn(options=list(names))
        rho = st.column_config.NumberColumn(min_value=-1.0, max_value=1.0, step=0.01)
        self._grid("correlations", rows, store, column_config={"Between": choice, "And": choice, "rho": rho})
