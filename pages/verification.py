"""Verification: every published figure beside ours, and why where they differ."""

from dataclasses import asdict

import pandas as pd
import streamlit as st

from core.verification import summary
from core.verification.kept import kept_rows
from pages.parts.shell import layout

layout.title("Verification")
with layout.progress("Recomputing the published figures with this product's own code") as advance:
    rows = kept_rows(advance)
table = pd.DataFrame(map(asdict, rows))

layout.verdict(None, summary(rows))
layout.figures(
    ("Published figures", f"{len(rows)}", "From the five source works."),
    (
        "Agree",
        f"{table['agrees'].sum()}",
        "Within 10% for a probability, 0.05 for β and 2% otherwise, unless the row says.",
    ),
    (
        "Differ, with a reason",
        f"{sum(not row.agrees and not row.is_unexplained for row in rows)}",
        "It may explain only part.",
    ),
    ("Differ, cause unknown", f"{sum(row.is_unexplained for row in rows)}"),
)
st.caption(
    "The source works hold misprints and some errors, and withhold some inputs. No model here was adjusted to reach "
    "a published figure. Agreement shows that an equation is computed as published, not that it suits your line. "
    "Figures stay in the units of their source."
)
with st.container(horizontal=True, vertical_alignment="bottom"):
    source = st.selectbox("Source", ["All", *table["source"].unique()], key="source", bind="query-params")
    differing = st.toggle("Only those that differ", key="differing", bind="query-params")
shown = table[((table["source"] == source) | (source == "All")) & ~(table["agrees"] & differing)]
for name, group in shown.groupby("source", sort=False):
    st.subheader(f"{name} ({group['agrees'].sum()} of {len(group)} agree)", anchor=False)
    readable = pd.DataFrame(
        {
            "Quantity": group["quantity"],
            "Published": group["published"].map("{:.4g}".format),
            "Ours": group["computed"].map("{:.4g}".format),
            "Agrees": group["agrees"].map({True: "✓ yes", False: "✗ no"}),
            "Note": group["note"],
        }
    )
    layout.short_table(readable, f"verification-{group.index[0]}", exact=group)
layout.download_table(table, "verification", "Download every row")
