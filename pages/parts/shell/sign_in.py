"""The door: who the visitor is, and what they see if they may not come in."""

import streamlit as st

from core.access import Visitor

from . import layout
from .server import policy


def _is_signed_in() -> bool:
    return (
        policy().sign_in and bool(st.user.get("is_logged_in")) and not policy().has_lapsed(st.user.to_dict())
    )


def visitor() -> Visitor | None:
    return policy().admit(st.user.to_dict() if _is_signed_in() else None)


def show_door() -> None:
    st.title("PipeRisk", anchor=False)
    if not _is_signed_in():
        if st.user.get("is_logged_in"):
            st.write(f"A sign-in lasts {policy().sign_in_hours:g} hours, and yours has run out.")
        st.write("Sign in to go on. You will come back to the link that you opened.")
        st.button("Sign in", type="primary", on_click=st.login)
        return
    if email := policy().name_in(st.user.to_dict()):
        layout.error(
            f"{email} is not listed as a viewer or an editor. Ask whoever runs this dashboard to add it."
        )
    else:
        layout.error(
            "Your sign-in provider has not verified your e-mail address, so it cannot be checked. For Microsoft "
            "Entra ID or Okta, whoever runs this dashboard can set trusted_issuer."
        )
    st.button("Sign out", on_click=st.logout)


def show_visitor(admitted: Visitor) -> None:
    if policy().is_open:
        return
    layout.caption(f"{admitted.name}: {'editor' if admitted.can_edit else 'view only'}")
    if _is_signed_in():
        st.button("Sign out", on_click=st.logout, icon=":material/logout:", type="tertiary")
    elif policy().sign_in:
        st.button("Sign in to edit", on_click=st.login, icon=":material/login:", type="tertiary")
