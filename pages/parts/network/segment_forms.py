"""Adding, importing and editing segments."""

import math
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from core.cases import Choice, Input, Number
from core.errors import InputError
from core.risk.segments.network import SEGMENT_INPUTS, Pipeline, Segment, segment_input
from core.risk.segments.segment_files import read_segments, segments_template
from core.risk.threats.threat_curves import this_year
from core.store import network
from core.units import Unit, measure
from core.workflow.imports import import_segments

from ..shell import address, layout, stored


def _unit(item: Input) -> Unit:
    return item.quantity.unit(layout.system()) if isinstance(item, Number) else Unit("")


def _typed(name: str, text: str) -> Any:
    """A measure as typed: with its own unit, or else in the one that the page shows."""
    item = segment_input(name)
    if not text.strip():
        raise InputError(f"{item.label} is missing.")
    bare = not any(character.isalpha() or character == '"' for character in text.lower().replace("e", ""))
    return item.parse(f"{text} {_unit(item).label}" if bare else text)


def add_pipeline_form() -> None:
    usual_year = this_year() - 25
    with st.form("add_pipeline", border=False):
        name = st.text_input("Name", max_chars=120, placeholder="Line 24")
        typed = {}
        for column, (key, label, hint) in zip(
            st.columns(4),
            (
                ("diameter", "Outside diameter", "24 in"),
                ("wall", "Wall thickness", "0.344 in"),
                ("maop", "MAOP", "1025 psi"),
                ("end_m", "Length", "11 mi" if layout.system() == "US" else "17.5 km"),
            ),
            strict=True,
        ):
            title = _unit(segment_input(key)).title(label)
            typed[key] = column.text_input(title, placeholder=f"any unit, as in {hint}", key=f"new_{key}")
        chosen: dict[str, Any] = {}
        choices = ("grade", "fluid", "safety_class", "sensitive_area", "hca", "seam")
        for column, key in zip([*st.columns(3), *st.columns(3)], choices, strict=True):
            item = segment_input(key)
            assert isinstance(item, Choice)
            options = list(item.options)
            chosen[key] = column.selectbox(
                item.label,
                options,
                options.index(item.default or "X65"),
                item.options.__getitem__,
                help=item.help or None,
            )
        built, location, cost, parts = st.columns(4)
        chosen["location_class"] = location.number_input(
            "Location class", 1, 4, 1, help="1 is open country, and 4 a city."
        )
        chosen["year_built"] = built.number_input(
            "Year built",
            1880,
            2100,
            usual_year,
            help="Until growth is measured, the forecast reads it partly from each feature's depth and the "
            "pipe's age. So give the true year.",
        )
        consequence = segment_input("consequence")
        chosen["consequence"] = cost.number_input(
            "Cost of a failure",
            value=None,
            placeholder="from the incident record",
            step=1e6,
            format="%.0f",
            help=consequence.help,
        )
        count = parts.number_input("Equal segments to start with", 1, 500, 1)
        if not stored.button("Add pipeline", in_form=True, type="primary"):
            return
    with layout.guarded():
        values = {key: _typed(key, text) for key, text in typed.items()}
        step = values.pop("end_m") / count
        names = [f"Segment {i + 1}" for i in range(count)] if count > 1 else ["Whole line"]
        chain = [
            Segment(name=n, start_m=i * step, end_m=(i + 1) * step, **values, **chosen)
            for i, n in enumerate(names)
        ]
        with stored.database().write() as tx:
            line = network.add_pipeline(tx, name, chain)
        address.choose("pipeline", line.id)
        address.choose("scope", "own")
        layout.done(
            f"Added {line.name}. Next, import an inspection or save a mechanism's case to its segments."
            + f" It is taken as built in {usual_year}: if it was not, correct that below, as the forecast rests on it."
            * (chosen["year_built"] == usual_year)
        )


def import_form() -> None:
    system = layout.system()
    layout.download("Download a template", lambda: segments_template(system), "segments-template.csv")
    upload = st.file_uploader(
        "A table of segments (xlsx, xls, ods, CSV or TSV)", key=f"segments_{stored.state()}"
    )
    if not upload:
        return
    with layout.guarded():
        found, notes = read_segments(upload.getvalue(), upload.name)
        layout.warnings(notes)
        everything = [listed.segment for chain in found.values() for listed in chain]
        lines = [name for name, chain in found.items() for _ in chain]
        st.dataframe(segment_table(everything).assign(Pipeline=lines).head(200), hide_index=True)
        st.caption("A segment with the name of a stored one updates it, and keeps its cases.")
        if stored.button(f"Import {len(everything):,} segments", type="primary"):
            import_segments(stored.database(), found)
            with stored.database().read() as tx:
                address.choose("pipeline", network.pipeline(tx, next(iter(found))).id)
            address.choose("scope", "own")
            layout.done(f"Imported {len(everything):,} segments of {', '.join(found)[:300]}.")


def _title(item: Input) -> str:
    return _unit(item).title(item.label)


def segment_table(segments: list[Segment]) -> pd.DataFrame:
    """In the user's units. Its download can be imported again."""
    table = pd.DataFrame({"Segment": [segment.name for segment in segments]})
    for item in SEGMENT_INPUTS:
        values = [getattr(segment, item.name) for segment in segments]
        scaled = isinstance(item, Number) and not item.integer
        table[_title(item)] = (
            [float(f"{_unit(item).show(math.nan if v is None else v):.10g}") for v in values]
            if scaled
            else values
        )
    cost = _title(segment_input("consequence"))
    table[cost] = table[cost].astype(float).where([segment.usual_cost is None for segment in segments])
    return table.assign(**{"Correlated group": [segment.group for segment in segments]})


def _fields(cells: dict[str, Any]) -> dict[str, Any]:
    items = {_title(item): item for item in SEGMENT_INPUTS}
    fields = {}
    for title, cell in cells.items():
        if title in ("Segment", "Correlated group"):
            fields["name" if title == "Segment" else "group"] = cell or ""
        elif (
            title in items and cell is None and (items[title].optional or items[title].name == "consequence")
        ):
            fields[items[title].name] = math.nan
        elif title in items and cell is None:
            raise InputError(f"{items[title].label} is missing.")
        elif isinstance(item := items.get(title), Number):
            fields[item.name] = _unit(item).store(measure(cell, item.quantity))
        elif item:
            fields[item.name] = cell
    return fields


def edit_table(line: Pipeline) -> None:
    """Only the cells that were edited are written, over the segments as they were when editing began."""
    key = f"edit_{line.id}_{layout.system()}_{layout.fresh()}"
    edits = st.session_state.get(key, {})
    if not any(edits.values()):
        st.session_state[f"{key}.segments"] = stored.read(network.segments, line.id)
    segments: list[Segment] = st.session_state[f"{key}.segments"]
    columns: dict[str, Any] = {
        _title(item): st.column_config.SelectboxColumn(options=list(item.options), help=item.help or None)
        if isinstance(item, Choice)
        else st.column_config.NumberColumn(
            format="localized" if item.name == "consequence" else "%.6g", help=item.help or None
        )
        for item in SEGMENT_INPUTS
    }
    table = segment_table(segments)
    st.data_editor(
        table,
        key=key,
        hide_index=True,
        num_rows="fixed" if line.is_demo else "dynamic",
        column_config=columns,
    )
    st.caption(
        "Edit any cell. A new row takes what you leave blank from the last segment, and starts where that ends. "
        "To delete a row, select it at its left edge and press Delete."
    )
    edits = st.session_state[key]
    deleted = [segments[row] for row in edits["deleted_rows"]]
    if deleted:
        layout.warnings(
            [f"Saving deletes {', '.join(s.name for s in deleted)[:300]}, with the cases saved there."]
        )
    with st.container(horizontal=True):
        save = stored.button(
            "Save and delete" if deleted else "Save changes", type="primary", disabled=not any(edits.values())
        )
        if st.button("Discard changes", disabled=not any(edits.values())):
            layout.done("The changes were discarded.")
        layout.download_table(lambda: table.assign(Pipeline=line.name), "segments")
    with layout.guarded():
        current = {segment.id: segment for segment in stored.read(network.segments, line.id)}
        touched = [*(segments[int(row)] for row in edits["edited_rows"]), *deleted]
        clashes = [seen for seen in touched if current.get(seen.id) != seen]
        if clashes and _overrule(clashes, current):
            # Only the edited cells go over the other person's version; the rest of their change stays.
            segments, save = [current.get(seen.id, replace(seen, id=None)) for seen in segments], True
            deleted = [current[seen.id] for seen in deleted if seen.id in current]
        changed = _edited(segments, edits)
        if save:
            with stored.database().write() as tx:
                network.save_segments(tx, line.id, changed, deleted)
            layout.done("The segments are saved.")


def _overrule(clashes: list[Segment], current: dict[int | None, Segment]) -> bool:
    """Show what someone else has done to these segments meanwhile, and ask whether to go ahead."""
    for seen in clashes:
        theirs = "deleted it"
        if seen.id in current:
            before, after = (row for _, row in segment_table([seen, current[seen.id]]).iterrows())
            theirs = "set " + ", ".join(
                f"{title} to {value}"
                for title, value in after[(after != before) & (after.notna() | before.notna())].items()
            )
        layout.warnings(
            [f"While you were editing {seen.name}, someone else {theirs}. Your edits are still above."]
        )
    return stored.button("Save my edits on top of theirs")


def _edited(segments: list[Segment], edits: dict[str, Any]) -> list[Segment]:
    changed = []
    remaining = [row for row in range(len(segments)) if row not in edits["deleted_rows"]] or [-1]
    last = segments[remaining[-1]]
    kept = [
        (int(row), cells)
        for row, cells in edits["edited_rows"].items()
        if int(row) not in edits["deleted_rows"]
    ]
    for row, cells in [*kept, *enumerate(edits["added_rows"], start=len(segments))]:
        try:
            if row < len(segments):
                changed.append(replace(segments[row], **_fields(cells)))
                last = changed[-1] if row == remaining[-1] else last
            else:
                fresh: dict[str, Any] = {"id": None, "revision": 0, "name": "", "start_m": last.end_m}
                changed.append(
                    last := replace(
                        last, **fresh | _fields({k: v for k, v in cells.items() if v is not None})
                    )
                )
        except InputError as problem:
            raise InputError(f"Row {row + 1}: {problem}") from None
    return changed
