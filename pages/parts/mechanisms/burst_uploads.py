"""The tabs of the burst model study that take a user's own measurements."""

from typing import Any

import streamlit as st

from core.cases.formats import LONGEST_TOKEN, from_token, to_token
from core.errors import InputError
from core.files import open_workbook
from core.inspection.field import burst_tests as tested
from core.inspection.field import wall_scans
from core.inspection.field.measured_defect import MEASURED_DEFECT, READINGS, check_defect, scan_inputs
from core.reporting.mechanisms import burst_models as report
from core.reporting.wording import counted
from core.units import PRESSURE, SIZE

from ..cases.draft import Draft
from ..cases.editor import Editor
from ..shell import address, layout

_DRAFT = "draft:measured-defect"
_LARGEST_MB = 10
_AXES = {"down": "Down the first column", "across": "Across the first row"}


def _upload(label: str, key: str) -> tuple[bytes, str] | None:
    """The file stays in the session, because its widget forgets it when another tab is opened."""

    def keep() -> None:
        file = st.session_state[key]
        st.session_state[f"{key}.kept"] = (file.getvalue(), file.name) if file else None

    st.file_uploader(label, key=key, on_change=keep, max_upload_size=_LARGEST_MB)
    kept: tuple[bytes, str] | None = st.session_state.get(f"{key}.kept")
    if (
        kept
        and st.session_state[key] is None
        and st.button(f"Remove {layout.plain(kept[1])}", key=f"{key}.remove")
    ):
        kept = st.session_state[f"{key}.kept"] = None
    return kept


def _option(label: str, options: dict[Any, str], key: str) -> Any:
    return st.selectbox(
        label, list(options), format_func=options.__getitem__, key=key, persist_state="session"
    )


def _file_options(file: tuple[bytes, str], key: str) -> dict[str, Any]:
    names = open_workbook(*file).sheet_names
    sheet = _option("Sheet", {name: name for name in names}, f"{key}.sheet") if len(names) > 1 else None
    decimal = _option("Decimal mark", {"": "As the file shows", ".": "Point", ",": "Comma"}, f"{key}.decimal")
    return {"sheet": sheet, "decimal": decimal or None}


def _pitch() -> float | None:
    unit = SIZE.unit(layout.system())
    shown = st.number_input(
        unit.title("Pitch"), 0.001, None, None, format="%g", key=f"scan.pitch.{unit.label}",
        placeholder="from the file", persist_state="session",
        help="The spacing of the readings along the pipe, for a grid that gives no positions.",
    )  # fmt: skip
    return None if shown is None else float(unit.store(shown))


def _take_scan(draft: Draft) -> None:
    file = _upload("A profile or a grid", "scan")
    with st.container(horizontal=True):
        layout.download("Profile template", lambda: wall_scans.PROFILE_TEMPLATE, "profile.csv")
        layout.download("Grid template", lambda: wall_scans.GRID_TEMPLATE, "grid.csv")
    if file is None:
        st.session_state.pop("scan.read", None)
        return
    try:
        with st.container(horizontal=True):
            readings = _option("A grid holds", READINGS, "scan.readings")
            axial = _option("In a grid, the pipe runs", _AXES, "scan.axial")
        with st.container(horizontal=True):
            options = wall_scans.ScanOptions(
                readings,
                axial,
                _option("Unit", {"": "As the file says", "mm": "mm", "in": "in"}, "scan.unit") or None,
                **_file_options(file, "scan"),
                pitch=_pitch(),
            )
        if st.session_state.get("scan.read", (None,))[0] != (file, options):
            scan = wall_scans.read_scan(*file, options)
            MEASURED_DEFECT.case(scan_inputs(scan))
            for name, value in scan_inputs(scan).items():
                draft.set(MEASURED_DEFECT.input(name), value)
            st.session_state["scan.read"] = (file, options), scan.notes
    except InputError as problem:
        raise InputError(f"{problem} No result is shown until the file is read or removed.") from None
    layout.notes([f"Read {file[1]}.", *st.session_state["scan.read"][1]])


def _defect_draft() -> Draft:
    st.session_state.setdefault(_DRAFT, Draft.of(MEASURED_DEFECT.case()))
    if (token := address.arrived("defect")) is not None:
        try:
            st.session_state[_DRAFT] = Draft.of(MEASURED_DEFECT.case(from_token(token)))
            st.session_state["scan.kept"] = None
        except InputError as problem:
            layout.error(f"{problem} What is shown below is not the defect from the link.")
    draft: Draft = st.session_state[_DRAFT]
    return draft


def measured_defect() -> None:
    draft, system, answer = _defect_draft(), layout.system(), st.container()
    address.publish("defect", st.query_params.get("defect"))
    left, right = st.columns(2, gap="medium")
    with left:
        _take_scan(draft)
    editor = Editor(draft, "measured-defect")
    with right:
        editor.everything(hidden=("readings", "profile"))
        st.caption("This check has its own pipe, with specified strengths. It does not use the case above.")
    case, token = draft.last_valid, to_token(draft.last_valid.to_dict())
    address.publish("defect", token if len(token) <= LONGEST_TOKEN else None)
    if editor.problem:
        return
    check = check_defect(case)
    own, weakest, pressure, size = (
        check.capacities[0],
        check.weakest,
        PRESSURE.unit(system),
        SIZE.unit(system),
    )
    with answer:
        synthetic = "profile" in case.assumed
        show = st.error if own.erf > 1 else st.info if check.flags or synthetic else st.success
        show(
            f"By effective area, {'this synthetic profile' if synthetic else 'the defect'} bursts at "
            f"{pressure.text(own.burst)}. Its safe pressure is {pressure.text(own.safe)}, for an ERF of {own.erf:.3f}.",
        )
        too_long = ["This profile is too large for a link, which leaves it out."] * (
            len(token) > LONGEST_TOKEN
        )
        layout.warnings(check.flags + too_long)
    layout.chart(report.profile_figure(check, case["wall"], system))
    layout.caption(
        f"The weakest stretch is {size.text(weakest.end - weakest.start)} long and {size.text(weakest.mean_depth, 3)} "
        f"deep on average. The other models see only the greatest depth, {size.text(check.depth.max(), 3)}, and "
        f"the whole length, {size.text(check.length)}. An ERF above 1 calls for repair or a lower pressure."
    )
    layout.table(report.capacity_table(check, system), "measured-defect", height="content")


def burst_tests() -> None:
    file, system = _upload("Burst tests, one to a row", "tests"), layout.system()
    layout.download("Template", lambda: tested.TEMPLATE, "burst-tests.csv")
    if file is None:
        st.info("Upload burst tests for a unity plot and each model's bias. A link leaves them out.")
        return
    with st.container(horizontal=True, width=500):
        options = _file_options(file, "tests")
    tests = tested.read_burst_tests(*file, **options)
    errors = tested.model_errors(tests)
    read = f"Read {counted(len(tests), 'test')} from {file[1]}. A link leaves the tests out."
    layout.notes([read, *tests.attrs["notes"]])
    if unjudged := [
        error.model.label
        for error in errors
        if error.model.uses_tensile_strength and tests["tensile_strength"].isna().all()
    ]:
        layout.warnings(
            [f"The tests give no tensile strength, so these cannot be judged: {', '.join(unjudged)}."]
        )
    layout.short_table(report.error_table(errors).astype(object), "model-errors")
    layout.chart(report.unity_plot(tests, errors, system))
    st.caption("Above the line a model is conservative. Below it, the pipe burst sooner than predicted.")
    layout.download_table(
        lambda: report.predictions_table(tests, errors, system), "predictions", "Download predictions"
    )
