"""What runs before every page: the sign-in check, the menu and the switch of units."""

import streamlit as st

from core.errors import PipeRiskError
from core.version import __version__
from pages.parts.shell import address, layout, menu, news, saved_views, sign_in, stored, turns

st.set_page_config(page_icon=":material/valve:", layout="wide", initial_sidebar_state=260)
layout.apply_styles()
visitor = sign_in.visitor()
page = st.navigation(menu.sections(), position="sidebar" if visitor else "hidden", expanded=True)
st.set_page_config(page_title=f"{page.title} · PipeRisk", menu_items={"About": f"PipeRisk {__version__}"})
if visitor is None:
    sign_in.show_door()
    st.stop()

layout.close_finished()
address.begin_page(page.url_path)
stored.begin_run(visitor)
try:
    saved_views.follow_link(page.url_path)
    with st.sidebar:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.segmented_control(
                "Units",
                ["SI", "US"],
                default="SI",
                required=True,
                key="units",
                bind="query-params",
                label_visibility="collapsed",
            )
            saved_views.show_menu(page.url_path or menu.HOME)
        sign_in.show_visitor(visitor)
    news.show_news()
    with turns.TURNS.taken(), layout.charts_loading():
        page.run()
except PipeRiskError as error:
    layout.error(error)
