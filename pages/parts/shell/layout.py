"""Showing text, figures and tables the same way on every page."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from core.errors import PipeRiskError
from core.files.formats.export import to_csv
from core.units import UnitSystem, with_us_units

_STYLES = """
.stMainBlockContainer { padding-top: 2.6rem; padding-bottom: 3rem; }
@media (min-width: 900px) { .stMainBlockContainer { padding-left: 2.2rem; padding-right: 2.2rem; } }
[data-testid="stSidebarHeader"] { height: 2.2rem; margin-bottom: 0; }
/* The switch of units goes above the menu, which fills a laptop's screen. */
[data-testid="stSidebarContent"] { display: flex; flex-direction: column; & > div { flex: none; } }
[data-testid="stSidebarUserContent"] { padding: 0; }
[data-testid="stSidebarNav"] { order: 1; margin-top: 0.4rem; }
@media (max-width: 640px) {
    .stColumn:has(.stMetric):not(:has(.stColumn)) { min-width: 28% !important; }
    [data-testid="stMetricValue"] { font-size: 1.25rem; }
    [data-testid="stMetricValue"] :is(div, p) { white-space: normal; }
    .st-key-verdict.st-key-verdict p { font-size: 1rem; }
    .stColumn:not(:has(.stElementContainer), .st-key-matrix *) { display: none; }
    /* The toolbar would cover the legend. The sliders scroll under the chart, so that both stay in sight. */
    .js-plotly-plot .modebar-container { display: none; }
    .stColumn:has(.st-key-sliders) { order: 1; }
    .st-key-sliders { max-height: 33vh; overflow-y: scroll; box-shadow: inset 0 -12px 10px -10px #8888; }
    .st-key-sliders > * { flex: none; }
    /* A table scrolls sideways, since a probability broken after its "e-" would be misread. */
    .stTable td p { width: max-content; max-width: 18rem; }
    .stTable td:first-child p { max-width: 8rem; }
    /* A tree cannot be read any narrower, so it scrolls sideways. */
    [class*="st-key-tree_"]:has(> div .js-plotly-plot) {
        overflow-x: auto;
        scroll-snap-type: x mandatory;
        & > div { min-width: 900px; position: relative; }
        /* A snap point that lasts a moment starts it in the middle, under the top gate. */
        & > div::before { content: ""; position: absolute; left: 50%; width: 1px; height: 1px; animation: centre 1s; }
    }
}
@keyframes centre { from, to { scroll-snap-align: center; } }
[data-testid="stMetricLabel"] :is(div, p) { white-space: normal; }
.st-key-verdict p:first-child { font-size: 1.12rem; font-weight: 600; }
.st-key-loading_charts { display: none; }
.st-key-sliders { gap: 0.1rem; }
.st-key-sliders .stSelectbox { margin-bottom: 0.5rem; }
"""
_MOST_ROWS = 200_000
_REMARKS = ("Note", "Remarks", "Basis")


def apply_styles(extra: str = _STYLES) -> None:
    st.html(f"<style>{extra}</style>")


def system() -> UnitSystem:
    return "US" if st.session_state.get("units") == "US" else "SI"


def plain(text: object) -> str:
    """Text that Markdown leaves as it is. Anything that a user typed or a file held goes through this."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))
    # Icons, emoji and bare addresses are found after escapes are undone; an invisible joiner breaks them up.
    return re.sub(r"(\\:(?=\w+\\[:/_]|\\/)|www(?=\\\.)|\\@)", "\\1\u2060", escaped)


def _in_units(message: str) -> str:
    return with_us_units(message) if system() == "US" else message


def error(problem: object) -> None:
    st.error(plain(_in_units(str(problem))), icon=":material/error:")


def warnings(texts: Iterable[str]) -> None:
    shown = [plain(_in_units(text.removeprefix("Warning: "))) for text in dict.fromkeys(texts)]
    if shown:
        st.warning("\n\n".join(text[0].upper() + text[1:] for text in shown), icon=":material/warning:")


def notes(texts: Sequence[str]) -> None:
    """What a reader of files has to say: its warnings first, and then the rest in small print."""
    warnings(text for text in texts if text.startswith("Warning"))
    for text in texts:
        if not text.startswith("Warning"):
            caption(text)


def caption(text: object) -> None:
    st.caption(plain(text))


@contextmanager
def guarded() -> Iterator[None]:
    """A bad input inside gets its message in place, and the rest of the page stays."""
    try:
        yield
    except PipeRiskError as problem:
        error(problem)


def verdict(acceptable: bool | None, sentence: str) -> None:
    """What follows a line break is its detail, and is set more lightly."""
    show, icon = {True: (st.success, "check_circle"), False: (st.error, "report"), None: (st.info, "info")}[
        acceptable
    ]
    with st.container(key="verdict"):
        show("\n\n".join(map(plain, sentence.split("\n"))), icon=f":material/{icon}:")


def check(holds: bool, is_over_target: bool, sentence: str) -> None:
    """The verdict on one flaw, which may hold at the mean inputs and still be too likely to fail."""
    show = st.error if not holds else st.warning if is_over_target else st.info
    show(plain(sentence))


def figures(*entries: tuple[str, str] | tuple[str, str, str]) -> None:
    """A row of headline figures: a name, a value and, if there is one, what the value means."""
    for column, (name, value, *meaning) in zip(st.columns(len(entries)), entries, strict=True):
        column.metric(plain(name), plain(value), help=plain(meaning[0]) if meaning else None)


def chart(figure: go.Figure, key: str | None = None, toolbar: bool = True) -> None:
    config = {"displaylogo": False, "modeBarButtonsToRemove": ["lasso2d", "select2d"]}
    st.plotly_chart(figure, key=key, config=config if toolbar else {"displayModeBar": False})


@contextmanager
def charts_loading() -> Iterator[None]:
    """A visitor's first chart takes their browser seconds to load. A hidden one starts that while the page computes."""
    slot = st.sidebar.empty()
    if "_has_charts" not in st.session_state:
        st.session_state["_has_charts"] = True
        slot.plotly_chart(go.Figure(), key="loading_charts")
    yield
    slot.empty()


def side_by_side(*figures: go.Figure) -> None:
    for column, figure in zip(st.columns(len(figures)), figures, strict=True):
        with column:
            chart(figure)


def download(label: str, make: Callable[[], bytes | str], filename: str, key: str | None = None) -> None:
    """The file is made only when it is asked for."""
    st.download_button(
        label, make, filename, key=f"download_{key or filename}", on_click="ignore", icon=":material/download:",
        type="tertiary",
    )  # fmt: skip


def download_table(
    frame: pd.DataFrame | Callable[[], pd.DataFrame], name: str, label: str = "Download CSV"
) -> None:
    """A large table is given as a function, and made only when it is asked for."""
    download(label, lambda: to_csv(frame() if callable(frame) else frame, bom=True), f"{name}.csv")


def _without_blank_columns(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.drop(columns=[title for title in _REMARKS if title in frame and (frame[title] == "").all()])


def table(frame: pd.DataFrame, name: str, formats: Mapping[str, str] | None = None, **options: Any) -> Any:
    """A table with its download. Columns whose title starts with "Pf" are shown as probabilities."""
    formats = {title: "%.2e" for title in frame.columns if title.startswith("Pf")} | dict(formats or {})
    columns = {
        title: st.column_config.NumberColumn(format=spec)
        for title, spec in formats.items()
        if title in frame and pd.api.types.is_numeric_dtype(frame[title])
    }
    state = st.dataframe(
        _without_blank_columns(frame.head(_MOST_ROWS)),
        hide_index=True,
        column_config=columns,
        placeholder="",
        **options,
    )
    if len(frame) > _MOST_ROWS:
        st.caption(f"The first {_MOST_ROWS:,} of {len(frame):,} rows. The download has them all.")
    download_table(frame, name)
    return state


def short_table(frame: pd.DataFrame, name: str, exact: pd.DataFrame | None = None) -> None:
    """A few rows of text, to be read rather than sorted. `exact` is what is downloaded, if it differs."""
    shown = (
        _without_blank_columns(frame)
        .map(lambda cell: "" if pd.isna(cell) else plain(cell))
        .rename(columns=plain)
    )
    st.table(shown, hide_index=True, border="horizontal")
    download_table(frame if exact is None else exact, name)


def tabs(key: str, contents: Mapping[str, Callable[[], object]]) -> None:
    """Only the open tab computes, and the address says which it is."""
    for tab, show in zip(
        st.tabs(list(contents), key=key, bind="query-params"), contents.values(), strict=True
    ):
        if tab.open:
            with tab, guarded():
                show()


@contextmanager
def progress(text: str) -> Iterator[Callable[[float], None]]:
    """A bar that is there only while work is going on."""
    slot = st.empty()

    def advance(share: float) -> None:
        slot.progress(min(share, 1.0), plain(text))

    yield advance
    slot.empty()


def done(notice: str) -> None:
    """After a write: draw the page again from the store, and say what happened."""
    st.session_state["_notice"] = notice
    st.session_state["_notices"] = fresh() + 1
    st.rerun()


def draw_again() -> None:
    """The notice of this run stays, since nobody has had the time to read it."""
    st.session_state["_notice"] = st.session_state.get("_notice_shown")
    st.rerun()


def fresh() -> int:
    """A part of the key of a widget that is to start empty again after each `done`."""
    return int(st.session_state.get("_notices", 0))


def warn_under_title(text: str) -> None:
    """For what is found before the page begins."""
    st.session_state["_warning"] = text


def close_next(key: str) -> None:
    """Close a popover or expander in the next run; its state cannot be set once it is drawn."""
    st.session_state["_close"] = key


def close_finished() -> None:
    if key := st.session_state.pop("_close", None):
        st.session_state[key] = False


def title(text: str) -> None:
    st.title(text, anchor=False)
    slot = st.empty()
    notice = st.session_state["_notice_shown"] = st.session_state.pop("_notice", None)
    if notice:
        slot.success(plain(notice), icon=":material/check:")
    if warning := st.session_state.pop("_warning", None):
        slot.warning(plain(warning), icon=":material/warning:")
