"""The database as pages see it. Reads are cached until the next write, whoever makes it."""

import threading
from collections.abc import Callable
from dataclasses import astuple
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from core.access import Visitor
from core.cases import Case
from core.inspection.assessment.interaction import Clustered, clustered
from core.inspection.assessment.line_model import LineModel
from core.inspection.assessment.metal_loss import assess_features, with_probabilities
from core.inspection.assessment.survival import survival_warning
from core.reporting.inspections.feature_tables import worst_first
from core.risk.matrix import Measure, NetworkRisk
from core.risk.segments.network import Pipeline
from core.risk.segments.placement import Stretch, on_segments
from core.risk.threats.threat_curves import this_year
from core.store import Database, default_path, forecasts, inspections, network, results
from core.workflow.assess import assess
from core.workflow.compare import bring_up_to_date
from core.workflow.demo import offer_demo
from core.workflow.network import network_risk

from . import address, layout, menu
from .large_results import LARGE

Found = TypeVar("Found")
_SOLVING = threading.Lock()
_SOLVED_UNASKED = 100
"""More stale segments than this could keep a visitor waiting for minutes, so solving them takes a click."""


@st.cache_resource(show_spinner="Opening the database")
def _open(path: str) -> Database:
    opened = Database(path)
    offer_demo(opened)
    return opened


def database() -> Database:
    """As the visitor may use it. Outside a run, as when a download is made, it can only be read."""
    return _open(str(default_path())).used_by(st.session_state.get("_visitor", Visitor("nobody", False)))


def begin_run(visitor: Visitor) -> None:
    st.session_state["_visitor"] = visitor
    forget_state()


def forget_state() -> None:
    """Look at the database afresh."""
    st.session_state.pop("_state", None)


def state() -> str:
    if "_state" not in st.session_state:
        st.session_state["_state"] = f"{database().state()} {this_year()}"
    return str(st.session_state["_state"])


@st.cache_resource(max_entries=256, show_spinner=False)
def _read(state: str, name: str, _query: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    with database().read() as tx:
        return _query(tx, *arguments)


def read(query: Callable[..., Found], *arguments: Any) -> Found:
    """A small query's result. It is shared between users, so do not change it."""
    found: Found = _read(state(), f"{query.__module__}.{query.__qualname__}", query, arguments)
    return found


def button(label: str, disabled: bool = False, in_form: bool = False, **options: Any) -> bool:
    """One that writes. It is locked for viewers as a courtesy: the store is what refuses them."""
    if not database().can_edit:
        disabled, options["help"] = True, "Only an editor can change what is stored."
    draw = st.form_submit_button if in_form else st.button
    return draw(label, disabled=disabled, **options)


def confirmed(label: str, question: str, key: str) -> bool:
    """A button that deletes, and asks first."""
    with st.popover(label, icon=":material/delete:", key=f"ask_{key}_{layout.fresh()}"):
        st.write(layout.plain(question))
        return button("Yes, delete", key=f"confirm_{key}", type="primary")


def refresh_results() -> None:
    stale = sum(map(len, read(results.stale_segments).values()))
    if stale > _SOLVED_UNASKED:
        layout.warnings(
            [f"The results of {stale:,} segments are stale or missing: their inputs have changed."]
        )
        if not button(f"Assess {stale:,} segments now", type="primary"):
            return
    if stale:
        with layout.progress(f"Computing failure curves for {stale:,} segments") as advance:
            advance(0.0)
            # Curves only follow from what editors stored, so the server solves them whoever is looking.
            with _SOLVING:
                assess(_open(str(default_path())), progress=lambda done, total: advance(done / total))
        forget_state()
        layout.draw_again()


@st.cache_resource(max_entries=8, show_spinner=False)
def _risk(state: str, pipeline_ids: tuple[int, ...], *measure: bool) -> NetworkRisk:
    with database().read() as tx:
        return network_risk(tx, pipeline_ids, Measure(*measure))


def risk(pipeline_ids: tuple[int, ...], measure: Measure | None = None) -> NetworkRisk:
    return _risk(state(), pipeline_ids, *astuple(measure or Measure()))


@st.cache_resource(max_entries=2, show_spinner="Comparing the runs that the failure curves rest on")
def _caught_up(state: str) -> None:
    with _SOLVING:
        bring_up_to_date(_open(str(default_path())))


def catch_up() -> None:
    """Before a page forecasts from stored runs. As with curves, the server does it whoever is looking."""
    _caught_up(state())
    forget_state()


def _forecast(run_id: int) -> tuple[Clustered, Case, LineModel]:
    def make() -> tuple[Clustered, Case, LineModel]:
        with database().read() as tx:
            believed, listed = forecasts.forecast(tx, run_id), inspections.features(tx, run_id)
            chain = network.segments(tx, believed.run.pipeline_id)
        placed = on_segments(believed.described(listed[listed["counted"]]), chain, believed.run)
        return clustered(placed, believed.settings), believed.settings, believed.model

    return LARGE.get(("clustered", state(), run_id), make)


def clustered_features(run_id: int) -> Clustered:
    return _forecast(run_id)[0]


def assessed_features(run_id: int, years: int) -> pd.DataFrame:
    def make() -> pd.DataFrame:
        found, own, model = _forecast(run_id)
        return with_probabilities(found, own, years, model)

    with st.spinner("Assessing the features"):
        return LARGE.get(("assessed", state(), run_id, years), make)


def forecast_warnings(run_id: int, features: pd.DataFrame) -> list[str]:
    """For the run's `assessed_features`."""

    def make() -> list[str]:
        _, own, model = _forecast(run_id)
        at_once = (features["pf_unconditioned"] * ~features["repaired"]).to_numpy()
        return [*survival_warning(features, at_once, own, model), *model.notes]

    return LARGE.get(("doubts", state(), run_id), make)


def worst_features(
    segment_id: int, run_id: int, stretch: Stretch, years: int
) -> tuple[pd.DataFrame, int, int]:
    """A stretch's five worst unrepaired features, how many it has, and how many of those have ERF > 1."""

    def make() -> tuple[pd.DataFrame, int, int]:
        with database().read() as tx:
            segment, believed = network.segment(tx, segment_id), forecasts.forecast(tx, run_id)
            listed = believed.inspected(tx, stretch).features
        placed = on_segments(listed[~listed["repaired"]], [segment], believed.run)
        own = assess_features(placed, believed.settings, years, believed.model)
        return worst_first(own, 5), len(own), int((own["erf"] > 1).sum())

    return LARGE.get(("worst", state(), segment_id, run_id, stretch, years), make)


def select_pipeline(default: int | None = None) -> Pipeline:
    """With none to select, the page says what to do and ends."""
    lines = {line.id: line for line in read(network.pipelines)}
    if not lines:
        st.info("There are no pipelines yet.")
        menu.link("segments", "Add a pipeline")
        st.stop()
    names = {key: line.name for key, line in lines.items()}
    return lines[address.select("Pipeline", names, "pipeline", default)]


def demo_notice(line: Pipeline) -> None:
    if line.is_demo:
        st.badge("Synthetic demo data", icon=":material/science:", color="violet")
