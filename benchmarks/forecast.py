"""The forecast against a known truth, and how fast its sliders answer.

`python -m benchmarks.forecast` prints the table of known truth in docs/forecast.md.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from core.files.formats.export import to_csv
from core.inspection.comparison.simulation import as_listing
from core.store import Database, comparisons
from core.workflow.compare import compare_runs
from core.workflow.outlook import outlook
from core.workflow.repair_plan import repair_plan
from tests.samples import add_line, add_run, segment

from .known_lines import HARDER, HELD_OUT, KINDS, YEARS, Kind, KnownLine, known_line
from .timing import Measurement, seconds

_FIRST_DIGS = 50


def store(database: Database, line: KnownLine) -> int:
    """As a user would: import each run as a listing, compare them, and use the growth."""
    end = max(survey.rows["distance_m"].max() for survey in line.surveys)
    pipeline, _ = add_line(database, chain=[segment("All", 0.0, float(np.ceil(end)), year_built=1985)])
    run_ids = [
        add_run(database, pipeline, to_csv(as_listing(survey)).decode(), int(survey.year)).id
        for survey in line.surveys
    ]
    compare_runs(database, run_ids)
    with database.write() as tx:
        comparisons.use_growth(tx, run_ids)
    return pipeline


def forecast_and_truth(kind: Kind, seed: int, count: int = 5000) -> tuple[float, float, float]:
    """Failures in the ten years after the latest run: of the listed features, the missed and the new. Lastly, the
    share of the true ones that the first digs remove."""
    line = known_line(kind, seed, count)
    with tempfile.TemporaryDirectory() as folder:
        pipeline = store(database := Database(Path(folder) / "line.duckdb"), line)
        with database.read() as tx:
            found, plan = outlook(tx, pipeline), repair_plan(tx, pipeline)
    digs = pd.concat([plan.digs, plan.spare])[:_FIRST_DIGS]
    listed = line.surveys[-1].rows.dropna(subset="identity")
    at = listed["distance_m"].to_numpy()[:, None]
    dug = ((at > digs["start_m"].to_numpy() - 0.01) & (at < digs["end_m"].to_numpy() + 0.01)).any(axis=1)
    failing = line.features["failing"].to_numpy()
    removed = failing[listed["identity"][dug].astype(int)].sum() / failing.sum()
    return float(np.array(found.latest.add_up())[..., YEARS].sum()), float(failing.sum()), float(removed)


def measure() -> Iterator[Measurement]:
    from .browser import browsing, slider_seconds

    line = known_line(KINDS["Skewed rates"], 1, 24_500)
    count = int((line.surveys[-1].rows["kind"] != "weld").sum())
    with tempfile.TemporaryDirectory() as folder:
        pipeline = store(database := Database(path := Path(folder) / "line.duckdb"), line)

        def afresh() -> None:
            with database.read() as tx:
                outlook(tx, pipeline).prepare()

        whole = seconds(afresh, 3)
        with browsing(path) as user:
            user.open("inspections").tab("Why this number")
            for label in ("Pressure", "Growth", "Sizing"):
                took = slider_seconds(
                    user, label, ".st-key-outlook .js-line", -1 if label == "Pressure" else 1
                )
                yield Measurement(
                    f"Why this number, {count:,} features: the slider {label}",
                    f"{took:.2f} s",
                    f"{took / whole:.2f} of computing the whole view",
                )


if __name__ == "__main__":
    print(
        f"| Kind of line | True failures | Forecast ÷ truth | Of one line | The first {_FIRST_DIGS} digs remove |"
    )
    print("|---" * 5 + "|")
    for name, kind in (KINDS | HELD_OUT | HARDER).items():
        forecast, truth, removed = np.array([forecast_and_truth(kind, seed) for seed in range(11, 15)]).T
        ratios = (
            f"{forecast.sum() / truth.sum():.2f} | {min(forecast / truth):.2f} to {max(forecast / truth):.2f}"
        )
        print(f"| {name} | {truth.mean():.0f} | {ratios} | {removed.mean():.0%} |", flush=True)
