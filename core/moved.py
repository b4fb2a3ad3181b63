"""Import paths of earlier releases. Each leads to the very module that now holds its names."""

import importlib
import importlib.abc
import importlib.machinery
import importlib.util
import sys
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

MOVED = {
    "inspection.assess": "inspection.assessment.metal_loss",
    "inspection.burst_tests": "inspection.field.burst_tests",
    "inspection.checks": "inspection.reading.checks",
    "inspection.columns": "inspection.reading.columns",
    "inspection.comparison.growth": "inspection.earlier_names",
    "inspection.comparison.sizing": "inspection.earlier_names",
    "inspection.descriptions": "inspection.reading.descriptions",
    "inspection.extras": "inspection.reading.extras",
    "inspection.fingerprint": "inspection.reading.fingerprint",
    "inspection.kinds": "inspection.reading.kinds",
    "inspection.languages": "inspection.reading.languages",
    "inspection.ledger": "inspection.reading.ledger",
    "inspection.listed_clusters": "inspection.reading.listed_clusters",
    "inspection.listed_rows": "inspection.reading.listed_rows",
    "inspection.listing": "inspection.reading.listing",
    "inspection.mapping": "inspection.reading.mapping",
    "inspection.measured_defect": "inspection.field.measured_defect",
    "inspection.measures": "inspection.reading.measures",
    "inspection.positions": "inspection.reading.positions",
    "inspection.proposal": "inspection.reading.proposal",
    "inspection.run_dates": "inspection.reading.run_dates",
    "inspection.runs": "inspection.reading.runs",
    "inspection.settings": "inspection.assessment.settings",
    "inspection.sheets": "inspection.reading.sheets",
    "inspection.sleeves": "inspection.reading.sleeves",
    "inspection.tables": "inspection.earlier_names",
    "inspection.vocabulary": "inspection.reading.vocabulary",
    "inspection.wall_scans": "inspection.field.wall_scans",
    "risk.digs": "risk.planning.digs",
    "risk.fewest_digs": "risk.planning.fewest_digs",
    "risk.repair_plan": "risk.planning.repair_plan",
    "risk.repair_rules": "risk.planning.repair_rules",
}
SPLIT = {
    "cli.common": ("api.arguments", "api.messages"),
    "cli.listings": ("api.listings",),
}
"""Modules that still exist, and where the names that they have lost now are."""
_PATHS = {f"{__package__}.{old}": f"{__package__}.{new}" for old, new in MOVED.items()}


class Finder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        return importlib.machinery.ModuleSpec(fullname, self) if fullname in _PATHS else None

    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever stands under its name once the module has run.
        sys.modules[module.__name__] = importlib.import_module(_PATHS[module.__name__])


def names_moved_from(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module in `SPLIT`."""

    def find(name: str) -> Any:
        # Python asks for a submodule's name before it imports it, perhaps while a new home is being imported.
        is_package = "__path__" in vars(sys.modules[module])
        if not name.startswith("__") and not (is_package and importlib.util.find_spec(f"{module}.{name}")):
            for home in SPLIT[module.removeprefix(f"{__package__}.")]:
                if hasattr(found := importlib.import_module(f".{home}", __package__), name):
                    return getattr(found, name)
        raise AttributeError(f"module '{module}' has no attribute '{name}'")

    return find
