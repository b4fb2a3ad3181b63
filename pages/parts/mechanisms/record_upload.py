"""Uploading a pressure record, and asking what it leaves open."""

from typing import Any

import streamlit as st

from core.errors import InputError
from core.files.limits import MAX_FILE_BYTES
from core.files.pressure.faults import ZEROS
from core.files.pressure.options import PRESSURE_UNITS, Question, RecordOptions
from core.files.pressure.pressure_record import CYCLES_TEMPLATE, TEMPLATE, read_pressure_record
from core.files.pressure.timestamps import DATE_ORDERS, TIME_UNITS
from core.mechanisms.fatigue.loading import counted_inputs, with_record

from ..cases.case_page import CasePage
from ..shell import layout

# A label, and either the choices or an example of what to type. Some choices come from the file.
_QUESTIONS: dict[str, tuple[str, Any]] = {
    "sheet": ("Sheet", []),
    "tag": ("Instrument", []),
    "column": ("Column of pressures", []),
    "time_column": ("Column of times", []),
    "count_column": ("Column of counts", []),
    "decimal": ("Decimal mark", {".": "Point", ",": "Comma"}),
    "unit": ("Unit of pressure", PRESSURE_UNITS),
    "date_order": ("Date order", DATE_ORDERS),
    "time_unit": ("Unit of elapsed time", list(TIME_UNITS)),
    "duration": ("Time that the file covers", "such as 30 days or 1 year"),
    "mean_pressure": ("Mean pressure of the record", "such as 60 bar"),
    "gap": ("Longest step that is not a gap", "such as 6 h"),
    "zeros": ("Readings of zero", ZEROS),
}
_ALWAYS_OFFERED = ("unit", "gap", "zeros")


def record_upload(page: CasePage) -> None:
    upload = st.file_uploader(
        "Pressure record", max_upload_size=MAX_FILE_BYTES >> 20,
        help="Times and pressures, or a table of cycles, as CSV or a workbook. The link holds its counted cycles.",
    )  # fmt: skip
    if upload:
        _count(page, upload)
    layout.download("Template: readings", lambda: TEMPLATE, "pressure-record.csv")
    layout.download("Template: cycle table", lambda: CYCLES_TEMPLATE, "pressure-cycles.csv")


def _count(page: CasePage, upload: Any) -> None:
    """The file is read again only when an answer changes."""
    state = st.session_state.get("record_upload")
    if not state or state["file"] != upload.file_id:
        state = st.session_state["record_upload"] = {"file": upload.file_id, "asked": {}, "tried": None}
    message = st.container()
    answers = {name: _ask(name, choices, upload.file_id) for name, choices in state["asked"].items()}
    if others := [name for name in _ALWAYS_OFFERED if name not in answers]:
        with st.expander("How it is read"):
            answers |= {name: _ask(name, None, upload.file_id) for name in others}
    answers = {name: answer for name, answer in answers.items() if answer}
    if answers != state["tried"]:
        try:
            with st.spinner("Counting cycles"):
                record = read_pressure_record(upload.getvalue(), upload.name, RecordOptions(**answers))
                changes = with_record(page.case, counted_inputs(record))
            state.update(tried=answers, problem=None)
            page.change(**changes)
        except InputError as problem:
            state.update(tried=answers, problem=str(problem))
            if problem.field in _QUESTIONS and problem.field not in state["asked"]:
                state["asked"][problem.field] = problem.choices if isinstance(problem, Question) else None
                st.rerun()
    if state["problem"]:
        with message:
            layout.error(f"{state['problem']} The results are not from this file yet.")


def _ask(name: str, from_file: list[str] | None, file_id: str) -> Any:
    label, choices = _QUESTIONS[name]
    key = f"record_upload.{name}.{file_id}"
    if isinstance(choices, str):
        return st.text_input(label, placeholder=choices, max_chars=40, key=key).strip()
    labels = choices if isinstance(choices, dict) else {choice: choice for choice in from_file or choices}
    return st.selectbox(label, list(labels), 0 if name == "zeros" else None, labels.__getitem__, key=key)
