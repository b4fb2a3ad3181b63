"""Import paths of earlier releases. Each leads to the very module that now holds its names."""

import importlib
import importlib.abc
import importlib.machinery
import sys
from collections.abc import Sequence
from types import ModuleType

MOVED = {
    "inspection.assess": "inspection.assessment.metal_loss",
    "inspection.settings": "inspection.assessment.settings",
    "inspection.tables": "inspection.earlier_names",
    "inspection.comparison.growth": "inspection.earlier_names",
    "inspection.comparison.sizing": "inspection.earlier_names",
    "risk.digs": "risk.planning.digs",
    "risk.fewest_digs": "risk.planning.fewest_digs",
    "risk.repair_plan": "risk.planning.repair_plan",
    "risk.repair_rules": "risk.planning.repair_rules",
}
_PATHS = {f"{__package__}.{old}": f"{__package__}.{new}" for old, new in MOVED.items()}


class Finder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        return importlib.machinery.ModuleSpec(fullname, self) if fullname in _PATHS else None

    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever stands under its name once the module has run.
        sys.modules[module.__name__] = importlib.import_module(_PATHS[module.__name__])
