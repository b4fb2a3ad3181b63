"""A table with more rows than are worth sending to a browser."""

from collections.abc import Callable, Mapping

import pandas as pd
import streamlit as st

from . import layout


def long_table(
    worst: pd.DataFrame,
    count: int,
    whole: Callable[[], pd.DataFrame],
    name: str,
    formats: Mapping[str, str] | None = None,
) -> None:
    """The `worst` of `count` rows. The `whole` table is made only when it is downloaded."""
    layout.table(worst, name if len(worst) == count else f"{name}-shown", formats)
    if len(worst) < count:
        st.caption(f"These are the worst {len(worst):,} of {count:,} rows.")
        layout.download_table(whole, f"{name}", f"Download all {count:,} rows")
