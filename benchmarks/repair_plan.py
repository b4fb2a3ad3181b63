"""The Inspections and Repair plan pages on a line of a million features, in Chromium."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from core.files import open_workbook
from core.inspection.reading.proposal import propose
from core.risk.threats.threat_curves import this_year
from core.store import Database, network
from core.workflow import imports
from tests.samples import add_line, segment

from .browser import browsing
from .screening import write_listing
from .timing import Measurement

_FEATURES, _SEGMENTS = 1_000_000, 20


def store_line(path: Path, count: int = _FEATURES) -> None:
    write_listing(listing := path.with_suffix(".csv"), count)
    step, database = 2.5 * count / _SEGMENTS, Database(path)
    line, _ = add_line(database, chain=[segment(f"S{i}", i * step, (i + 1) * step) for i in range(_SEGMENTS)])
    workbook = open_workbook(listing.read_bytes(), listing.name)
    mapping = propose(workbook).mapping
    with database.write() as tx:
        read = imports.read_for(network.segments(tx, line), workbook, mapping)
        imports.store_listing(tx, line, read, mapping, "Synthetic", this_year() - 1)


def waits(path: Path) -> Iterator[tuple[str, float]]:
    """Seconds until the page is at rest."""
    with browsing(path) as user:
        user.open("segments")
        steps: dict[str, Callable[[], object]] = {
            "Inspections: first opening": lambda: user.go("Inspections"),
            "Inspections: the import record": lambda: user.tab("Import record"),
            "Inspections: the unrolled pipe": lambda: user.tab("Unrolled pipe"),
            "Inspections: all features": lambda: user.tab("All features"),
            "Inspections: another year": lambda: user.slide("Years after", 1),
            "Repair plan: first opening": lambda: user.go("Repair plan"),
            "Repair plan: another year": lambda: user.slide("Hold the target", -1),
            "Repair plan: another tab": lambda: user.tab("Record a repair"),
            "Repair plan: recording a repair": lambda: user.click("Record the repair"),
        }
        for name, step in steps.items():
            start = time.perf_counter()
            step()
            yield name, time.perf_counter() - start


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        store_line(large := Path(folder) / "large.duckdb")
        store_line(small := Path(folder) / "small.duckdb", 1000)
        usual = dict(waits(small))
        for name, took in waits(large):
            yield Measurement(
                f"{name}, 1,000,000 features",
                f"{took:.1f} s",
                f"{took / usual[name]:.1f}× with 1,000 features",
            )
