"""The dashboard: `streamlit run app.py`."""

from pathlib import Path

import streamlit as st

from pages.parts.shell.server import middleware

# With `pages/` beside the main script, Streamlit would run a deep link's page without the main script.
# It looks for that folder beside the script named here, and finds none.
app = st.App(Path(__file__).parent / "pages" / "navigation.py", middleware=middleware())
