"""Every check that applies to each anomaly, and what is missing where none can be made."""

import numpy as np
import pandas as pd

from ....arrays import Array
from ....cases import Case
from ....strength.dents import estimated_strain
from ..metal_loss import for_rules, sized_depth, with_pressures
from ..one_run import column
from .cracks import charpy_energy, crack_results, tolerances
from .growth import DENT_LIVES, Growth
from .service import GASES, SEAMLESS, seams
from .types import AROUND_THE_PIPE, CRACK_LIKE, DENT, LOSS, WITHOUT_A_MODEL

CLEARED, URGENT, ACCEPTED = "cleared", "urgent", "accepted"
DECISIONS = {
    CLEARED: "Dent cleared by an analysis of its measured profile",
    ACCEPTED: "Accepted by an engineering assessment",
    URGENT: "Judged to need immediate repair",
}
DEEPEST_CLEARED_PCT = 10.0
"""Of the diameter: 49 CFR 192.712(c)(8)."""
REPAIR_RATIOS = (1.39, 1.5)
"""The failure pressure ÷ MAOP under which the US gas rules schedule a crack: in class 1 pipe, and in other."""
NO_DEPTH = "The tool gave no depth. Have it sized: by the vendor, a crack tool or a dig."
NO_LENGTH = "The tool gave no length. Have it sized: by the vendor, a crack tool or a dig."
NO_DENT_DEPTH = "The listing gives no depth for the dent. Ask the vendor, or run a caliper tool."
NO_CRACK_DEPTH = "The listing names a crack or gouge in it, with no depth of its own. Have that sized."
NO_MODEL = "No model here applies. It needs an engineer's assessment."
TOO_DEEP = "It is listed as deeper than the wall. Check its depth, the unit and the wall."
_RESULTS = (
    "corlas_mpa", "ln_sec_mpa", "fad_mpa", "crack_mpa", "axial_failure_mpa", "axial_stress_mpa", "critical_depth_pct",
    "repair_depth_pct", "fails_as",
)  # fmt: skip
_AT_ONCE = 16_000
"""Rows. So few stay in the processor's cache through the many steps of a search."""


def assess_anomalies(rows: pd.DataFrame, settings: Case) -> pd.DataFrame:
    """For rows of `with_contacts` that have their `Service.columns`.

    `burst_mpa` is the pressure that the rules go by: the burst model's for metal loss, and else `crack_mpa`.
    `missing` is empty, or says why the row cannot be assessed and what is needed.
    """
    rows = rows.reset_index(drop=True)
    rows = rows.assign(
        seam=(seam := seams(rows)), on_seam=rows["on_seam"] & ~((seam == SEAMLESS) & (rows["type"] == LOSS))
    )
    is_loss, is_dent, is_crack = (
        rows["type"].isin(names).to_numpy() for names in ([LOSS], [DENT], CRACK_LIKE)
    )
    as_crack = is_crack | (is_loss & (rows["on_seam"] | rows["is_gouged"]).to_numpy())
    depth, length = _crack_sizes(rows, settings, as_crack, is_dent)
    # One row may give a dent and its metal loss, which is then taken to be as long as the dent.
    is_loss = (
        is_loss
        | (is_dent & (sized_depth(rows) > 0) & (rows["length_mm"] > 0) & ~rows["is_gouged"]).to_numpy()
    )
    charpy, is_default = charpy_energy(rows, settings)
    is_class_1 = (rows["location_class"] == 1) | (rows["uprated"] & (rows["location_class"] == 2))
    rows = rows.assign(
        assessed_depth_pct=depth, assessed_length_mm=length,
        charpy_j=np.where(length > 0, charpy, np.nan), charpy_is_default=is_default & (length > 0),
        repair_ratio=np.where(is_class_1 | ~rows["fluid"].isin(GASES), *REPAIR_RATIOS),
        dent_pct=100 * rows["dent_mm"] / rows["diameter_mm"],
        decision=rows.get("decision", pd.Series(index=rows.index, dtype="str")).fillna(""),
    )  # fmt: skip
    long = np.flatnonzero(length > 0)
    found = [
        crack_results(rows.iloc[long[i : i + _AT_ONCE]], settings) for i in range(0, len(long) or 1, _AT_ONCE)
    ]
    rows = rows.join(pd.concat(found).reindex(columns=_RESULTS))
    loss = for_rules(with_pressures(rows[is_loss], settings), settings)
    size = {name: np.where(rows[name] > 0, rows[name], np.nan) for name in ("length_mm", "width_mm")}
    strain = estimated_strain(
        rows["diameter_mm"], rows["wall_mm"], rows["dent_mm"].where(is_dent), size["length_mm"],
        np.where(np.isnan(size["width_mm"]), size["length_mm"], size["width_mm"]),
    )  # fmt: skip
    return rows.assign(
        burst_mpa=rows["crack_mpa"].mask(is_loss, loss["burst_mpa"]),
        as_loss=is_loss,
        safe_mpa=loss["safe_mpa"],
        erf=loss["erf"],
        rule_depth_pct=rows["assessed_depth_pct"].mask(is_loss, loss["rule_depth_pct"]),
        strain_pct=100 * strain,
        missing=_missing(rows, is_crack),
        **dict.fromkeys((*DENT_LIVES, "life_years", "repair_years"), np.nan),
        grows=False,
    )


def _crack_sizes(rows: pd.DataFrame, settings: Case, as_crack: Array, is_dent: Array) -> tuple[Array, Array]:
    """Depth in % of wall, with any metal loss over it added, and length. NaN where the row is no crack."""
    depth, is_measured = sized_depth(rows), ~np.isnan(column(rows, "field_depth_pct"))
    length, width, measured = (column(rows, name) for name in ("length_mm", "width_mm", "field_length_mm"))
    # Some vendors give a girth flaw's extent under length, and others under width.
    length = np.where(rows["type"].isin(AROUND_THE_PIPE), np.fmax(length, width), length)
    length = np.where(measured > 0, measured, length)
    depth = np.where((depth > 0) | is_measured, depth, np.nan)
    if settings["add_tolerance"]:
        deeper, longer = tolerances(rows, settings)
        depth, length = depth + deeper * ~is_measured, length + longer * ~(measured > 0)
    gouged = is_dent & rows["is_gouged"].to_numpy() & ~is_measured
    depth, length = (
        np.where(gouged, rows["crack_pct"], depth),
        np.where(gouged, rows["crack_length_mm"], length),
    )
    depth = depth + np.nan_to_num(rows["loss_pct"].to_numpy()) * ~is_measured
    return np.where(as_crack | gouged, depth, np.nan), np.where(
        (as_crack | gouged) & (length > 0), length, np.nan
    )


def _missing(rows: pd.DataFrame, is_crack: Array) -> pd.Series:
    is_gone = is_crack & (column(rows, "field_depth_pct") == 0)
    reasons = [
        (is_crack & (sized_depth(rows) > 100), TOO_DEEP),
        (is_gone | rows["decision"].isin([ACCEPTED, CLEARED]), ""),
        (rows["type"].isin(WITHOUT_A_MODEL), NO_MODEL),
        ((rows["type"] == LOSS) & rows["is_gouged"], NO_CRACK_DEPTH),
        (is_crack & rows["assessed_depth_pct"].isna(), NO_DEPTH),
        (
            (is_crack & rows["assessed_length_mm"].isna())
            | ((sized_depth(rows) > 0) & ~(rows["length_mm"] > 0) & (rows["type"] == DENT)),
            NO_LENGTH,
        ),
        (rows["is_dented"] & rows["dent_mm"].isna(), NO_DENT_DEPTH),
    ]
    return pd.Series(
        np.select([own for own, _ in reasons], [text for _, text in reasons], ""), rows.index, dtype="str"
    )


def can_grow(rows: pd.DataFrame) -> tuple[Array, Array]:
    """Of `assess_anomalies`: the cracks, and the dents, that are sized well enough to be given a life."""
    cracks = rows["type"].isin(CRACK_LIKE) & rows["crack_mpa"].notna() & (rows["assessed_depth_pct"] > 0)
    return cracks.to_numpy(), ((rows["type"] == DENT) & rows["dent_mm"].notna()).to_numpy()


def with_lives(rows: pd.DataFrame, growth: Growth) -> pd.DataFrame:
    """`life_years` counts from the run for a crack, and from when it was made for a dent.

    `repair_years` is how long a crack takes to reach the repair limit.
    """
    cracks, dents = (own & growth.grows(rows) for own in can_grow(rows))
    rows = rows.assign(grows=cracks | dents)
    if cracks.any():
        years = growth.crack_years(rows[cracks], "critical_depth_pct", "repair_depth_pct")
        rows.loc[cracks, ["life_years", "repair_years"]] = years.T
    if dents.any():
        lives = growth.dent_lives(rows[dents])
        rows.loc[dents, [*DENT_LIVES, "life_years"]] = lives.assign(life_years=lives.min(axis=1))
    return rows
