"""Uploading a listing: the proposed mapping, the user's corrections, and the import."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from core.errors import InputError
from core.files import Workbook, open_workbook
from core.files.export import to_csv
from core.inspection.assessment.metal_loss import metal_loss
from core.inspection.reading.listing import Listing
from core.inspection.reading.mapping import FIELDS, KIND_CHOICES, Mapping
from core.inspection.reading.proposal import Proposal, propose, review
from core.inspection.reading.run_dates import run_details
from core.inspection.reading.runs import counts_years, year_in
from core.inspection.reading.sheets import listing_sheets, whole_listing
from core.inspection.synthetic import synthetic_listing
from core.risk.network import Pipeline
from core.risk.threat_curves import this_year
from core.store import inspections, network
from core.workflow import imports

from . import address, layout, stored

_ENCODINGS = (
    None,
    "utf-8",
    "utf-16",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1254",
    "cp850",
    "gb18030",
    "shift_jis",
)
_MOST_ASKED = 18
_ALL_RUNS = "All runs"
_PROPOSED = "Proposed from the file"


def _remembered(slot: str, key: object, make: Callable[[], Any]) -> Any:
    """One value for each slot and user: a large upload is read once, and is gone with the session."""
    held = st.session_state.get(f"_upload_{slot}")
    if held is None or held[0] != key:
        with st.spinner("Reading the listing"):
            held = st.session_state[f"_upload_{slot}"] = (key, make())
    return held[1]


def import_listing(line: Pipeline) -> None:
    upload = st.file_uploader("The vendor's listing, as it came (xlsx, xls, ods, CSV or TSV)", key="listing")
    if not upload:
        for slot in ("workbook", "sheets", "proposal", "review", "kinds", "listing"):
            st.session_state.pop(f"_upload_{slot}", None)
        layout.download(
            "Download a template", lambda: to_csv(synthetic_listing(60, 8, 9.5)), "listing-template.csv"
        )
        return
    st.caption(
        "A link to this page leaves out the upload. Once it is imported, links refer to the stored copy."
    )
    choices = st.container(horizontal=True, vertical_alignment="bottom")
    encoding = st.session_state.get(f"encoding_{upload.file_id}")
    try:
        workbook: Workbook = _remembered(
            "workbook",
            (upload.file_id, encoding),
            lambda: open_workbook(upload.getvalue(), upload.name, encoding=encoding),
        )
    except InputError as problem:
        if problem.field == "encoding":
            _encoding_choice(upload.file_id)
        raise
    with choices:
        sheet = None
        if len(workbook.sheet_names) > 1:
            likely = _remembered("sheets", upload.file_id, lambda: _likely_sheets(workbook))
            sheets = [*likely, *(name for name in workbook.sheet_names if name not in likely)]
            sheet = st.selectbox(
                "Sheet", sheets, None if len(likely) > 1 else 0, placeholder="Choose the run's sheet"
            )
            if sheet is None:
                return
        if workbook.is_text:
            _encoding_choice(upload.file_id)
        header_row = st.number_input(
            "Header row", 1, 10_000, None, placeholder="found", key=f"header_{upload.file_id}_{sheet}"
        )
        saved = stored.read(inspections.mappings)
        source = (
            st.selectbox("Mapping", [_PROPOSED, *saved], key=f"source_{upload.file_id}")
            if saved
            else _PROPOSED
        )
    scope = f"{upload.file_id}.{encoding}.{sheet}.{header_row}.{source}"

    def first_proposal() -> Proposal:
        if source == _PROPOSED:
            return propose(workbook, sheet, header_row)
        return review(workbook, replace(saved[source], sheet=sheet, header_row=header_row, run=None))

    proposed: Proposal = _remembered("proposal", scope, first_proposal)
    mapping = _corrected(proposed, scope, len(workbook.sheet_names) > 1)
    unchanged = mapping == proposed.mapping
    current: Proposal = (
        proposed if unchanged else _remembered("review", (scope, mapping), lambda: review(workbook, mapping))
    )
    mapping = replace(current.mapping, kinds=current.mapping.kinds | _kinds(current, scope))
    if mapping != current.mapping:
        current = _remembered("kinds", (scope, mapping), lambda: review(workbook, mapping))
    with choices:
        run = st.selectbox("Run", [_ALL_RUNS, *current.runs], key=f"run_{scope}") if current.runs else None
        if run not in (None, _ALL_RUNS):
            current = replace(current, mapping=replace(current.mapping, run=run), year=year_in(run))
        years = _years(current, f"{scope}_{run}")
    _finish(line, workbook, current, years, scope)


def _likely_sheets(workbook: Workbook) -> list[str]:
    sheets = listing_sheets(workbook)
    whole = whole_listing(workbook, sheets) if len(sheets) > 1 else None
    return [whole] if whole else sheets


def _years(current: Proposal, scope: str) -> list[int] | None:
    """What `imports.each_run` needs; None until it is all given."""
    asked = {"Year of inspection": current.year}
    if current.runs and current.mapping.run is None:
        names = current.runs[:1] if counts_years(current.runs, current.mapping) else current.runs
        asked = {f"Calendar year of run {name}": year_in(name) for name in names}
    first, last = imports.EARLIEST_INSPECTION, this_year()
    years = [
        st.number_input(
            layout.plain(label), first, last, found if found and first <= found <= last else None,
            key=f"year_{scope}_{label}", placeholder="needed",
        )
        for label, found in asked.items()
    ]  # fmt: skip
    given = [year for year in years if year is not None]
    return given if given == years else None


def _encoding_choice(file_id: str) -> None:
    st.selectbox("Encoding", _ENCODINGS, format_func=lambda name: name or "found", key=f"encoding_{file_id}")


def _corrected(proposed: Proposal, scope: str, has_other_sheets: bool) -> Mapping:
    mapping, columns, units = proposed.mapping, {}, {}
    understood = ", ".join(
        f"{FIELDS[name].label.lower()} ← “{' '.join(header.split())[:40]}”"
        + (f" in {mapping.units[name]}" if name in mapping.units else "")
        for name, header in mapping.columns.items()
    )
    st.dataframe(proposed.preview, hide_index=True, height=180)
    layout.caption(f"Proposed: {understood or 'no column was recognised'}.")
    with st.expander("Correct the columns and units", expanded=bool(proposed.questions)):
        grid = st.columns(2, gap="medium")
        for index, (name, field) in enumerate(FIELDS.items()):
            left, right = grid[2 * index >= len(FIELDS)].columns([2.5, 1])
            key = _preset(f"column_{scope}_{name}", mapping.columns.get(name))
            header = left.selectbox(
                field.label, proposed.headers, None, help=field.help, key=key, placeholder="none"
            )
            if header is not None:
                columns[name] = header
            if header is not None and field.units:
                key = _preset(
                    f"unit_{scope}_{name}_{header}",
                    mapping.units.get(name) if header == mapping.columns.get(name) else None,
                )
                if unit := right.selectbox(
                    f"{field.label}: unit", field.units, None, key=key, placeholder="from header"
                ):
                    units[name] = unit
        key = _preset(f"decimal_{scope}", mapping.decimal)
        decimal = st.selectbox("Decimal mark", [".", ","], None, key=key, placeholder="found", width=200)
        alone = has_other_sheets and st.checkbox(
            "Leave out the welds and repairs of other sheets",
            mapping.join_sheets is False,
            key=f"alone_{scope}",
        )
    return replace(
        mapping, columns=columns, units=units, decimal=decimal, join_sheets=False if alone else None
    )


def _preset(key: str, value: str | None) -> str:
    """The key of a widget that starts at a value and can still be cleared."""
    st.session_state.setdefault(key, value)
    return key


def _kinds(current: Proposal, scope: str) -> dict[str, str]:
    texts = sorted(
        current.kind_counts, key=lambda text: (text in current.mapping.kinds, -current.kind_counts[text])
    )[:500]
    asked = [text for text in texts if text not in current.mapping.kinds][:_MOST_ASKED]
    texts = [text for text in texts if text not in asked]
    grid = st.columns(3) if asked else []
    answers = {
        text: grid[index % 3].selectbox(
            layout.plain(f"What is “{text[:60]}”? Rows: {current.kind_counts[text]:,}"), KIND_CHOICES, None,
            key=f"kind_{scope}_{text}", placeholder="unknown",
        )
        for index, text in enumerate(asked)
    }  # fmt: skip
    chosen = {text: kind for text, kind in answers.items() if kind}
    if not texts:
        return chosen
    table = pd.DataFrame(
        {
            "The vendor's text": texts,
            "Rows": [current.kind_counts[text] for text in texts],
            "Read as": [current.mapping.kinds.get(text) for text in texts],
        }
    )
    with st.expander("Correct the kinds of feature", expanded=bool(table["Read as"].isna().any())):
        edited = st.data_editor(
            table,
            hide_index=True,
            disabled=list(table)[:2],
            key=f"kinds_{scope}_{hash(tuple(texts))}",
            placeholder="unknown",
            column_config={"Read as": st.column_config.SelectboxColumn(options=KIND_CHOICES)},
        )
    return chosen | {
        text: kind for text, kind in zip(texts, edited["Read as"], strict=True) if isinstance(kind, str)
    }


def _finish(
    line: Pipeline, workbook: Workbook, current: Proposal, years: list[int] | None, scope: str
) -> None:
    mapping, chain = current.mapping, stored.read(network.segments, line.id)
    layout.warnings(current.questions)
    every_run = current.runs if mapping.run is None else []
    mappings = [replace(mapping, run=run) for run in every_run] or [mapping]
    listings: list[Listing] = _remembered(
        "listing",
        (scope, mapping, chain),
        lambda: [imports.read_for(chain, workbook, each) for each in mappings],
    )
    runs = imports.each_run(current, years) if years else []
    for index, listing in enumerate(listings):
        name = f"Run {every_run[index]}{f' ({runs[index][1]})' if runs else ''}, " if every_run else ""
        st.write(
            f"**{layout.plain(name)}{listing.rows_read:,} rows read:** {listing.counts}; "
            f"{len(listing.set_aside):,} set aside."
        )
        told = {note for earlier in listings[:index] for note in earlier.notes}
        notes = [*(() if index else current.notes), *(note for note in listing.notes if note not in told)]
        show_notes(notes, listing.set_aside, f"preview-{index + 1}")
    distances = pd.concat(listing.features["distance_m"] for listing in listings)
    beyond = distances.min() < chain[0].start_m or distances.max() > chain[-1].end_m
    stretch = beyond and st.checkbox("Stretch the end segments to cover the whole listing", True)
    has_none = any(metal_loss(listing.features).empty for listing in listings)
    is_clean = has_none and st.checkbox("The tool looked for metal loss, and found none")
    settled = not current.questions or st.checkbox("I have checked the questions above; import it as it is")
    with st.container(horizontal=True, vertical_alignment="center"):
        go = stored.button("Accept mapping and import", type="primary", disabled=not runs or not settled)
        if not runs:
            st.caption("Give the year of inspection first.")
        with st.popover("Save this mapping"):
            name = st.text_input("Name of the mapping", max_chars=120)
            if stored.button("Save mapping", disabled=not name.strip()):
                with stored.database().write() as tx:
                    inspections.save_mapping(tx, name, mapping)
                layout.done(f"The mapping {name} is saved.")
            layout.download("Download for the command line", mapping.to_toml, "mapping.toml")
    if go and runs:
        with st.spinner("Importing"), stored.database().write() as tx:
            added = [
                imports.store_listing(
                    tx,
                    line.id,
                    listing,
                    each,
                    imports.run_name(workbook, each),
                    year,
                    stretch,
                    is_clean,
                    *run_details(workbook, each, year),
                )
                for listing, (each, year) in zip(listings, runs, strict=True)
            ]
        address.choose("run", max(added, key=lambda run: run.time).id)
        layout.close_next("import")
        layout.done(
            " ".join(
                f"Imported {run.name}: {each.counts}." for run, each in zip(added, listings, strict=True)
            )
        )


def show_notes(notes: list[str], set_aside: pd.DataFrame, name: str) -> None:
    layout.notes(notes)
    if len(set_aside):
        layout.table(set_aside.rename(columns=str.capitalize), f"rows-set-aside-{name}")
