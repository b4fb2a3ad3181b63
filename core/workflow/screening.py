"""Every anomaly of a listing, with no database."""

import numpy as np
import pandas as pd

from ..arrays import Array
from ..cases import Case
from ..inspection.assessment.anomalies.contacts import needs_more_than_burst, with_contacts
from ..inspection.assessment.anomalies.curves import anomaly_curves
from ..inspection.assessment.anomalies.growth import Growth
from ..inspection.assessment.anomalies.runs import with_tool_errors
from ..inspection.assessment.anomalies.service import Service
from ..inspection.assessment.anomalies.table import assess_anomalies, with_lives
from ..inspection.assessment.anomalies.types import ANOMALY_KINDS, LOSS
from ..inspection.assessment.interaction import NO_INTERACTION
from ..inspection.assessment.metal_loss import for_rules, sized_depth
from ..reporting.inspections import anomalies as reporting
from ..reporting.inspections import feature_tables
from ..risk.planning.repair_rules import RuleSet
from ..risk.planning.responses import responses


def screened_anomalies(
    placed: pd.DataFrame,
    welds_m: Array,
    service: Service,
    settings: Case,
    rule_set: RuleSet,
    growth: Growth,
    years: int,
) -> pd.DataFrame:
    """From all of a run's anomalies `on_pipe`: those that need more than a burst model, assessed."""
    errors = with_tool_errors(placed[placed["kind"].isin(ANOMALY_KINDS)])[
        ["undercall_pct", "measured_sd_pct"]
    ]
    rows = with_contacts(placed.join(errors), welds_m)
    rows = with_lives(
        assess_anomalies(rows[needs_more_than_burst(rows)].assign(**service.columns()), settings), growth
    )
    curves, which = anomaly_curves(rows, settings, growth, np.array([1.0, years]))
    chances = {
        "pf": curves.failures[:, 1], "pf_first_year": curves.failures[:, 0], "pf_rupture": curves.ruptures[:, 1],
        "pf_unconditioned": curves.at_once,
    }  # fmt: skip
    known = {name: np.append(values[:-1], np.nan)[which] for name, values in chances.items()}
    return rows.assign(**responses(rows, rule_set, settings), **known, run_year=0)


def with_metal_loss(
    anomalies: pd.DataFrame, features: pd.DataFrame, service: Service, settings: Case, rule_set: RuleSet
) -> pd.DataFrame:
    """For programs: the columns of plain `screen` and then those of anomalies, a row for each, in order of distance."""
    asked = responses(for_rules(features, settings).assign(**service.columns()), rule_set, settings)
    loss = feature_tables.as_csv_table(features, settings["interaction"] != NO_INTERACTION).assign(
        type=LOSS,
        response=asked["response"].astype("str"),
        rule=asked["rule"].astype("str"),
        due_days=asked["due_days"].astype("Int64"),
    )
    extra = (
        reporting.as_csv_table(anomalies)
        .astype(dict.fromkeys(("type", "response", "rule"), "str"))
        .assign(row=anomalies["row"])
    )
    is_loss = anomalies["type"] == LOSS
    # A cluster goes by its deepest member's row. Another member that a rule picks must not be lost in it.
    is_merged = is_loss & anomalies["row"].isin(loss["row"])
    touching = extra[is_merged].set_index("row").reindex(loss["row"]).set_axis(loss.index)
    is_stricter = touching["due_days"].fillna(10**6) < loss["due_days"].fillna(10**6)
    is_stricter |= (touching["not_assessed"].fillna("") != "") & loss["due_days"].isna() & ~loss["repaired"]
    for name in reporting.CSV_COLUMNS:
        loss[name] = loss[name].mask(is_stricter, touching[name]) if name in loss else touching[name]
    apart = ~is_loss | (~is_merged & anomalies["due_days"].notna())
    plain = anomalies.assign(depth_pct=sized_depth(anomalies))[
        [name for name in feature_tables.CSV_COLUMNS if name in anomalies]
    ]
    others = (
        plain.drop(columns="row")
        .round(dict.fromkeys((n for n in plain if not n.startswith("pf")), 5))
        .join(extra)[apart]
    )
    table = pd.concat(
        [loss.astype({"in_range": "boolean", "recoated": "boolean"}), others], ignore_index=True
    )
    return table.sort_values(["distance_m", "row"], kind="stable")[
        [*(n for n in loss if n not in reporting.CSV_COLUMNS), *reporting.CSV_COLUMNS]
    ]
