"""`piperisk.load_case`, `example` and `solve`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .. import mechanisms
from ..arrays import Array
from ..cases import Case
from ..cases.formats import LARGEST_FILE
from ..errors import InputError
from ..version import __version__
from .arguments import File, read_file
from .messages import warn


class Solution(dict[str, Any]):
    """All that `piperisk run --json` prints, by key or as attributes."""

    years: Array
    """From 0, if the case runs over time."""
    pf: Array
    """Cumulative, by year."""
    annual_pf: Array
    warnings: list[str]

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"There is no result '{name}'. This case has: {', '.join(self)}.")
        return self[name]


def load_case(source: File | Mapping[str, Any]) -> Case:
    """Read a case from a TOML file, or from a dictionary of the same form.

    Bare numbers are in mm, MPa and years; text carries its unit. `case.changed(wall="0.5 in")` gives a variant.

    >>> load_case(example("external-corrosion").to_dict() | {"years": 5})["years"]
    5
    """
    if isinstance(source, Mapping):
        return mechanisms.parse_case(source)
    return mechanisms.read_case(read_file(source, LARGEST_FILE))


def example(name: str) -> Case:
    """One of the cases that `piperisk example` lists.

    >>> example("scc").declaration.label
    'Stress corrosion cracking'
    """
    return mechanisms.example(name)


def solve(case: Case, method: str | None = None) -> Solution:
    """Solve a case. The same case and seed always give the same answer.

    Args:
        case: From `load_case` or `example`.
        method: "auto", "fosm", "form", "sorm", "monte-carlo", "importance" or "subset"; the case's own unless given.

    >>> found = solve(example("external-corrosion"))
    >>> f"{found.pf[-1]:.0e}"
    '4e-03'
    """
    if not isinstance(case, Case):
        raise InputError("Only a case can be solved. Read one with load_case.")
    if method is not None:
        case = replace(case.changed(method=method), notes=case.notes)
    results = mechanisms.mechanism_of(case).results(case)
    warn(results["warnings"])
    return Solution(
        {"mechanism": case.declaration.name, "version": __version__, **results, "case": case.to_dict()}
    )
