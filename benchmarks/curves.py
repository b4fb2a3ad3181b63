"""Failure curves: one beside OpenTURNS, then each example's."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import partial
from pathlib import Path

import numpy as np

from core.cases.formats import to_toml
from core.cli import main
from core.mechanisms import example, example_names, mechanism_of

from .peer import YEARS, openturns_curve
from .timing import Measurement, seconds


def _run(path: Path) -> None:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()), suppress(SystemExit):
        main(["run", str(path), "--json"])


def measure() -> Iterator[Measurement]:
    peer, theirs = openturns_curve()
    case = example("correlated-corrosion").changed(years=YEARS)
    solve = partial(mechanism_of(case).curve, case)
    ours, curve = seconds(solve, 15), solve()
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "case.toml").write_text(to_toml(case.to_dict()))
        whole = seconds(partial(_run, path), 15)
    yield Measurement(
        "`piperisk run --json` in a warm process: that curve, its outcomes, and leak and burst alone",
        f"{whole * 1000:.0f} ms",
        f"{peer / whole:.0f}× faster than OpenTURNS",
    )
    gap = np.median(np.abs(theirs / curve.pf[1:] - 1))
    yield Measurement(
        f"30-year curve, CoV {curve.worst_cov:.1%}; median gap to the peer's {gap:.1%}",
        f"{ours * 1000:.0f} ms",
        f"{peer / ours:.0f}× faster than OpenTURNS ({peer:.2f} s)",
    )
    for name in example_names():
        case = example(name)
        if mechanism_of(case).threat and "years" in case.settings:
            # A new seed each time, or a mechanism that remembers its results would seem to take no time.
            reseeded = [case.changed(seed=seed) for seed in range(4)]
            took = seconds(lambda cases=reseeded: mechanism_of(cases[-1]).curve(cases.pop()), 3)
            yield Measurement(
                f"Example `{name}`",
                f"{took * 1000:.0f} ms",
                f"{took / peer:.2f} of that OpenTURNS curve",
            )
