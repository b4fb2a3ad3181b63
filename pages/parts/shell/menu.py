"""The pages and their addresses. Links rely on the addresses, so they never change."""

from pathlib import Path
from typing import Any

import streamlit as st

_FOLDER = Path(__file__).parents[2]
HOME = "risk-matrix"
# Section, address, title and icon. The script is the address with underscores.
PAGES = (
    ("Risk", HOME, "Risk matrix", "grid_on"),
    ("Risk", "budget", "Budget", "savings"),
    ("Risk", "fault-tree", "Fault tree", "account_tree"),
    ("Risk", "design", "Design", "architecture"),
    ("Pipelines", "segments", "Segments", "linear_scale"),
    ("Pipelines", "inspections", "Inspections", "troubleshoot"),
    ("Pipelines", "run-comparison", "Run comparison", "compare_arrows"),
    ("Pipelines", "repair-plan", "Repair plan", "construction"),
    ("Mechanisms", "external-corrosion", "External corrosion", "blur_on"),
    ("Mechanisms", "internal-corrosion", "Internal corrosion", "water_drop"),
    ("Mechanisms", "scc", "Stress corrosion cracking", "bolt"),
    ("Mechanisms", "fatigue", "Fatigue", "airwave"),
    ("Mechanisms", "mechanical-damage", "Mechanical damage", "front_loader"),
    ("Mechanisms", "girth-welds", "Girth welds", "join_inner"),
    ("Studies", "burst-models", "Burst models", "stacked_line_chart"),
    ("Studies", "correlation", "Correlation", "scatter_plot"),
    ("Studies", "inspection-quality", "Inspection quality", "straighten"),
    ("Studies", "verification", "Verification", "fact_check"),
)


def script(address: str) -> Path:
    return _FOLDER / f"{address.replace('-', '_')}.py"


def sections() -> dict[str, list[Any]]:
    menu: dict[str, list[Any]] = {}
    for section, address, title, icon in PAGES:
        page = st.Page(
            script(address), title=title, icon=f":material/{icon}:", url_path=address, default=address == HOME
        )
        menu.setdefault(section, []).append(page)
    return menu


def _parameters(parameters: dict[str, object]) -> dict[str, str]:
    units = {"units": "US"} if st.session_state.get("units") == "US" else {}
    return units | {name: str(value) for name, value in parameters.items()}


def link(address: str, label: str, **parameters: object) -> None:
    st.page_link(
        script(address), label=label, icon=":material/arrow_forward:", query_params=_parameters(parameters)
    )
