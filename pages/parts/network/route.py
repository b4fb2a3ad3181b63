"""Giving a pipeline its route, and cutting a line of one segment into several."""

import pandas as pd
import streamlit as st

from core.errors import InputError
from core.files.formats.routes import RouteFile, read_route_file
from core.reporting.risks.map import network_map
from core.risk.matrix import Measure
from core.risk.segments.network import Pipeline
from core.risk.segments.routes import ALL_LINES, Route, route_from
from core.risk.threats.threat_curves import this_year
from core.store import inspections, network, routes
from core.units import ROUTE, SIZE
from core.workflow import network as workflow
from core.workflow.routes import checked, from_listing

from ..shell import layout, stored


def edit_route(line: Pipeline) -> None:
    saved = stored.read(routes.as_stored).get(line.id)
    upload = st.file_uploader(
        "The route: GeoJSON, KML, KMZ, a zipped shapefile, or a table of coordinates",
        key=f"route_{line.id}_{layout.fresh()}",
        disabled=line.is_demo,
    )
    has_runs = bool(stored.read(inspections.runs, line.id)) and not line.is_demo
    is_listed = (
        not upload
        and has_runs
        and st.checkbox("Use the coordinates in its listing", key=f"listed_{line.id}_{layout.fresh()}")
    )
    if upload or is_listed:
        _offer(
            line,
            _read(upload.file_id, upload.getvalue(), upload.name) if upload else None,
            upload.file_id if upload else str(line.id),
        )
    elif saved:
        _show(line, saved, [])
        with st.container(horizontal=True):
            if not saved.is_odometer and stored.button("Reverse the route"):
                _save(line, saved.reversed())
            if stored.confirmed("Remove the route", f"Remove the route of {line.name}?", "route"):
                _save(line, None)


@st.cache_resource(max_entries=2, show_spinner="Reading the route")
def _read(file_id: str, _data: bytes, name: str) -> RouteFile:
    return read_route_file(_data, name)


def _offer(line: Pipeline, file: RouteFile | None, scope: str) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = None
        if file and len(file.lines) > 1:
            names = [*(each.name for each in file.lines), ALL_LINES]
            name = st.selectbox(
                f"Which of its {len(file.lines):,} lines?", names, None, key=f"line_{scope}", width=420
            )
        system = st.text_input(
            "Coordinate system",
            max_chars=40,
            placeholder="EPSG code, if not stated",
            key=f"crs_{scope}",
            width=220,
        )
        swapped = st.checkbox("Swap latitude and longitude", key=f"swap_{scope}")
        reverse = file is not None and st.checkbox("Reverse it", key=f"reverse_{scope}")
    if file and len(file.lines) > 1 and name is None:
        return
    found, warnings = (
        route_from(file, name, system, swapped)
        if file
        else (stored.read(from_listing, line.id, system, swapped), [])
    )
    if found is None:
        raise InputError("No listing of this pipeline has coordinates.")
    route = found.reversed() if reverse else found
    if stored.button("Save the route", type="primary"):
        _save(line, route)
    _show(line, route, warnings)


def _show(line: Pipeline, route: Route, warnings: list[str]) -> None:
    with stored.database().read() as tx:
        sentence, doubts = checked(tx, line.id, route, layout.system())
    st.write(
        layout.plain(
            f"{sentence} If those are the wrong way round, reverse it." if not route.is_odometer else sentence
        )
    )
    layout.warnings([*warnings, *doubts])
    risk, placed = (
        stored.risk((line.id,), Measure()),
        {line.id: route.on(stored.read(routes.extent, line.id))},
    )
    table = risk.table(this_year())
    if figure := network_map(
        risk,
        table,
        placed,
        pd.DataFrame(columns=["segment_id"]),
        layout.system(),
        height=320,
        marks_start=True,
    ):
        layout.chart(figure, "route_preview")


def _save(line: Pipeline, route: Route | None) -> None:
    with stored.database().write() as tx:
        routes.save_route(tx, line.id, route)
    layout.done("The route is saved. The map is on Risk matrix." if route else "The route is removed.")


def offer_cuts(line: Pipeline) -> None:
    if len(stored.read(network.segments, line.id)) > 1:
        return
    pieces, reasons = stored.read(workflow.cuts_for, line.id)
    if len(pieces) < 2:
        return
    with st.expander(f"Cut this line into {len(pieces)} segments, where its wall, grade or risk changes"):
        far, small = ROUTE.unit(layout.system()), SIZE.unit(layout.system())
        rows = [
            (p.name, far.text(round(p.start_m)), far.text(p.end_m), small.text(p.wall), p.grade, why)
            for p, why in zip(pieces, reasons, strict=True)
        ]
        layout.short_table(
            pd.DataFrame(rows, columns=["Segment", "From", "To", "Wall", "Grade", "It begins where"]), "cuts"
        )
        st.caption(
            "The total risk stays much the same. The limit is per segment, so each piece is judged by its own share."
        )
        if stored.button("Cut the line", type="primary"):
            with stored.database().write() as tx:
                workflow.cut(tx, line.id, pieces)
            layout.done(f"{line.name} now has {len(pieces)} segments.")
