"""A large network: assessing it, reading it, changing one segment; and a design search."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from core.mechanisms import example
from core.risk.segments.network import Segment, SegmentCase, fitted_to
from core.risk.segments.routes import through
from core.store import Database, network, routes
from core.workflow.assess import assess

from .browser import browsing, slider_seconds
from .peer import openturns_curve
from .timing import Measurement, process, seconds

_DESIGN = """
import sys
from core.workflow.workers import keep_numpy_to_one_thread
keep_numpy_to_one_thread()  # as the command and the server do
from core.mechanisms import example
from core.mechanisms.design import DESIGN
from core.mechanisms.design.search import compare_grades
case = example("design").changed(measure=sys.argv[1])
compare_grades(case, DESIGN.grades_around(case))
"""


def make_network(path: Path, count: int) -> Database:
    """Lines of 100 segments. Five neighbours share a wall, and so one solve; no other two do."""
    database, case = Database(path), example("correlated-corrosion")
    pipe = {"diameter": 610, "grade": "X60", "maop": 6.7, "year_built": 2015}
    with database.write() as tx:
        for first in range(0, count, 100):
            chain = [
                Segment(name=f"S{i}", start_m=1e3 * i, end_m=1e3 * (i + 1), wall=8 + 4 * (i // 5 * 0.618034 % 1),
                        consequence=10 ** (4 + i % 45 / 10), **pipe)
                for i in range(first, first + 100)
            ]  # fmt: skip
            stored = network.segments(tx, network.add_pipeline(tx, f"Line {first // 100}", chain).id)
            network.save_cases(tx, {s.id: [SegmentCase(fitted_to(case, s), s.pipe)] for s in stored})
            along = np.linspace(0, 1, 300)
            points = np.column_stack([along, first / 2500 + 0.02 * np.sin(20 * along)])
            routes.save_route(tx, stored[0].pipeline_id, through("Invented", points))
    return database


def measure() -> Iterator[Measurement]:
    peer = openturns_curve()[0]
    for limit in ("cumulative", "annual"):
        took = sorted(process("-c", _DESIGN, limit)[0] for _ in range(3))[1]
        what = f"Design search, {limit} limit: five grades, four threats, whole process"
        yield Measurement(what, f"{took:.1f} s", f"{took / peer:.1f} OpenTURNS curves")
    with tempfile.TemporaryDirectory() as folder:
        databases = [make_network(Path(folder) / f"{count}.duckdb", count) for count in (500, 5000)]
        (small, _), (large, peak) = (
            process("-m", "core.cli", "assess", "--db", each.path) for each in databases
        )
        yield Measurement(
            "`assess`, 500 segments, 100 distinct cases",
            f"{small:.0f} s",
            f"{100 * peer / small:.0f}× faster than an OpenTURNS curve for each case",
        )
        yield Measurement(
            "`assess`, 5,000 segments, 1,000 cases",
            f"{large:.0f} s, {peak:.0f} MB",
            f"{large / small:.1f}× the 500",
        )

        database = databases[1]

        def change_one() -> None:
            with database.write() as tx:
                segment = network.segments(tx, network.pipelines(tx)[0].id)[0]
                network.save_segments(tx, segment.pipeline_id, [replace(segment, wall=segment.wall + 0.1)])
            assert assess(database) == 1

        one = seconds(change_one, 3)
        yield Measurement(
            "Saving and solving one changed segment of 5,000",
            f"{one:.2f} s",
            f"1/{large / one:.0f} of them all",
        )
        for own, page, slider, watched, what in (
            (database, "", "Year", ".st-key-matrix button", "Year slider to redrawn matrix, 5,000 segments"),
            (database, "", "Year", ".st-key-map .js-line", "Year slider to redrawn map, 5,000 segments"),
            (
                databases[0],
                "budget",
                "Yearly amount",
                ".st-key-verdict p",
                "Budget slider to answer, 500 segments",
            ),
        ):
            with browsing(own.path) as user:
                took = slider_seconds(user.open(page), slider, watched)
            yield Measurement(
                what,
                f"{took:.2f} s",
                f"{took / peer:.2f} of an OpenTURNS curve",
            )
