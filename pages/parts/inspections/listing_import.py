"""Uploading a listing: what was found, the checks that passed, what is still open, and the import."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from core.errors import InputError
from core.files import Workbook, open_workbook
from core.files.formats.export import to_csv
from core.inspection.assessment.metal_loss import metal_loss
from core.inspection.reading.extracts import listing_sheets, whole_listing
from core.inspection.reading.ledger import PASSED, WARNING
from core.inspection.reading.listing import Listing
from core.inspection.reading.mapping import Mapping
from core.inspection.reading.proposal import Proposal, propose, review
from core.inspection.reading.run_dates import run_details
from core.inspection.reading.runs import counts_years, year_in
from core.inspection.synthetic import synthetic_listing
from core.reporting.inspections import found as wording
from core.risk.segments.network import Pipeline, Run
from core.risk.threats.threat_curves import this_year
from core.store import inspections, network
from core.workflow import imports

from ..shell import address, layout, stored
from . import mapping_editor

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
_ALL_RUNS = "All runs"
_PROPOSED = "Proposed from the file"


def _remembered(slot: str, key: object, make: Callable[[], Any]) -> Any:
    """One value for each slot and user: a large upload is read once, and is gone with the session."""
    slots = st.session_state.setdefault("_upload", {})
    if slot not in slots or slots[slot][0] != key:
        with st.spinner("Reading the listing"):
            slots[slot] = (key, make())
    return slots[slot][1]


def import_listing(line: Pipeline) -> None:
    upload = st.file_uploader(
        "The vendor's listing (pipe tally), as it came: xlsx, xls, ods, CSV or TSV",
        key="listing",
    )
    if not upload:
        st.session_state.pop("_upload", None)
        layout.download(
            "Download a template", lambda: to_csv(synthetic_listing(60, 8, 9.5)), "listing-template.csv"
        )
        return
    choices = st.container(horizontal=True, vertical_alignment="bottom")
    with choices:
        if not (opened := _open(upload)):
            return
    workbook, proposed, scope = opened
    scope = f"{line.id}.{scope}"
    summary, asking, accepting, small_print = (st.container() for _ in range(4))
    with st.expander(
        "Correct the columns, units and kinds", expanded=bool(proposed.questions and not proposed.asked_kinds)
    ):
        mapping = mapping_editor.columns_and_units(proposed, scope, len(workbook.sheet_names) > 1)
        current = _reviewed("columns", workbook, proposed, mapping, scope)
        kinds = current.mapping.kinds | mapping_editor.kinds(current, scope, asking)
        current = _reviewed("kinds", workbook, current, replace(current.mapping, kinds=kinds), scope)
    if current.dent_question:
        with asking:
            answered = replace(
                current.mapping, dent_basis=mapping_editor.dent_basis(current.dent_question, scope)
            )
        current = _reviewed("dents", workbook, current, answered, scope)
    with choices:
        run = st.selectbox("Run", [_ALL_RUNS, *current.runs], key=f"run_{scope}") if current.runs else None
        if run not in (None, _ALL_RUNS):
            current = replace(current, mapping=replace(current.mapping, run=run), year=year_in(run))
        years = _years(current, f"{scope}_{run}")
    with asking:
        layout.warnings(current.questions)
        if any(getattr(question, "needed", False) for question in current.questions):
            return
    with summary:
        listings = _read("listing", line, workbook, current, scope)
    with asking:
        waiting = {text: rows for listing in listings for text, rows in listing.remarks.items()}
        if answers := mapping_editor.remarks(waiting, scope):
            current = replace(
                current, mapping=replace(current.mapping, remarks=current.mapping.remarks | answers)
            )
            listings = _read("answered", line, workbook, current, scope)
    notes = list(dict.fromkeys([*current.notes, *(note for listing in listings for note in listing.notes)]))
    runs = imports.each_run(current, years) if years else []
    with summary:
        _show_found(current, listings, runs, notes)
    with accepting:
        _accept(line, workbook, current, listings, runs, scope)
    with small_print:
        layout.caption(wording.columns_read(current.mapping))
        layout.notes([note for note in notes if not note.startswith((WARNING, PASSED))])
        for index, listing in enumerate(listings):
            show_notes([], listing.set_aside, f"preview-{index + 1}")
        st.caption(
            "A link to this page leaves out the upload. Once it is imported, links refer to the stored copy."
        )


def _open(upload: Any) -> tuple[Workbook, Proposal, str] | None:
    """The first proposal, and a name for this reading of this file. None until a sheet is chosen."""
    file, encoding = upload.file_id, st.session_state.get(f"encoding_{upload.file_id}")
    try:
        workbook: Workbook = _remembered(
            "workbook",
            (file, encoding),
            lambda: open_workbook(upload.getvalue(), upload.name, encoding=encoding),
        )
    except InputError as problem:
        if problem.field == "encoding":
            _encoding_choice(file)
        raise
    sheet = None
    if len(workbook.sheet_names) > 1:
        likely = _remembered("sheets", file, lambda: _likely_sheets(workbook))
        sheets = [*likely, *(name for name in workbook.sheet_names if name not in likely)]
        sheet = st.selectbox(
            "Sheet",
            sheets,
            None if len(likely) > 1 else 0,
            key=f"sheet_{file}",
            placeholder="Choose the run's sheet",
        )
        if sheet is None:
            return None
    if workbook.is_text:
        _encoding_choice(file)
    header_row = st.number_input(
        "Header row", 1, 10_000, None, placeholder="detected", key=f"header_{file}_{sheet}"
    )
    saved = stored.read(inspections.mappings)
    source = st.selectbox("Mapping", [_PROPOSED, *saved], key=f"source_{file}") if saved else _PROPOSED
    scope = f"{file}.{encoding}.{sheet}.{header_row}.{source}"

    def first_proposal() -> Proposal:
        if source == _PROPOSED:
            return propose(workbook, sheet, header_row)
        return review(workbook, replace(saved[source], sheet=sheet, header_row=header_row, run=None))

    return workbook, _remembered("proposal", scope, first_proposal), scope


def _likely_sheets(workbook: Workbook) -> list[str]:
    sheets = listing_sheets(workbook)
    return [whole] if (whole := whole_listing(workbook, sheets)) else sheets


def _encoding_choice(file_id: str) -> None:
    st.selectbox(
        "Encoding", _ENCODINGS, format_func=lambda name: name or "detected", key=f"encoding_{file_id}"
    )


def _reviewed(slot: str, workbook: Workbook, before: Proposal, mapping: Mapping, scope: str) -> Proposal:
    if mapping == before.mapping:
        return before
    after: Proposal = _remembered(slot, (scope, mapping), lambda: review(workbook, mapping))
    if (mapping.columns, mapping.units) != (before.mapping.columns, before.mapping.units):
        return after
    # What was found and doubted of the columns still holds.
    return replace(
        after, notes=before.notes, doubts=before.doubts, questions=[*before.doubts, *after.questions]
    )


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


def _every_run(current: Proposal) -> list[str]:
    return current.runs if current.mapping.run is None else []


def _read(slot: str, line: Pipeline, workbook: Workbook, current: Proposal, scope: str) -> list[Listing]:
    mapping, chain = current.mapping, stored.read(network.segments, line.id)
    mappings = [replace(mapping, run=run) for run in _every_run(current)] or [mapping]
    listings: list[Listing] = _remembered(
        slot, (scope, mapping, chain), lambda: [imports.read_for(chain, workbook, each) for each in mappings]
    )
    return listings


def _show_found(
    current: Proposal, listings: list[Listing], runs: list[tuple[Mapping, int]], notes: list[str]
) -> None:
    names = _every_run(current)
    for index, listing in enumerate(listings):
        name = f"Run {names[index]}{f' ({runs[index][1]})' if runs else ''}, " if names else ""
        st.write(
            f"**{layout.plain(name)}{listing.rows_read:,} rows read:** {listing.counts}; "
            f"{len(listing.set_aside):,} set aside. {layout.plain(wording.what_it_holds(listing, layout.system()))}"
        )
    if passed := [layout.plain(note.removeprefix(PASSED)) for note in notes if note.startswith(PASSED)]:
        st.markdown("  \n".join(f":green[:material/check:] {text}" for text in passed))
    layout.warnings(note for note in notes if note.startswith(WARNING))


def _accept(
    line: Pipeline, workbook: Workbook, current: Proposal, listings: list[Listing], runs: list[tuple[Mapping, int]],
    scope: str,
) -> None:  # fmt: skip
    chain = stored.read(network.segments, line.id)
    distances = pd.concat(listing.features["distance_m"] for listing in listings)
    beyond = distances.min() < chain[0].start_m or distances.max() > chain[-1].end_m
    stretch = beyond and st.checkbox(
        "Stretch the end segments to cover the whole listing", True, key=f"stretch_{scope}"
    )
    has_none = any(metal_loss(listing.features).empty for listing in listings)
    is_clean = has_none and st.checkbox(
        "The tool looked for metal loss, and found none", key=f"clean_{scope}"
    )
    replaced = [
        _to_replace(line, listing, year, f"{scope}_{each.run}")
        for listing, (each, year) in zip(listings, runs, strict=False)
    ]
    settled = not current.questions or st.checkbox(
        "I have checked the questions above; import it as it is",
        key=f"settled_{scope}_{hash(tuple(current.questions))}",
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        go = stored.button("Accept mapping and import", type="primary", disabled=not runs or not settled)
        if not runs:
            st.caption("Give the year of inspection first.")
        _save_mapping(current.mapping, scope)
    if not (go and runs):
        return
    with st.spinner("Importing"), stored.database().write() as tx:
        added = [
            imports.store_listing(
                tx, line.id, listing, each, imports.run_name(workbook, each), year, stretch, is_clean,
                *run_details(workbook, each, year), old,
            )
            for listing, (each, year), old in zip(listings, runs, replaced, strict=True)
        ]  # fmt: skip
    address.choose("run", max(added, key=lambda run: run.time).id)
    layout.close_next("import")
    layout.done(
        " ".join(
            " ".join([f"Imported {run.name}: {each.counts}.", *run.notes[len(each.notes) :]])
            for run, each in zip(added, listings, strict=True)
        )
    )


def _to_replace(line: Pipeline, listing: Listing, year: int, scope: str) -> Run | None:
    alike = imports.same_year_runs(stored.read(inspections.runs, line.id), listing, year)
    if not alike:
        return None
    options = {run.id: f"Replace {run.name}, and carry over its repairs and dig results" for run in alike}
    chosen = st.radio(
        f"A run of {year} is stored already. Does this listing correct it?", [0, *options],
        format_func=lambda key: layout.plain(options.get(key, "No: keep both")), key=f"replace_{scope}_{year}",
    )  # fmt: skip
    return next((run for run in alike if run.id == chosen), None)


def _save_mapping(mapping: Mapping, scope: str) -> None:
    with st.popover("Save this mapping"):
        name = st.text_input("Name of the mapping", max_chars=120, key=f"mapping_name_{scope}")
        if stored.button("Save mapping", disabled=not name.strip()):
            with stored.database().write() as tx:
                inspections.save_mapping(tx, name, mapping)
            layout.done(f"The mapping {name} is saved.")
        layout.download("Download for the command line", mapping.to_toml, "mapping.toml")


def show_notes(notes: list[str], set_aside: pd.DataFrame, name: str) -> None:
    layout.notes(notes)
    if len(set_aside):
        layout.table(set_aside.rename(columns=str.capitalize), f"rows-set-aside-{name}")
