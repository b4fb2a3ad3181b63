"""The map, and its files."""

import os
from collections.abc import Callable

import pandas as pd
import streamlit as st

from core.reporting.risks import map_files
from core.reporting.risks.map import network_map
from core.risk.matrix import NetworkRisk
from core.store import routes

from ..shell import layout, stored

TILES_SETTING = "PIPERISK_MAP_TILES"
"""Whoever serves the tiles learns where the pipelines are, so there are none unless the operator names a server."""


def has_routes(table: pd.DataFrame) -> bool:
    return bool(table["pipeline_id"].isin(stored.read(routes.routes)).any())


def show_map(
    risk: NetworkRisk, table: pd.DataFrame, digs: pd.DataFrame, key: str, chosen: int | None = None,
    on_click: Callable[[int], None] | None = None, height: int = 380,
) -> None:  # fmt: skip
    tiles = os.environ.get(TILES_SETTING, "")
    figure = network_map(
        risk, table, stored.read(routes.routes), digs, layout.system(), chosen, tiles, height
    )
    if figure is None:
        return

    def clicked() -> None:
        for point in st.session_state[key].selection.points:
            if on_click and point.get("customdata") is not None:
                on_click(int(point["customdata"]))

    figure.update_layout(uirevision=str(sorted(table["pipeline_id"].unique())))  # a click keeps the zoom
    config = {"displaylogo": False, "modeBarButtonsToRemove": ["lasso2d", "select2d", "autoScale2d"]}
    st.plotly_chart(
        figure, key=key, on_select=clicked if on_click else "ignore", selection_mode="points", config=config
    )
    if tiles and (credit := os.environ.get("PIPERISK_MAP_CREDIT")):
        layout.caption(credit)


def map_downloads(table: pd.DataFrame, digs: pd.DataFrame, limit: float, name: str) -> None:
    known = stored.read(routes.routes)
    for label, ending, write in (
        ("KML", "kml", map_files.to_kml),
        ("GeoJSON", "geojson", map_files.to_geojson),
    ):

        def make(write: Callable[..., bytes] = write) -> bytes:
            return write(map_files.features(table, digs, known, limit))

        layout.download(label, make, f"{name}.{ending}")
