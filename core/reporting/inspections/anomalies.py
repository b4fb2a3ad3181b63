"""Dents, cracks and weld anomalies as sentences and tables. Rows are assessed, and have their responses."""

import numpy as np
import pandas as pd

from ...cases import Case
from ...inspection.assessment.anomalies import types
from ...inspection.assessment.anomalies.growth import DENT_LIVES
from ...inspection.assessment.anomalies.table import DECISIONS
from ...inspection.assessment.metal_loss import sized_depth
from ...mechanisms.cracking.scc import ENERGY
from ...risk.planning.responses import IMMEDIATE, MONITORED, NO_ACTION, NOT_ASSESSED, SCHEDULED
from ...strength.crack_models import CRACK_MODELS, DEEPEST_IN_RANGE, DUCTILE_FROM_J
from ...strength.dents import SCREENED_SLENDERNESS
from ...units import DISTANCE, PRESSURE, SIZE, STRESS, UnitSystem
from ..wording import counted
from .feature_tables import clock_text

CSV_COLUMNS = (
    "type",
    "response",
    "rule",
    "due_days",
    "not_assessed",
    "strain_pct",
    "dent_pct",
    "position",
    "touches",
    "corlas_mpa",
    "ln_sec_mpa",
    "fad_mpa",
    "fails_as",
    "charpy_j",
    "charpy_is_default",
    "critical_depth_pct",
    "repair_depth_pct",
    "axial_stress_mpa",
    "axial_failure_mpa",
    "life_years",
    *DENT_LIVES,
    "remarks",
)
_PLURALS = {
    types.SCC: "SCC colonies", types.WRINKLE: "wrinkles or buckles", types.OVALITY: "ovalities",
    **{name: f"{name[:-1]}ies" for name in (types.SEAM, types.GIRTH, types.OTHER)},
}  # fmt: skip
_STRAIN_LIMIT, _WELD_STRAIN_LIMIT = 6.0, 4.0
_MOST_NAMED = 5
_REMEDIES = {
    False: (
        "Give the segment its Charpy energies.", "Add its stress under Assumptions.",
        "Save a fatigue or SCC case to the segment.",
    ),
    True: ("Use --charpy.", "Give axial_stress in a --settings file.", "Use --growth."),
}  # fmt: skip


def _how_many(count: int, name: str) -> str:
    return f"{count:,} {_PLURALS[name]}" if count != 1 and name in _PLURALS else counted(count, name)


def _listed(texts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(texts[:-1]), *texts[-1:])))


def _by_type(rows: pd.DataFrame, loss: str = "") -> str:
    """`loss` is said after the count of metal-loss features."""
    counts = rows["type"].value_counts(sort=False)
    return _listed(
        [
            counted(count, "metal-loss feature") + loss if name == types.LOSS else _how_many(count, name)
            for name, count in counts.items()
            if count
        ]
    )


def _rows_text(rows: pd.DataFrame) -> str:
    named = ", ".join(map(str, rows["row"][:_MOST_NAMED]))
    return f"row{'s' * (len(rows) > 1)} {named}" + f" and {len(rows) - _MOST_NAMED:,} more" * (
        len(rows) > _MOST_NAMED
    )


def _is_strained(rows: pd.DataFrame) -> pd.Series:
    limit = np.where(rows["on_seam"] | rows["at_girth_weld"], _WELD_STRAIN_LIMIT, _STRAIN_LIMIT)
    return (rows["strain_pct"] > limit) & (rows["decision"] == "")


def _has_no_life(rows: pd.DataFrame) -> pd.Series:
    return (rows["type"] != types.LOSS) & ~rows["grows"] & (rows["missing"] == "") & (rows["decision"] == "")


def verdict(rows: pd.DataFrame, system: UnitSystem, opening: str = "Also listed") -> tuple[bool | None, str]:
    """False if a rule calls for a repair, and True only if every one is assessed and needs nothing. Empty for none."""
    if rows.empty:
        return True, ""
    others, live = rows[rows["type"] != types.LOSS], rows[~rows["repaired"]]
    sentences = []
    if len(others):
        years = sorted(others["run_year"].unique())
        aside = f" (from the runs of {_listed(list(map(str, years)))})" * (len(years) > 1)
        repaired = others[others["repaired"]]
        sentences.append(f"{opening}: {_by_type(others)}{aside}.")
        sentences += [f"Repaired: {_by_type(repaired)}."] * bool(len(repaired))
    due = live[live["response"].isin([IMMEDIATE, SCHEDULED]) & ~live["by_schedule"]].sort_values(
        "due_days", kind="stable"
    )
    if len(due):
        first, urgent = due.iloc[0], int((due["due_days"] == 0).sum())
        what = _by_type(due, " at a weld, a dent or a crack")
        sentences.append(
            f"The rules call for repair of {what}{f', {urgent:,} at once' * bool(urgent)}; first is row "
            f"{first['row']}, "
            f"at {DISTANCE.unit(system).text(first['distance_m'], 6)}: {first['rule']}."
        )
    if len(lacking := live[live["missing"] != ""]):
        sentences.append(f"{_by_type(lacking)} cannot be assessed from the listing.")
    if len(strained := live[_is_strained(live)]):
        sentences.append(f"The estimated strain of {counted(len(strained), 'dent')} is over its limit.")
    if len(watched := live[(live["response"] == MONITORED) & (live["type"] != types.LOSS)]):
        sentences.append(f"{_by_type(watched)} must be monitored.")
    is_open = len(lacking) or len(strained) or len(watched) or _has_no_life(live).any()
    return False if len(due) else None if is_open else True, " ".join(sentences)


def together(*verdicts: tuple[bool | None, str]) -> tuple[bool | None, str]:
    """The worst of them decides. If that is the first, the others follow on a line of their own, as its detail."""
    answers, (first, *others) = [answer for answer, _ in verdicts], (text for _, text in verdicts)
    worst = False if False in answers else None if None in answers else True
    between = "\n" if answers[0] is worst else " "
    return worst, between.join(filter(None, (first, " ".join(filter(None, others)))))


def needs(rows: pd.DataFrame) -> list[str]:
    """Why some cannot be assessed, and what it would take."""
    if rows.empty:
        return []
    live = rows[~rows["repaired"]]
    return [
        f"Not assessed, {_by_type(own)} ({_rows_text(own)}): {cause}{_critical_text(own)}"
        for cause, own in live[live["missing"] != ""].groupby("missing")
    ]


def warnings(rows: pd.DataFrame, settings: Case, in_commands: bool = False) -> list[str]:
    """`needs`, and then what the results of the others rest on."""
    if rows.empty:
        return []
    live = rows[~rows["repaired"]]
    sized = live[live["crack_mpa"].notna()]
    is_axial, maop = sized["corlas_mpa"].notna(), sized["maop_mpa"]
    body, weld = (f"{value:g} ft·lb" for value in ((5, 1) if settings["crack_incidents"] else (13, 4)))
    brittle = is_axial & (sized["charpy_j"] < DUCTILE_FROM_J) & (settings["crack_model"] != "fad")
    charpy, stress, cases = _REMEDIES[in_commands]
    checks = {
        f"No toughness is given, so these take the default of 49 CFR 192.712(e)(2), {body} in the body and {weld} in a "
        f"weld ({{}}). {charpy}": sized[sized["charpy_is_default"]],
        f"Under {DUCTILE_FROM_J} J (15 ft·lb) steel may be brittle, which "
        f"{CRACK_MODELS[settings['crack_model']]} does not "
        "allow for. By the assessment diagram, these would fail below MAOP ({}), so the choice of model "
        "decides the dig.": sized[brittle & (sized["fad_mpa"] < maop) & (sized["crack_mpa"] >= maop)],
        "By the chosen model these should have failed at MAOP already ({}). Either the inputs are too "
        "cautious, or they "
        "are critical.": sized[sized["crack_mpa"] < maop],
        "Girth cracks are checked against the axial stress of pressure alone ({}). Ground movement usually governs. "
        + stress: sized[~is_axial & (settings["axial_stress"] == 0)],
        "Fatigue life is not assessed without a pressure record, nor a colony's growth without a rate ({}). "
        + cases: live[_has_no_life(live)],
    }
    return needs(rows) + [text.format(_rows_text(own)) for text, own in checks.items() if len(own)]


def _critical_text(rows: pd.DataFrame) -> str:
    known = rows[rows["critical_depth_pct"].notna() & rows["assessed_depth_pct"].isna()]
    if known.empty:
        return ""
    usual = known.iloc[np.argsort(known["assessed_length_mm"].to_numpy(), kind="stable")[len(known) // 2]]
    return (
        f" {'One of median length' if len(known) > 1 else 'It'} would reach the repair limit at "
        f"{usual['repair_depth_pct']:.0f}% of the wall, and fail at MAOP at {usual['critical_depth_pct']:.0f}%"
        f"{', at the default toughness' * bool(usual['charpy_is_default'])}."
    )


def _joined(flags: dict[str, pd.Series], index: pd.Index) -> pd.Series:
    code = pd.Series(sum(np.asarray(flag, int) << bit for bit, flag in enumerate(flags.values())), index)
    texts = {n: ", ".join(text for bit, text in enumerate(flags) if n >> bit & 1) for n in code.unique()}
    return code.map(texts).astype("str")


def touches(rows: pd.DataFrame) -> pd.Series:
    flags = {
        "seam": "on_seam", "girth weld": "at_girth_weld", "metal loss": "has_loss", "crack or gouge": "is_gouged",
        "dent": "in_dent", "crossing": "at_crossing",
    }  # fmt: skip
    return _joined({text: rows[name] for text, name in flags.items()}, rows.index)


def remarks(rows: pd.DataFrame) -> pd.Series:
    slender, is_sized = rows["diameter_mm"] / rows["wall_mm"], rows["crack_mpa"].notna()
    return _joined(
        {
            "default toughness": rows["charpy_is_default"],
            "may be brittle: see FAD": rows["corlas_mpa"].notna() & (rows["charpy_j"] < DUCTILE_FROM_J),
            "deeper than the models' range": is_sized & (rows["assessed_depth_pct"] > 100 * DEEPEST_IN_RANGE),
            "deeper than the tool can measure": rows["beyond_range"],
            "estimated strain over its limit": _is_strained(rows),
            "no width: taken as wide as long": rows["strain_pct"].notna() & ~(rows["width_mm"] > 0),
            "no clock position: taken as on top": rows["is_dented"] & rows["clock_deg"].isna(),
            "D/t outside the screening's range": rows["screening_years"].notna()
            & ~slender.between(*SCREENED_SLENDERNESS),
            "fatigue not assessed": _has_no_life(rows),
            "measured in the ditch": rows["field_depth_pct"].notna(),
            **{name: rows["decision"] == name for name in DECISIONS},
        },
        rows.index,
    )


def _position(rows: pd.DataFrame) -> pd.Series:
    return rows["is_top"].map({True: "top", False: "bottom"}).where(rows["is_dented"])


def as_csv_table(rows: pd.DataFrame) -> pd.DataFrame:
    """`CSV_COLUMNS`, for programs: always SI."""
    table = rows.assign(
        not_assessed=rows["missing"],
        position=_position(rows),
        touches=touches(rows),
        remarks=remarks(rows),
        due_days=rows["due_days"].astype("Int64"),
        charpy_is_default=rows["charpy_is_default"].where(rows["charpy_j"].notna()).astype("boolean"),
    )
    return table[list(CSV_COLUMNS)].round(4)


def worst_first(rows: pd.DataFrame) -> pd.DataFrame:
    """By what is asked for them. Dents and cracks come before the metal loss that touches a weld."""
    ranked = rows.assign(is_loss=(rows["type"] == types.LOSS), ratio=rows["crack_mpa"] / rows["maop_mpa"])
    ranked["is_calm"] = ranked["is_loss"] & ~ranked["response"].isin([IMMEDIATE, SCHEDULED])
    order = ["is_calm", "response", "due_days", "is_loss", "type", "ratio", "critical_depth_pct"]
    return rows.loc[ranked.sort_values(order, kind="stable").index]


def as_display_table(rows: pd.DataFrame, system: UnitSystem) -> pd.DataFrame:
    """For people. Columns that no row fills are left out."""
    distance, size, pressure, stress, energy = (
        q.unit(system) for q in (DISTANCE, SIZE, PRESSURE, STRESS, ENERGY)
    )

    def shown(name: str) -> pd.Series:
        return pressure.show(rows[name]).round(0 if system == "US" else 2)

    rule = rows["rule"].astype("str")
    failing = rows["burst_mpa"].where(
        rows["type"] != types.LOSS, np.fmin(rows["burst_mpa"], rows["crack_mpa"])
    )
    table = pd.DataFrame({
        "Row": rows["row"],
        distance.title("Distance"): distance.show(rows["distance_m"]).round(2),
        "Anomaly": rows["type"].astype("str"),
        "Response": rows["response"].astype("str").replace(NO_ACTION, "no action needed"),
        "Days allowed": rows["due_days"],
        "Depth (% of wall)": sized_depth(rows).round(1),
        "Dent (% of diameter)": rows["dent_pct"].round(2),
        size.title("Length"): size.show(rows["length_mm"]).round(1),
        "Failure pressure ÷ MAOP": (failing / rows["maop_mpa"]).round(3),
        "Estimated strain (%)": rows["strain_pct"].round(2),
        "Top or bottom": _position(rows),
        "Touches": touches(rows),
        "Why": rule.where((rows["response"] != NOT_ASSESSED) & (rule != ""), rows["missing"]),
        "Fails as": rows["fails_as"],
        "Depth at the repair limit (% of wall)": rows["repair_depth_pct"].round(1),
        "Depth that fails at MAOP (% of wall)": rows["critical_depth_pct"].round(1),
        **{pressure.title(label): shown(f"{name.replace('-', '_')}_mpa") for name, label in CRACK_MODELS.items()},
        stress.title("Axial stress"): stress.show(rows["axial_stress_mpa"]).round(1),
        stress.title("Axial stress at failure"): stress.show(rows["axial_failure_mpa"]).round(1),
        energy.title("Charpy energy"): energy.show(rows["charpy_j"]).round(1),
        "Life (years)": rows["life_years"].clip(upper=9999).round(1),
        **{
            f"Life, {label} (years)": rows[name].clip(upper=9999).round(1)
            for name, label in zip(DENT_LIVES, ("EPRG 1995", "EPRG 2000", "screening"), strict=True)
        },
        "Remarks": remarks(rows),
        size.title("Width"): size.show(rows["width_mm"]).round(1),
        "Clock": clock_text(rows["clock_deg"]),
        "Joint": rows["joint"],
        "Run": rows["run_year"].astype("str"),
        "Listed as": rows["description"],
        "Comment": rows["comment"],
    })  # fmt: skip
    return table.dropna(axis=1, how="all")


def summary_table(rows: pd.DataFrame) -> pd.DataFrame:
    """How many of each type get each response."""
    names = rows["type"].cat.rename_categories({types.LOSS: "metal loss at a weld or in a dent"})
    counts = pd.crosstab(names, rows["response"]).rename(columns={NO_ACTION: "no action needed"})
    counts.insert(0, "listed", counts.sum(axis=1))
    table = (
        counts.map("{:,}".format).replace("0", "").rename(columns=str.capitalize).rename_axis(columns=None)
    )
    return (
        table.set_axis([name[0].upper() + name[1:] for name in counts.index])
        .rename_axis("Anomaly")
        .reset_index()
    )


def method_text(settings: Case) -> str:
    return (
        f"Cracks are judged by {CRACK_MODELS[settings['crack_model']]}, with nominal wall and strength, at the sizes "
        f"{'reported plus the tolerance' if settings['add_tolerance'] else 'reported'}. A dent's strain "
        "is estimated from "
        "its listed sizes: that can flag a dent, and never clears one. A crack's life counts from its "
        "run, and a dent's "
        "from when it was made. The Ln-Sec and FAD forms and the dent lives are unconfirmed."
    )
