"""Telling the user, once, what a new version has changed in the stored results."""

import streamlit as st

from core.store import upgrades

from . import layout, stored


def show_news() -> None:
    if news := stored.read(upgrades.notices, upgrades.ON_PAGES):
        st.space("xsmall")  # clear of the page's own header
        with st.container(horizontal=True, vertical_alignment="center", key="news"):
            st.info(layout.plain(" ".join(news)), icon=":material/campaign:")
            if stored.button("Got it"):
                with stored.database().write() as tx:
                    upgrades.mark_told(tx, upgrades.ON_PAGES)
                st.rerun()
