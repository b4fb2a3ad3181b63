"""What digs found: the table for a crew to fill in, the log, the unity plot, and what the results changed."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...inspection.assessment.fitting import FEWEST_DIGS
from ...inspection.reading.mapping import METAL_LOSS
from ...risk.planning.dig_names import DONE
from ...units import DISTANCE, SIZE, UnitSystem
from ..inspections.feature_tables import clock_text
from ..mechanisms.inspection_quality import unity_axes
from ..style import BLUE, ORANGE
from ..wording import counted, how_many

TYPICAL_DEPTH = 40.0
"""In % of wall: where the tool's bias and error are quoted."""


def results_template(rows: pd.DataFrame, system: UnitSystem) -> pd.DataFrame:
    """A row for each unrepaired anomaly of the planned digs, the deepest of each first. `read_dig_results`
    reads it back."""
    rows, distance, size = (
        rows[(rows["dig"] != "") & ~rows["repaired"]],
        DISTANCE.unit(system),
        SIZE.unit(system),
    )
    rows = rows.sort_values(["dig", "depth_pct"], ascending=[True, False], na_position="first", kind="stable")
    return pd.DataFrame({
        "Dig": rows["dig"], "Run": rows["run_year"], "Row": rows["row"], "Listed as": rows["type"].astype("str"),
        distance.title("Listed at"): distance.show(rows["distance_m"]).round(2), "Clock": clock_text(rows["clock_deg"]),
        "The tool read (% of wall)": rows["depth_pct"].round(1),
        "Measured depth (% of wall)": np.nan, size.title("Measured length"): np.nan, size.title("Dent depth"): np.nan,
        "Action": "", "Date": "", "Note": "",
    })  # fmt: skip


def findings_table(found: pd.DataFrame, system: UnitSystem) -> pd.DataFrame:
    distance, size = DISTANCE.unit(system), SIZE.unit(system)
    return pd.DataFrame(
        {
            "Dig": found["dig"],
            "Run": found["run_year"].astype("str"),
            "Row": found["row"],
            "Kind": found["kind"],
            distance.title("Distance"): distance.show(found["distance_m"]).round(2),
            "The tool read (% of wall)": found["depth_pct"].round(1),
            "Measured (% of wall)": found["field_depth_pct"].round(1),
            size.title("Listed length"): size.show(found["length_mm"]).round(1),
            size.title("Measured length"): size.show(found["field_length_mm"]).round(1),
            size.title("Measured dent"): size.show(found["dent_mm"]).round(2),
            "Action": found["action"],
            "Decision": found["decision"],
            "Date": found["made_on"],
            "By": found["who"],
            "Note": found["note"],
        }
    ).dropna(axis=1, how="all")


def log_table(entries: pd.DataFrame, planned: pd.Series, system: UnitSystem) -> pd.DataFrame:
    """The digs that someone has given a status, the latest first."""
    own, unit = (
        entries[entries["who"] != ""].sort_values("changed_at", ascending=False),
        DISTANCE.unit(system),
    )
    status = own["status"].mask((own["status"] == DONE) & own["name"].isin(planned), "dug, and still needed")
    return pd.DataFrame({
        "Dig": own["name"], "Status": status, "Reason": own["reason"], "By": own["who"],
        "When (UTC)": own["changed_at"], unit.title("From"): unit.show(own["start_m"]).round(2),
        unit.title("To"): unit.show(own["end_m"]).round(2),
    })  # fmt: skip


def unity_plot(found: pd.DataFrame, tolerance: float) -> go.Figure:
    pairs = found.dropna(subset=["depth_pct", "field_depth_pct"])
    figure, is_loss = (
        unity_axes(pairs[["depth_pct", "field_depth_pct"]].to_numpy(), tolerance),
        pairs["kind"].isin(METAL_LOSS),
    )
    for name, own, colour, symbol in (
        ("Metal loss", pairs[is_loss], BLUE, "circle"),
        ("Cracks", pairs[~is_loss], ORANGE, "diamond"),
    ):
        if len(own):
            figure.add_scatter(
                x=own["depth_pct"],
                y=own["field_depth_pct"],
                name=name,
                mode="markers",
                text="Row " + own["row"].astype("str"),
                marker={"color": colour, "symbol": symbol, "size": 9},
            )
    return figure.update_layout(height=380)


def accuracy_text(found: pd.DataFrame) -> str:
    """For each run and kind of tool, how its depths compare with the ditch."""
    pairs, texts = found.dropna(subset=["depth_pct", "field_depth_pct"]), []
    for (year, is_loss), own in pairs.groupby(["run_year", pairs["kind"].isin(METAL_LOSS)]):
        error = (own["field_depth_pct"] - own["depth_pct"]).mean()
        use = (
            "They correct the rest."
            if len(own) >= FEWEST_DIGS
            else f"From {FEWEST_DIGS} on, they correct the rest."
        )
        texts.append(
            f"{counted(len(own), 'metal-loss feature' if is_loss else 'crack')} of the {year} run "
            "measured, on average, "
            f"{abs(error):.1f}% of wall {'deeper' if error > 0 else 'shallower'} than the tool read. {use}"
        )
    return " ".join(texts)


def change_table(change: dict[str, Any]) -> pd.DataFrame:
    states = change["before"], change["after"]
    years = "{} to {}".format(*states[1]["years"])
    rows = {
        f"The tool's bias at {TYPICAL_DEPTH:g}% deep (% of wall)": [
            f"{state['bias']:+.1f}" for state in states
        ],
        "Its sizing error there, four times in five (% of wall)": [
            f"±{state['tolerance']:.1f}" for state in states
        ],
        **{
            f"{way.capitalize()} expected of features not dug, {years}": [
                how_many(state[way]) for state in states
            ]
            for way in ("leaks", "ruptures")
        },
    }
    return pd.DataFrame(
        [(name, *values) for name, values in rows.items()], columns=["The latest results", "Before", "After"]
    )


_SHALLOWER_YET_WORSE = (
    " This can happen even where the ditch is shallower than the tool read: the deepest readings tend to be "
    "over-calls, and the forecast had allowed for that."
)


def change_text(change: dict[str, Any]) -> str:
    before, after = (change[when]["leaks"] + change[when]["ruptures"] for when in ("before", "after"))
    subject = f"The failures expected of the {change['after']['undug']:,} metal-loss features not dug"
    if how_many(before) == how_many(after):
        return f"{subject} stay at {how_many(after)}."
    return (
        f"{subject} {'rose' if after > before else 'fell'} from {how_many(before)} to "
        f"{how_many(after)}, through {change['after']['years'][1]}."
    ) + _SHALLOWER_YET_WORSE * bool(after > before)
