"""Bringing a user's files into the store, whole or not at all."""

import datetime
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from ..errors import InputError
from ..files import Workbook
from ..inspection.assessment.metal_loss import disagreements, metal_loss
from ..inspection.reading import mapping as listing_mapping
from ..inspection.reading.listing import Listing, read_listing
from ..inspection.reading.proposal import Proposal
from ..inspection.reading.runs import run_years
from ..inspection.reading.vendor_figures import compared_with_vendor
from ..risk.segments.network import LONGEST_NAME, SEGMENT_INPUTS, Run, Segment, default_text, segment_input
from ..risk.segments.placement import on_segments, seen_stretch
from ..risk.segments.routes import listed_route
from ..risk.segments.segment_files import ListedSegment
from ..risk.threats.threat_curves import this_year
from ..store import Database, Transaction, corrections, inspections, network, routes

EARLIEST_INSPECTION = 1960


def read_for(chain: Sequence[Segment], workbook: Workbook, mapping: listing_mapping.Mapping) -> Listing:
    """A listing checked against the pipe that it is to be assessed on."""
    walls = {segment.wall for segment in chain}
    listing = read_listing(workbook, mapping, wall_mm=walls.pop() if len(walls) == 1 else None)
    listed = metal_loss(listing.features)
    placed = on_segments(listed, chain)
    notes = disagreements(listed, placed["diameter_mm"].to_numpy(), placed["maop_mpa"].to_numpy())
    if listed.empty:
        notes.append(
            "The listing has no metal loss. Unless you say that the tool looked for it and found none, "
            "earlier runs and cases stay in force."
        )
    distances = listing.features["distance_m"]
    start, end = seen_stretch(distances.to_numpy())
    if len(strays := listing.features["row"][~distances.between(start, end)]):
        notes.append(
            f"Check the distance in row {', '.join(map(str, strays))}: it lies far from all the others. "
            f"The run is taken to cover {start:,.0f} m to {end:,.0f} m."
        )
    checks = compared_with_vendor(listing.vendor_figures, placed)
    return replace(listing, notes=[*(f"Warning: {note}" for note in notes), *listing.notes, *checks])


def each_run(proposal: Proposal, years: Sequence[int]) -> list[tuple[listing_mapping.Mapping, int]]:
    """A mapping and a year for every run that is to be imported: all in the table, unless one is chosen."""
    mapping = proposal.mapping
    if proposal.runs and mapping.run is None:
        found = run_years(proposal.runs, mapping, years)
        return [(replace(mapping, run=run), year) for run, year in zip(proposal.runs, found, strict=True)]
    if len(years) > 1:
        raise InputError("There is one run to import. Give one year.", "year")
    if not (year := years[0] if years else proposal.year):
        raise InputError("The file does not tell the year of inspection. Give it.", "year")
    return [(mapping, year)]


def segment_for_listing(
    workbook: Workbook,
    mappings: Sequence[listing_mapping.Mapping],
    wall: str | None,
    year: int,
    given: Mapping[str, Any],
) -> tuple[Segment, list[str]]:
    """One segment as long as the runs, for a pipeline that is not stored yet, and what was assumed for it."""
    _check_year(year)
    thickness = None if wall is None else segment_input("wall").parse(wall)
    listings = (read_listing(workbook, mapping, wall_mm=thickness, keep_extra=False) for mapping in mappings)
    features = pd.concat(listing.features[["distance_m", "wall_mm"]] for listing in listings)
    if thickness is None and features["wall_mm"].isna().all():
        raise InputError("The listing gives no wall thickness. Give the nominal wall.", "wall")
    start, end = features["distance_m"].min(), features["distance_m"].max()
    values = {name: value for name, value in given.items() if value is not None}
    assumed = {item.name: default_text(item) for item in SEGMENT_INPUTS if item.default is not None}
    for name in ("seam", "uprated", *["sensitive_area"] * (values.get("fluid") != "oil")):
        del assumed[name]
    notes = [
        f"{segment_input(name).label} is not given, and is taken as {text}."
        for name, text in (assumed | {"year_built": str(year)}).items()
        if name not in values
    ]
    values.setdefault("year_built", year)
    nominal = thickness or float(features["wall_mm"].mode()[0])
    return Segment(name="Whole line", start_m=start, end_m=max(end, start + 1), wall=nominal, **values), notes


def _check_year(year: int) -> None:
    if not EARLIEST_INSPECTION <= year <= this_year():
        raise InputError(
            f"The year of inspection must be from {EARLIEST_INSPECTION} to {this_year()}.", "year"
        )


def run_name(workbook: Workbook, mapping: listing_mapping.Mapping) -> str:
    parts = (workbook.filename, mapping.sheet, mapping.run and f"run {mapping.run}")
    return ", ".join(part for part in parts if part)[-LONGEST_NAME:]


def same_year_runs(stored: Sequence[Run], listing: Listing, year: int) -> list[Run]:
    """Those that the listing may be a correction of. A caliper run does not correct a metal-loss run."""
    start, end = seen_stretch(listing.features["distance_m"].to_numpy())
    has_loss = not metal_loss(listing.features).empty
    return [
        run for run in stored
        if run.year == year and run.sizes_metal_loss == has_loss and run.start_m <= end and start <= run.end_m
    ]  # fmt: skip


def store_listing(
    tx: Transaction,
    pipeline: int | str,
    listing: Listing,
    mapping: listing_mapping.Mapping,
    name: str,
    year: int,
    stretch_ends: bool = False,
    is_clean: bool = False,
    inspected_on: datetime.date | None = None,
    tool: str = "",
    replaces: Run | None = None,
) -> Run:
    """With `stretch_ends`, the first and last segments grow to cover the listing.

    It takes over what was recorded against the run that it `replaces`, which is deleted.
    """
    _check_year(year)
    line = network.own_pipeline(tx, pipeline)
    if replaces:
        inspected_on, tool = inspected_on or replaces.inspected_on, tool or replaces.tool
    run = inspections.add_run(
        tx,
        line.id,
        name,
        year,
        listing,
        mapping,
        is_clean,
        inspected_on,
        tool,
        replaces.id if replaces else None,
    )
    if line.id not in routes.as_stored(tx) and "latitude" in listing.features:
        with suppress(InputError):  # coordinates that need a question are asked about under Segments
            if found := listed_route(listing.features, name):
                routes.save_route(tx, line.id, found)
    if replaces:
        run = corrections.take_over(tx, replaces, run)
    if stretch_ends:
        first = network.segments(tx, line.id)[0]
        if run.start_m < first.start_m:
            network.save_segments(tx, line.id, [replace(first, start_m=run.start_m)])
        last = network.segments(tx, line.id)[-1]
        if run.end_m > last.end_m:
            network.save_segments(tx, line.id, [replace(last, end_m=run.end_m)])
    return run


def import_segments(database: Database, by_pipeline: Mapping[str, Sequence[ListedSegment]]) -> None:
    """New pipelines are added. In a known one, a segment updates its namesake with what the file gives."""
    with database.write() as tx:
        known = {line.name.casefold() for line in network.pipelines(tx)}
        for name, chain in by_pipeline.items():
            if name.casefold() not in known:
                network.add_pipeline(tx, name, [listed.segment for listed in chain])
                continue
            line = network.own_pipeline(tx, name)
            stored = {segment.name.casefold(): segment for segment in network.segments(tx, line.id)}
            merged = [listed.over(stored.get(listed.segment.name.casefold())) for listed in chain]
            network.save_segments(tx, line.id, merged)
