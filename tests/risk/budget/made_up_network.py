"""A network's curves and candidate digs, drawn at random, for trying the budget without solving anything."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from core.risk.criteria import CRITERIA
from core.risk.matrix import Measure, NetworkCurves, NetworkRisk
from core.risk.segments.network import threats
from core.risk.threats.threat_curves import this_year
from tests.samples import segment

YEARS = 31


def made_up(count, dig_count, seed=1, with_average=True, ruled=0.01):
    """Returns its `NetworkRisk`, and its digs as they are stored."""
    random, labels, ages = np.random.default_rng(seed), threats(), np.arange(YEARS)
    ends = np.cumsum(np.append(0, random.uniform(300, 6000, count)))
    rows = [
        asdict(
            segment(
                f"S{n}",
                ends[n],
                ends[n + 1],
                id=n + 1,
                pipeline_id=1 + n // 100,
                consequence=10 ** random.uniform(5.5, 8),
            )
        )
        for n in range(count)
    ]
    segments = pd.DataFrame(rows).assign(
        pipeline=lambda own: "Line " + own["pipeline_id"].astype("str"),
        is_demo=False,
        stale=False,
        features_over_erf=0,
        digs=0,
        failed=False,
        is_inspected=True,
        reassess_reason="every 5 years",
        reassess_by=np.where(
            random.random(count) < 5 * ruled, this_year() + random.integers(0, 6, count), np.nan
        ),
    )

    def curves(level, *shape):
        return (
            level
            * random.lognormal(0, 1.5, (*shape, 1))
            * (1 + ages / 5) ** random.uniform(0, 3, (*shape, 1))
        )

    owner, own = np.sort(random.integers(0, count, dig_count)), curves(1e-4, dig_count)
    expected = curves(5e-5, count, len(labels))
    expected[:, 2:][random.random((count, len(labels) - 2)) < 0.4] = np.nan
    np.add.at(expected[:, 0], owner, own)
    annual = -np.expm1(-expected)
    found = NetworkCurves(
        segments, labels, this_year() + ages, {}, {}, annual, -np.expm1(-expected.cumsum(axis=2)), annual * 0 + 0.3,
        annual * random.uniform(0.2, 1, (count, len(labels), 1)), annual, expected,
    )  # fmt: skip
    place, days = (
        ends[owner] + random.uniform(0, 300, dig_count),
        np.where(random.random(dig_count) < ruled, random.integers(0, 2500, dig_count), np.nan),
    )
    digs = pd.DataFrame(
        {
            "segment_id": owner + 1,
            "run_id": 1,
            "start_m": place,
            "end_m": place + 1,
            "anchor_m": place,
            "row": np.arange(dig_count) + 2,
            "type": "metal loss",
            "rule": "depth > 80%",
            "rule_due": pd.Timestamp(this_year(), 1, 1) + pd.to_timedelta(days, unit="D"),
            "cost": random.uniform(5e4, 7.5e4, dig_count).round(),
            "first_year": this_year(),
            "leaks": list(0.7 * own),
            "ruptures": list(0.3 * own),
            "shares": [np.eye(4)[0]] * dig_count,
        }
    )
    return NetworkRisk(found, CRITERIA.case(), Measure(with_average=with_average)), digs
