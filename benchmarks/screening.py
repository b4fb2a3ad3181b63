"""`piperisk screen` as a whole process, from a CSV listing to CSV results."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from core.files.formats.export import to_csv
from core.inspection.synthetic import synthetic_listing

from .peer import YEARS, openturns_curve
from .timing import Measurement, process


def write_listing(path: Path, count: int) -> None:
    """Exactly `count` metal-loss features, about five to a joint."""
    listing = synthetic_listing(2.5 * count, int(1.6 * count), 8.7376)
    path.write_bytes(to_csv(listing[listing["Depth (%)"].notna().cumsum() <= count]))


def measure() -> Iterator[Measurement]:
    peer, measured = openturns_curve()[0], []
    with tempfile.TemporaryDirectory() as folder:
        for count in (100_000, 1_000_000):
            write_listing(path := Path(folder) / "listing.csv", count)
            pipe = ("--diameter", "24 in", "--grade", "X65", "--maop", "1025 psi", "--years", str(YEARS))
            measured.append(sorted(process("-m", "core.cli", "screen", path, *pipe) for _ in range(3))[1])
    (small, small_mb), (large, large_mb) = measured
    yield Measurement(
        "100,000 features, Pf over 30 years",
        f"{small:.1f} s, {small_mb:.0f} MB",
        f"{peer / (small / 100_000):,.0f}× faster per feature than an OpenTURNS curve",
    )
    yield Measurement(
        "1,000,000 features",
        f"{large:.1f} s, {large_mb:,.0f} MB",
        f"{large / small:.1f}× the 100,000",
    )
