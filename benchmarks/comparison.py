"""`piperisk compare` as a whole process, the page's queries, and accuracy on simulated runs.

`python -m benchmarks.comparison` prints the table of accuracy in docs/run-comparison.md.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from core.files.formats.export import to_csv
from core.inspection.comparison.runs import compare
from core.inspection.comparison.simulation import Scenario, as_listing, score, simulate
from core.reporting.inspections.features import MOST_POINTS
from core.store import Database, comparisons, inspections, network

from .timing import Measurement, process, seconds

SCENARIOS = {
    "Base": Scenario(),
    "Later tool 3% deeper": Scenario(biases=(0, 3)),
    "3% deeper, no manufacturing features": Scenario(biases=(0, 3), manufacturing=0),
    "The same, with a third run before": Scenario(
        years=(2008, 2015, 2022), biases=(0, 0, 3), clock_offsets=(-10, 0, 25), manufacturing=0
    ),
    "Sizing error 7.8%": Scenario(scatter=7.8),
    "Slow, 0.03 mm/year": Scenario(mean_rate=0.03),
    "Fast, 0.3 mm/year": Scenario(mean_rate=0.3),
    "40 features a joint": Scenario(per_joint=40),
    "No short joints": Scenario(short_joints=0),
}


def accuracy(scenario: Scenario, seeds: int = 3) -> pd.Series:
    """Means over the seeds."""
    scores = []
    for seed in range(1, seeds + 1):
        surveys = simulate(replace(scenario, seed=seed))
        found = compare(surveys)
        growth = found.summary.growth
        holds = growth.low <= scenario.mean_rate <= growth.high
        scores.append(score(surveys, found) | {"mean": growth.mean, "interval_holds": float(holds)})
    return pd.DataFrame(scores).mean()


def _write_runs(folder: Path, count: int) -> list[Path]:
    """Two listings with at least `count` metal-loss features each."""
    paths = []
    for survey in simulate(Scenario(features=int(1.85 * count), per_joint=9)):
        assert (survey.rows["kind"] != "weld").sum() >= count
        paths.append(folder / f"run-{survey.year}.csv")
        paths[-1].write_bytes(to_csv(as_listing(survey)))
    return paths


def _page_queries(path: Path, files: list[Path]) -> Measurement:
    pipe = ("--pipeline", "Line", "--db", path, "--diameter", "24 in", "--grade", "X65", "--maop", "7")
    for file in files:
        process("-m", "core.cli", "import", file, *pipe)
    storing, megabytes = process("-m", "core.cli", "compare", *pipe[:4], "--apply")
    with Database(path).read() as tx:
        found = comparisons.find(
            tx, [run.id for run in inspections.runs(tx, network.pipeline(tx, "Line").id)][::-1]
        )
        assert found
        slowest = max(
            seconds(lambda: comparisons.to_draw(tx, found.id, MOST_POINTS), 3),
            seconds(lambda: comparisons.ranked(tx, found.id, "fastest", 1000), 3),
            seconds(lambda: comparisons.between(tx, found.id, 5000, 5012), 3),
            seconds(lambda: comparisons.welds(tx, found.id), 3),
        )
    return Measurement(
        "Stored runs of 1,000,000 features: compare and apply; the page's slowest query",
        f"{storing:.0f} s, {megabytes:,.0f} MB; {slowest:.2f} s",
        f"{storing / slowest:.0f}× faster to query than to compare",
    )


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        measured = []
        for count in (100_000, 1_000_000):
            files = _write_runs(Path(folder), count)
            measured.append(process("-m", "core.cli", "compare", *files))
            if len(measured) == 1:
                pipe = ("--diameter", "610", "--grade", "X65", "--maop", "7")
                reading = sum(process("-m", "core.cli", "screen", file, *pipe)[0] for file in files)
        (small, small_mb), (large, large_mb) = measured
        yield Measurement(
            "Compare two runs of 100,000 features",
            f"{small:.1f} s, {small_mb:.0f} MB",
            f"{small / reading:.1f}× screening both",
        )
        yield Measurement(
            "Compare two runs of 1,000,000 features",
            f"{large:.1f} s, {large_mb:,.0f} MB",
            f"{large / small:.1f}× the 100,000",
        )
        yield _page_queries(Path(folder) / "runs.duckdb", files)
    found = accuracy(Scenario())
    yield Measurement(
        "Matching and growth on simulated runs",
        f"precision {found['precision']:.1%}, recall {found['recall']:.1%}, "
        f"rate error {found['rate_error']:.3f} mm/year",
        f"{found['rate_error'] / found['plain_error']:.2f}× the error of plain differences",
    )


if __name__ == "__main__":
    print(
        pd.DataFrame({name: accuracy(scenario) for name, scenario in SCENARIOS.items()})
        .T.round(3)
        .to_string()
    )
