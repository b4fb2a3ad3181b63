"""An inspection's assessed features as tables and sentences."""

import json

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases import Case
from ...inspection.assessment.interaction import interaction_notes
from ...inspection.assessment.metal_loss import NOT_GROWING, sized_depth
from ...inspection.assessment.settings import VENDORS_PRESSURE
from ...strength.burst import BURST_MODELS
from ...units import DISTANCE, PRESSURE, SIZE, UnitSystem
from ..wording import counted, probability, safe_pressure

CSV_COLUMNS = (
    "distance_m", "kind", "depth_pct", "length_mm", "wall_mm", "burst_mpa", "erf", "repaired", "pf", "growth",
    "pf_unconditioned", "pf_first_year", "safe_mpa", "in_range", "side", "width_mm", "clock_deg", "smys_mpa",
    "joint", "row", "dimension_class", "pf_rupture", "recoated", "vendor_burst_mpa", "vendor_erf", "model_erf",
)  # fmt: skip
CLUSTER_COLUMNS = ("members", "member_rows", "assessed_depth_pct", "assessed_length_mm")


def worst_first(features: pd.DataFrame, count: int | None = None) -> pd.DataFrame:
    """The unrepaired features by ERF, which the rules go by."""
    unrepaired = features["erf"][~features["repaired"]]
    return features.loc[unrepaired.nlargest(count or len(unrepaired)).index]


def summary(features: pd.DataFrame) -> list[str]:
    kinds, urgent = features["kind"].value_counts(), features["erf"] > 1
    sentences = [
        f"{kinds.get('corrosion', 0):,} corrosion and {kinds.get('manufacturing', 0):,} manufacturing features; "
        f"{features['repaired'].sum():,} repaired; {urgent.sum():,} with ERF > 1, "
        f"{(urgent & features['repaired']).sum():,} of them repaired."
    ]
    if (sizes := features["members"][features["members"] > 1]).any():
        sentences.append(
            f"{sizes.sum():,} features form {counted(len(sizes), 'cluster')}, each counted as one."
        )
    sentences += [f"Warning: {note}" for note in interaction_notes(features)]
    if outside := (~features["in_range"]).sum():
        sentences.append(
            f"Warning: {outside:,} features are outside the burst model's range (in_range is false)."
        )
    if recoated := (features["recoated"] & ~features["repaired"]).sum():
        sentences.append(f"{recoated:,} unrepaired features lie under a recoat, and grow more slowly.")
    sentences += by_each_pressure(features)
    return sentences


def pressure_source(settings: Case) -> str:
    model = BURST_MODELS[settings["burst_model"]].label
    if settings["rule_pressure"] == VENDORS_PRESSURE:
        return f"Burst pressure is the vendor's effective-area pressure, or by {model} where there is none."
    return f"Burst pressure is by {model}, from nominal values."


def by_each_pressure(features: pd.DataFrame) -> list[str]:
    """A sentence, if the listing has the vendor's effective-area pressure."""
    if features["vendor_erf"].isna().all():
        return []
    ours, vendors = (
        (features[name] > 1)[~features["repaired"]].sum() for name in ("model_erf", "vendor_erf")
    )
    return [
        f"Unrepaired features with ERF > 1: {ours:,} by the burst model, and {vendors:,} by the vendor's "
        "effective-area pressure."
    ]


def as_csv_table(features: pd.DataFrame, with_clusters: bool = False) -> pd.DataFrame:
    """For programs: always SI, and numbers stay numbers. `growth` marks a feature that only pressure can fail."""
    table = features.assign(
        depth_pct=sized_depth(features),
        vendor_burst_mpa=features.get("vendor_burst_mpa", np.nan),
        growth=pd.Categorical.from_codes(features["growing"].astype(int), [NOT_GROWING, "growing"]),
    )
    digits = {"distance_m": 4, "depth_pct": 3, "clock_deg": 2, "burst_mpa": 5, "safe_mpa": 5, "erf": 5}
    digits |= dict.fromkeys(("vendor_burst_mpa", "vendor_erf", "model_erf"), 5)
    sizes = ("length_mm", "wall_mm", "width_mm", "smys_mpa", "assessed_depth_pct", "assessed_length_mm")
    digits |= dict.fromkeys(sizes, 4)
    names = [*CSV_COLUMNS, *(CLUSTER_COLUMNS if with_clusters else ())]
    # Column by column: `DataFrame.round` would copy them all twice more.
    return pd.DataFrame(
        {name: table[name].round(digits[name]) if name in digits else table[name] for name in names},
        copy=False,
    )


def clock_text(degrees: pd.Series) -> pd.Series:
    minutes = (degrees * 2).round() % 720
    names = {float(m): f"{m // 60 or 12}:{m % 60:02d}" for m in range(720)}
    return minutes.map(names)


def _is_dug(features: pd.DataFrame) -> Array:
    return np.asarray(sized_depth(features) != features["depth_pct"].to_numpy())


def status(features: pd.DataFrame) -> pd.Series:
    remarks = {
        "repaired": features["repaired"],
        "cluster": features["members"] > 1,
        "ERF > 1": (features["erf"] > 1) & ~features["repaired"],
        NOT_GROWING: ~features["growing"],
        "measured in the ditch": _is_dug(features),
        "recoated": features["recoated"] & ~features["repaired"],
        "outside model range": ~features["in_range"],
    }
    code = sum(flag.astype(int) * 2**bit for bit, flag in enumerate(remarks.values()))
    return pd.Series(code).map(
        {
            n: ", ".join(text for bit, text in enumerate(remarks) if n >> bit & 1)
            for n in range(2 ** len(remarks))
        }
    )


def as_display_table(features: pd.DataFrame, years: int, system: UnitSystem) -> pd.DataFrame:
    """For people: in their units, each in its header."""
    distance, size, pressure = (quantity.unit(system) for quantity in (DISTANCE, SIZE, PRESSURE))
    decimals = 3 if system == "US" else 1
    clusters = {
        "Members": features["members"],
        "Members' rows": features["member_rows"],
        "Depth assessed (% of wall)": features["assessed_depth_pct"].round(1),
        size.title("Length assessed"): size.show(features["assessed_length_mm"]).round(1),
    }
    return pd.DataFrame({
        distance.title("Distance"): distance.show(features["distance_m"]).round(2),
        "Depth (% of wall)": sized_depth(features).round(1),
        size.title("Length"): size.show(features["length_mm"]).round(1),
        pressure.title("Burst pressure"): pressure.show(features["burst_mpa"]).round(0 if system == "US" else 2),
        "ERF": features["erf"].round(3),
        f"Pf within {years} years": features["pf"],
        "Pf at today's size": features["pf_unconditioned"],
        "Status": status(features),
        **({"ERF, effective area": features["vendor_erf"].round(3)} if features["vendor_erf"].notna().any() else {}),
        f"Pf of a rupture within {years} years": features["pf_rupture"],
        **({"The tool read (% of wall)": features["depth_pct"].round(1)} if _is_dug(features).any() else {}),
        "Kind": features["kind"],
        "Dimension class": features["dimension_class"],
        **(clusters if (features["members"] > 1).any() else {}),
        "Side": features["side"],
        "Clock": clock_text(features["clock_deg"]),
        "Joint": features["joint"],
        size.title("Width"): size.show(features["width_mm"]).round(1),
        size.title("Wall"): size.show(features["wall_mm"]).round(decimals + (system == "SI")),
        pressure.title("Safe pressure"): pressure.show(features["safe_mpa"]).round(0 if system == "US" else 2),
        "Row": features["row"],
        "Comment": features.get("comment"),
    })  # fmt: skip


def _evenly(values: pd.Series) -> list[str]:
    """All with as many decimals as the longest needs, so that their points line up.

    >>> _evenly(pd.Series([1.36, 1.257, 1200]))
    ['1.360', '1.257', '1,200.000']
    """
    decimals = max((len(f"{value:.10g}".partition(".")[2]) for value in values), default=0)
    return [f"{value:,.{decimals}f}" for value in values]


def worst_table(features: pd.DataFrame, years: int, system: UnitSystem, count: int) -> pd.DataFrame:
    """The worst unrepaired features, as text."""
    worst = worst_first(features, count)
    table = as_display_table(worst, years, system).iloc[:, :8]
    for title in table.columns[:5]:
        table[title] = _evenly(table[title])
    table[table.columns[5]] = worst["pf"].map(probability)
    table[table.columns[6]] = worst["pf_unconditioned"].map(probability)
    if features["vendor_erf"].notna().any():
        table.insert(5, "ERF, effective area", worst["vendor_erf"].map("{:.3f}".format).replace("nan", ""))
    return table


def verdict(features: pd.DataFrame, system: UnitSystem) -> tuple[bool | None, str]:
    worst = worst_first(features, 1)
    if worst.empty:
        return None, "This run lists no unrepaired metal loss."
    first, over = worst.iloc[0], int((features["erf"] > 1)[~features["repaired"]].sum())
    deep = int((sized_depth(features) > 80)[~features["repaired"]].sum())
    cluster = f"a cluster of {first['members']:,} features, " if first["members"] > 1 else ""
    described = (
        f"The worst is {cluster}{sized_depth(worst)[0]:.0f}% deep "
        f"at {DISTANCE.unit(system).text(first['distance_m'], 6)}: "
        f"ERF {first['erf']:.2f}, safe up to {safe_pressure(first['safe_mpa'], system)}."
    )
    found = (
        f"{counted(over, 'unrepaired feature')} {'has' if over == 1 else 'have'}"
        if over
        else "No unrepaired feature has"
    )
    also = f" {deep:,} {'is' if deep == 1 else 'are'} deeper than 80% of the wall." if deep else ""
    return not (over or deep), f"{found} an ERF above 1.{also} {described}"


def with_vendor_columns(rows: pd.DataFrame) -> pd.DataFrame:
    """Stored rows with the columns that the mapping did not use spread out again."""
    others = pd.DataFrame([json.loads(text) if isinstance(text, str) else {} for text in rows["extra"]])
    return rows.drop(columns="extra").join(others, rsuffix=" (vendor)")
