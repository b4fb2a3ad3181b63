"""What the studies of a corrosion case share."""

import streamlit as st

from .case_page import CasePage


def study_year(page: CasePage, usual: int) -> int:
    """The year that the whole study looks at, set under the sliders."""
    with page.side:
        key = f"{page.editor.scope.lower().replace(' ', '_')}_year"
        return int(st.slider("At year", 0, 100, usual, key=key, bind="query-params", persist_state="session"))
