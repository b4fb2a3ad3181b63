"""Storing a listing's runs, and with them a new pipeline."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import InputError, unknown
from ..files import Workbook
from ..inspection.reading.proposal import Proposal
from ..inspection.reading.run_dates import run_details
from ..risk.segments.network import Run
from ..store import Database, inspections, network
from ..workflow import imports
from .listings import ask_about_remarks, open_questions, refuse_unanswered
from .messages import tell, warn

PIPE = (
    "diameter", "grade", "maop", "fluid", "consequence", "location_class", "safety_class", "sensitive_area", "hca",
    "seam", "charpy", "wall", "built",
)  # fmt: skip


def as_flags(options: Mapping[str, object]) -> str:
    """Those that were given, as they are typed."""
    return ", ".join(f"--{name.replace('_', '-')}" for name, value in options.items() if value)


def store_runs(
    database: Database, workbook: Workbook, proposal: Proposal, pipeline: str, year: Sequence[int],
    date: Sequence[datetime.date], clean: bool, replace: bool, pipe: Mapping[str, Any],
) -> str:  # fmt: skip
    """`pipe` has any of `PIPE`. Returns a line for each run."""
    for name in pipe.keys() - PIPE:
        raise unknown("argument", name, PIPE)
    refuse_unanswered(proposal, " For a table of segments, use --segments.")
    with database.read() as tx:
        names = [line.name for line in network.pipelines(tx)]
        is_new = pipeline.casefold() not in map(str.casefold, names)
        chain = [] if is_new else network.segments(tx, network.own_pipeline(tx, pipeline).id)
    if is_new and not all(pipe.get(name) for name in ("diameter", "grade", "maop")):
        raise InputError(
            f"{unknown('pipeline', pipeline, names[:20])} To add it, give --diameter, --grade and --maop."
        )
    runs = imports.each_run(proposal, year or [day.year for day in date or ()])
    mappings, years = zip(*runs, strict=True)
    if date and len(date) != len(runs):
        raise InputError(f"Give --date once for each of the {len(runs)} runs, in their order.")
    details = [run_details(workbook, *each) for each in runs]
    details = [(day, tool) for day, (_, tool) in zip(date, details, strict=True)] if date else details
    notes: list[str] = []
    if is_new:
        given = {name: pipe.get(name) for name in PIPE if name not in ("wall", "built")}
        given |= {
            "hca": "yes" if given["hca"] else None,
            "year_built": pipe.get("built"),
            "seam_charpy": given["charpy"],
        }
        segment, notes = imports.segment_for_listing(workbook, mappings, pipe.get("wall"), min(years), given)
        chain = [segment]
    listings = [imports.read_for(chain, workbook, mapping) for mapping in mappings]
    with database.write() as tx:
        if is_new:
            network.add_pipeline(tx, pipeline, chain)
        before = inspections.runs(tx, network.own_pipeline(tx, pipeline).id)
        for listing, (mapping, when), (day, tool) in zip(listings, runs, details, strict=True):
            name, alike = imports.run_name(workbook, mapping), imports.same_year_runs(before, listing, when)
            old = _replaced(alike, when, day) if replace else None
            stored = imports.store_listing(
                tx, pipeline, listing, mapping, name, when, False, clean, day, tool, old
            )
            notes += stored.notes[len(listing.notes) :]
            if alike and not replace:
                notes.append(
                    f"Warning: '{alike[0].name}' is of {when} too. Both are kept, and its repairs hold for both. "
                    "A corrected listing takes a run's place with --replace."
                )
    if as_flags(pipe) and not is_new:
        warn([f"'{pipeline}' is already stored and stays as it is, whatever {as_flags(pipe)} says."])
    if later := [each.name for each in chain if each.year_built > min(years)]:
        warn([f"The {min(years)} run is from before {later[0]} was built. Check both years."])
    warn(open_questions(proposal))
    tell(*notes, *proposal.notes)
    for listing, (day, tool) in zip(listings, details, strict=True):
        ask_about_remarks(listing)
        tell(*listing.notes, *[f"The run is dated {day}{f', by {tool}' * bool(tool)}."] * bool(day))
    return "\n".join(
        f"Imported the {when} run into {pipeline}: {own.summary}."
        for own, when in zip(listings, years, strict=True)
    )


def _replaced(alike: list[Run], year: int, day: datetime.date | None) -> Run:
    found = [run for run in alike if run.inspected_on == day] if len(alike) > 1 else alike
    if not alike:
        raise InputError(
            f"There is no stored run of {year} over this stretch to replace. Leave out --replace."
        )
    if len(found) != 1:
        raise InputError(
            f"{len(alike)} stored runs are of {year}. Choose the one to replace on the Inspections page."
        )
    return found[0]
