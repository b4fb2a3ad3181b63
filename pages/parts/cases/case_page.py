"""The frame of a page that edits one case: where it starts from, its sliders, its link, and saving it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import streamlit as st

from core.cases import Case, Mechanism
from core.cases.formats import LONGEST_TOKEN, from_token, to_token, to_toml
from core.errors import InputError
from core.mechanisms import example, example_names, mechanism_of, parse_case, read_case
from core.risk.segments.network import EXPOSURE, SegmentCase, fitted_to
from core.risk.threats.anomaly_cases import PAGES
from core.store import network
from core.workflow.anomalies import anomaly_case

from ..shell import address, layout, stored
from ..shell.reports import case_report_button
from .draft import Draft
from .editor import Editor

FromSegment = Callable[[int], Case]


@dataclass(frozen=True)
class CasePage:
    case: Case
    """The last valid one."""
    editor: Editor
    answer: Any
    """The container above everything, for the verdict."""
    main: Any
    """The container beside the sliders, for the figures and the chart."""
    side: Any
    """The container under the sliders."""

    def change(self, **changes: Any) -> None:
        """Replace some inputs, as after an upload, and draw the page again."""
        _load(self.editor.scope, self.case.changed(**changes))
        st.rerun()


def case_page(
    mechanism: Mechanism,
    start: str,
    title: str | None = None,
    hidden: Iterable[str] = (),
    from_segment: FromSegment | None = None,
) -> CasePage:
    """Draw the inputs, starting from the link, from what was here before, or from the example `start`.

    A `title` makes this a page of its own with its own draft. `hidden` inputs have no widget.
    `from_segment` makes the case for a stored segment, where that is not the segment's own case.
    """
    scope = title or mechanism.name
    from_segment = from_segment or partial(_case_of_segment, mechanism, scope)
    layout.title(title or mechanism.label)
    if f"draft:{scope}" not in st.session_state:
        _load(scope, example(start))
    with st.container(), layout.guarded():
        _follow_link(mechanism, scope, from_segment)
    editor = Editor(st.session_state[f"draft:{scope}"], scope)
    case = editor.draft.last_valid

    answer = st.container()
    inputs, main = st.columns([1, 2.5], gap="medium")
    with inputs.container(border=True, key="sliders"):
        editor.headline()
    with st.container(horizontal=True, vertical_alignment="center"):
        _start_menu(mechanism, scope, start, from_segment)
        if mechanism.threat and not title:
            _save_menu(mechanism, case)
        layout.download("Download case", lambda: to_toml(case.to_dict()), f"{mechanism.name}.toml")
        case_report_button(case, title)
        if case.title or case.source:
            layout.caption(f"Started from: {'. '.join(filter(None, (case.title, case.source)))}")
    with st.expander("All inputs and distributions", key=f"{scope}.everything", on_change="rerun") as more:
        if more.open:
            editor.everything(hidden)
    if editor.problem:
        with answer:
            layout.error(f"{editor.problem} The results below are for the last valid inputs.")
    _publish(case, answer)
    return CasePage(case, editor, answer, main, inputs)


def _load(scope: str, case: Case) -> None:
    old = st.session_state.get(f"draft:{scope}")
    st.session_state[f"draft:{scope}"] = Draft.of(case, old.version + 1 if old else 0)


def _checked(mechanism: Mechanism, case: Case) -> Case:
    if mechanism_of(case) is not mechanism:
        raise InputError(f"That is a case of {case.declaration.label.lower()}. Open it on that page.")
    return case


def _follow_link(mechanism: Mechanism, scope: str, from_segment: FromSegment) -> None:
    """`?case=` carries a whole case; `?from=` names a stored segment to start from, and `?anomaly=` a run and
    its row."""
    try:
        if (anomaly := st.query_params.pop("anomaly", None)) is not None:
            if (
                not (place := re.fullmatch(r"(\d{1,15})-(\d{1,15})", anomaly))
                or mechanism.threat not in PAGES.values()
            ):
                raise InputError("The anomaly in this link does not exist here.")
            _load(scope, stored.read(anomaly_case, *map(int, place.groups()), mechanism.threat))
        elif (segment := st.query_params.get("from")) is not None:
            del st.query_params["from"]
            _load(scope, from_segment(int(segment) if segment.isdecimal() and len(segment) < 18 else 0))
        elif (token := address.arrived("case")) is not None:
            _load(scope, _checked(mechanism, parse_case(from_token(token))))
    except InputError as problem:
        raise InputError(f"{problem} What is shown below is not the case from the link.") from None


def _publish(case: Case, answer: Any) -> None:
    token = to_token(case.to_dict())
    address.publish("case", token if len(token) <= LONGEST_TOKEN else None)
    if len(token) > LONGEST_TOKEN:
        answer.warning("This case is too large for a link, which leaves it out. Download it to share it.")


def _saved_case(mechanism: Mechanism, segment_id: int) -> SegmentCase | None:
    saved = stored.read(network.cases, (segment_id,)).get(segment_id, [])
    return next((item for item in saved if item.threat == mechanism.threat), None)


def _case_of_segment(mechanism: Mechanism, scope: str, segment_id: int) -> Case:
    """Its own case, or else the present one on its pipe."""
    segment, name = stored.read(network.segment, segment_id), stored.read(network.segment_names)[segment_id]
    st.session_state["segment_to_save_to"] = segment_id
    saved = st.session_state[f"seen_{mechanism.threat}_{segment_id}"] = _saved_case(mechanism, segment_id)
    if saved:
        return saved.on(segment).changed(title=f"the case of {name}")
    case = fitted_to(st.session_state[f"draft:{scope}"].last_valid, segment)
    return case.changed(title=f"the pipe and pressure of {name}, which has no such case yet", source=None)


@cache
def _examples(mechanism: str) -> list[str]:
    return example_names(mechanism)


def _start_menu(mechanism: Mechanism, scope: str, start: str, from_segment: FromSegment) -> None:
    with st.popover(
        "Start from", icon=":material/folder_open:", key=f"{scope}.start", on_change="rerun"
    ) as menu:
        if not menu.open:
            return
        chosen: Case | None = None
        for name in dict.fromkeys([start, *_examples(mechanism.name)]):
            if st.button(f"Example: {name}", help=layout.plain(example(name).title), width="stretch"):
                chosen = example(name)
        with layout.guarded():
            names = stored.read(network.segment_names)
            segment = st.selectbox("A stored segment", list(names), None, names.__getitem__)
            if segment is not None:
                chosen = from_segment(segment)
            if upload := st.file_uploader(
                "A case file",
                type=["toml", "txt"],
                max_upload_size=1,
                help="“Download case” gives a template.",
            ):
                chosen = _checked(mechanism, read_case(upload.getvalue()))
    if chosen:
        _load(scope, chosen)
        layout.warn_under_title(" ".join(chosen.notes))
        layout.close_next(f"{scope}.start")
        st.rerun()


def _save_menu(mechanism: Mechanism, case: Case) -> None:
    key = f"{mechanism.name}.save"
    with (
        st.popover("Save to a segment", icon=":material/save:", key=key, on_change="rerun") as menu,
        layout.guarded(),
    ):
        if not menu.open:
            return
        names = stored.read(network.segment_names)
        if not names:
            st.write("There are no segments yet. Add a pipeline on the Segments page.")
            return
        ids, last = list(names), st.session_state.get("segment_to_save_to")
        segment_id = st.selectbox("Segment", ids, ids.index(last) if last in ids else 0, names.__getitem__)
        segment, old = stored.read(network.segment, segment_id), _saved_case(mechanism, segment_id)
        differs = any(
            abs(mean / segment.pipe[name] - 1) > 0.02 for name, mean in mechanism.pipe(case).items()
        )
        fit = differs and st.checkbox(
            "Use the segment's own pipe and pressure",
            True,
            help="This case's diameter, wall, strength or pressure is not the segment's.",
        )
        per_km, unit = None, EXPOSURE.quantity.unit(layout.system())
        if mechanism.basis != "km":
            usual = old.per_km if old else mechanism.usual_per_km
            shown = st.number_input(
                unit.title(f"{mechanism.basis.capitalize()}s"),
                value=usual and unit.show(usual),
                format="%g",
                placeholder=f"one governing {mechanism.basis}",
            )
            per_km = None if shown is None else unit.store(shown)
        year = st.number_input(
            "Year 0 of the case", value=(old and old.start_year) or segment.year_built, step=1
        )
        seen = f"seen_{mechanism.threat}_{segment_id}"
        st.session_state.setdefault(seen, old)
        if old:
            st.caption("This replaces the segment's present case for this threat.")
        if stored.button("Save", type="primary"):
            start_year = None if year == segment.year_built else int(year)
            saved = SegmentCase(fitted_to(case, segment) if fit else case, segment.pipe, per_km, start_year)
            # Once told of someone else's case, the user may save again to replace it.
            replacing, st.session_state[seen] = st.session_state[seen], old
            with stored.database().write() as tx:
                network.replace_case(tx, segment_id, saved, replacing)
            del st.session_state[seen]
            layout.close_next(key)
            layout.done(f"Saved to {names[segment_id]}. The risk matrix now includes it.")
