"""The 5 × 5 matrix, as buttons: they can be reached by keyboard and tapped on a phone."""

from itertools import pairwise

import pandas as pd
import streamlit as st

from core.reporting.risks.figures import cell_text
from core.reporting.wording import money, probability
from core.risk.criteria import band_edges
from core.risk.matrix import NetworkRisk, cell_name

from ..shell import address, layout

_STYLES = """
.st-key-matrix, .st-key-matrix [data-testid="stHorizontalBlock"] { gap: 3px; }
.st-key-matrix [data-testid="stCaptionContainer"] { text-align: center; line-height: 1.15; }
.st-key-matrix [data-testid="stColumn"] { min-width: 0; }
.st-key-matrix button { height: 54px; padding: 0; border: none; border-radius: 4px; opacity: 1; }
.st-key-matrix button p { color: #14181f; font-size: 1.05rem; font-weight: 600; }
.st-key-matrix button:disabled p { opacity: 0.35; font-weight: 400; font-size: 0.75rem; }
.st-key-matrix button[kind="primary"] { outline: 3px solid #0b6bb0; outline-offset: -2px; }
[class*="st-key-cell_0"] button { background: #cfe6f5 !important; }
[class*="st-key-cell_1"] button { background: #f6dc8c !important; }
[class*="st-key-cell_2"] button {
    background: repeating-linear-gradient(135deg, #ee8a5a 0 8px, #e97b47 8px 16px) !important;
}
"""
_CELLS = {cell_name(row, column): "" for row in range(5) for column in range(5)}


def _band_names(edges: list[str]) -> list[str]:
    """On two lines, so that a narrow screen never breaks a number."""
    edges = [layout.plain(edge) for edge in edges]
    return [f"under  \n{edges[0]}", *(f"{a} to  \n{b}" for a, b in pairwise(edges)), f"over  \n{edges[-1]}"]


def _toggle(cell: str, selected: str | None) -> None:
    address.choose("cell", None if cell == selected else cell)
    address.choose("segment", None)


def risk_matrix(risk: NetworkRisk, table: pd.DataFrame) -> tuple[str | None, pd.DataFrame]:
    """Draw the matrix. Returns the chosen cell and its segments, or None and all of them."""
    layout.apply_styles(_STYLES)
    selected = address.chosen("cell", _CELLS, "cell")
    address.publish("cell", selected)
    likelihoods = _band_names([probability(edge) for edge in band_edges(risk.criteria, "likelihood")])
    costs = _band_names(
        [money(edge, risk.criteria["currency"]) for edge in band_edges(risk.criteria, "consequence")]
    )
    cells = dict(iter(table.groupby(["likelihood_band", "consequence_band"])))
    levels, listed = risk.cell_levels(), table
    st.caption(f"Failure probability ({risk.measure.text}) against the cost of a failure")
    with st.container(key="matrix"):
        for row in reversed(range(5)):
            name, *columns = st.columns([1.1] + [1] * 5, vertical_alignment="center", wrap=False)
            name.caption(likelihoods[row])
            for band, column in enumerate(columns):
                cell, members = cell_name(row, band), cells.get((row, band), table[:0])
                column.button(
                    cell_text(members) if len(members) else cell, key=f"cell_{levels[row, band]}_{cell}",
                    disabled=not len(members) and cell != selected, on_click=_toggle, args=(cell, selected),
                    type="primary" if cell == selected else "secondary", width="stretch",
                )  # fmt: skip
                listed = members if cell == selected else listed
        for column, text in zip(st.columns([1.1] + [1] * 5, wrap=False)[1:], costs, strict=True):
            column.caption(text)
    st.caption(
        "Click a cell to list its segments. ▲ marks those over the limit. "
        "Striped cells lie over the limit, yellow ones straddle it, blue ones lie under it."
    )
    return selected, listed
