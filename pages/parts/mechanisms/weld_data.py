"""Uploading tensile tests, J-R curves and scanned flaws, and choosing among the fits to them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from core.arrays import Array
from core.cases import Case
from core.errors import InputError
from core.files.tables import weld_tests
from core.mechanisms.girth_weld import own_data
from core.probability import Copula
from core.probability.fitting import Fit, spec_of
from core.reporting.mechanisms.girth_welds import own_data as figures

from ..cases.case_page import CasePage
from ..shell import layout

_LARGEST_MB = 20


@dataclass(frozen=True)
class _Upload:
    label: str
    help: str
    read: Callable[[bytes, str], weld_tests.Readings]
    apply: Callable[[Case, Array], Case]
    templates: Mapping[str, str]


_UPLOADS = {
    "tensile_tests": _Upload(
        "Tensile tests", "The yield and tensile strength of each test, as the stress-strain curve is to use them.",
        weld_tests.read_tensile_tests, own_data.with_tensile_tests, {"tensile tests": weld_tests.TENSILE_TEMPLATE},
    ),
    "jr_tests": _Upload(
        "J-R curves", "m and e of each curve, with Δa in mm, or each specimen's points of tearing and J.",
        weld_tests.read_jr_curves, own_data.with_jr_curves,
        {"J-R curves": weld_tests.JR_TEMPLATE, "J-R points": weld_tests.JR_POINTS_TEMPLATE},
    ),
    "scanned_depths": _Upload(
        "Scanned flaws", "The size through the wall of each outer surface flaw, repaired ones included.",
        weld_tests.read_flaw_depths, own_data.with_scanned_depths, {"flaw depths": weld_tests.FLAWS_TEMPLATE},
    ),
}  # fmt: skip


def own_data_tab(page: CasePage) -> None:
    case, system = page.case, layout.system()
    for column, (table, kind) in zip(st.columns(3, gap="medium"), _UPLOADS.items(), strict=True):
        with column:
            _upload(page, table, kind)
    st.caption(
        "An upload sets the best fit by BIC, and the deterministic case. A BIC gap under 2 is no evidence, and one "
        "over 10 is strong. The link and the case file hold the values that were read."
    )
    for variable in own_data.SOURCES:
        if len(own_data.values(case, variable)):
            with layout.guarded():
                _ranking(
                    page,
                    variable,
                    figures.fits_over_data(case, variable, system),
                    own_data.ranked(case, variable),
                )
    with layout.guarded():
        if case["tensile_tests"]:
            _ranking(page, "copula", figures.copula_over_data(case, system), own_data.ranked_copulas(case))
        else:
            layout.chart(figures.copula_over_data(case, system))
    layout.chart(figures.jr_curves(case, system))


def _upload(page: CasePage, table: str, kind: _Upload) -> None:
    """A file is applied once, so that inputs changed afterwards stay changed."""
    upload = st.file_uploader(kind.label, help=kind.help, max_upload_size=_LARGEST_MB, key=f"upload_{table}")
    key = f"weld_data.{table}"
    if upload and st.session_state.get(key, {}).get("file") != upload.file_id:
        state = st.session_state[key] = {"file": upload.file_id, "problem": "", "notes": []}
        try:
            readings = kind.read(upload.getvalue(), upload.name)
            fitted = kind.apply(page.case, readings.values).to_dict()
            state["notes"] = readings.notes
            old, new = ({**raw, **raw["variables"]} for raw in (page.case.to_dict(), fitted))
            page.change(**{name: new.get(name) for name in old | new if name != "variables"})
        except InputError as problem:
            state["problem"] = f"{problem} The results are not from this file."
    if upload:
        if st.session_state[key]["problem"]:
            layout.error(st.session_state[key]["problem"])
        layout.warnings(st.session_state[key]["notes"])
    for name, text in kind.templates.items():
        layout.download(f"Template: {name}", partial(str, text), f"{name.lower().replace(' ', '-')}.csv")


def _ranking(page: CasePage, name: str, figure: Any, fits: Sequence[Fit[Any]]) -> None:
    case, label = page.case, page.case.declaration.input(name).label
    changes = [
        own_data.copula_inputs(fit.model) if isinstance(fit.model, Copula) else {name: spec_of(fit)}
        for fit in fits
    ]
    now = {**case.settings, **case.variables}
    in_use = next(
        (i for i, change in enumerate(changes) if all(now.get(k) == v for k, v in change.items())), None
    )
    left, right = st.columns([1.2, 1], gap="medium")
    with left:
        layout.chart(figure)
    with right:
        chosen = st.selectbox(
            f"{label}: fit in use", range(len(fits)), in_use, lambda i: figures.fit_label(fits[i]),
            key=f"weld_fit.{name}.{page.editor.draft.version}.{in_use}", placeholder="none of these",
        )  # fmt: skip
        layout.short_table(figures.ranking(case, name, fits, layout.system()), f"fits-{name}")
    if chosen is not None and chosen != in_use:
        page.change(**changes[chosen])
