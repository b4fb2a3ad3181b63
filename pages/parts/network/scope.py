"""Choosing the pipelines that a page is about."""

import streamlit as st

from core.risk.segments.network import Pipeline
from core.store import network

from ..shell import address, menu, stored


def ready_pipelines() -> list[Pipeline]:
    """With their results brought up to date. With none, the page says what to do and ends."""
    lines = stored.read(network.pipelines)
    if not lines:
        st.info("There are no pipelines yet. Add one, or bring back the demo network.")
        menu.link("segments", "Add a pipeline")
        st.stop()
    stored.refresh_results()
    return lines


def choose_scope(lines: list[Pipeline]) -> tuple[str, list[Pipeline]]:
    """Its name in the address, and its pipelines. The demo and the user's own lines are never added up."""
    own, demo = ([line for line in lines if line.is_demo == flag] for flag in (False, True))
    scopes = {"own": ("All your pipelines", own), "demo": ("Demo network (synthetic)", demo)}
    scopes = {key: scope for key, scope in scopes.items() if scope[1]} | {
        str(x.id): (x.name, [x]) for x in lines
    }
    key = address.select("Pipelines", {key: scope[0] for key, scope in scopes.items()}, "scope")
    return key, scopes[key][1]


def average_switch() -> bool:
    return st.toggle(
        "Industry average", True, key="average", bind="query-params",
        help="It stands in for threats that are not assessed, and for causes that PipeRisk does not model.",
    )  # fmt: skip
