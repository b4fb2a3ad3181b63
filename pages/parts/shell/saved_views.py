"""Naming the view on screen, and opening one by its short link."""

import streamlit as st

from core.store import views

from . import address, layout, menu, stored

LINK_VERSION = 1
# Streamlit carries a bound widget's value to any page that binds the same name, so each name has one meaning.
SHARED_PARAMETERS = ("units", "year", "cumulative", "average")
_RENAMED = {"run-comparison": {"between": "with_between"}, "fault-tree": {"view": "tree_view"}}
_RENAMED_TABS = {("corrosion_tab", "Per km"): "Per length"}


def follow_link(page: str = "") -> None:
    """Call this before any bound widget is drawn, so that the view's address can still set them all."""
    version = st.query_params.get("v", "1")
    if version != str(LINK_VERSION):
        layout.warn_under_title(
            "This link is from a newer version of PipeRisk, and may not open as it was sent."
        )
    address.publish("v", LINK_VERSION)
    renamed, given = _RENAMED.get(page, {}), st.query_params.to_dict()
    parameters = {
        renamed.get(name, name): _RENAMED_TABS.get((name, value), value) for name, value in given.items()
    }
    if parameters != given:
        st.switch_page(menu.script(page), query_params=parameters)
    if (code := st.query_params.get("saved")) is None:
        return
    del st.query_params["saved"]
    for view in stored.read(views.views):
        if view.code == code:
            st.switch_page(menu.script(view.page), query_params=view.parameters)
    layout.warn_under_title("The saved view in this link does not exist here. It may have been deleted.")


def show_menu(page: str) -> None:
    with st.popover("Saved views", key="saved_views", on_change="rerun") as popover:
        if not popover.open:
            return
        with layout.guarded():
            _save(page)
        saved = {view.code: view.name for view in stored.read(views.views)}
        if not saved:
            return
        codes, newest = list(saved), st.session_state.get("newest_view")
        code = st.selectbox("View", codes, codes.index(newest) if newest in saved else 0, saved.__getitem__)
        here = (st.context.url or "").rstrip("/").removesuffix(f"/{page}")
        st.code(f"{here}/?saved={code}", language=None)
        with st.container(horizontal=True), layout.guarded():
            st.link_button("Open", f"{here}/?saved={code}")
            if stored.confirmed("Delete", "Its short link will stop working.", "view"):
                with stored.database().write() as tx:
                    views.delete_view(tx, code)
                layout.done("The view is deleted.")


def _save(page: str) -> None:
    st.caption(
        "The address bar is always a link to this view. Save the view to give it a name and a short link."
    )
    with st.form("save_view", clear_on_submit=True, border=False):
        name = st.text_input("Name for this view", max_chars=120)
        if not stored.button("Save view", in_form=True):
            return
    with stored.database().write() as tx:
        st.session_state["newest_view"] = views.save_view(tx, name, page, st.query_params.to_dict()).code
    stored.forget_state()
