"""PipeRisk: failure probability and risk of oil and gas pipelines. See `screen`, `solve`, `compare` and `open`."""

# This file is the wheel's `piperisk/__init__.py`. It loads nothing until asked, so that commands start fast.
from importlib import import_module
from typing import TYPE_CHECKING, Any

from .core.errors import InputError, PipeRiskError
from .core.version import __version__

if TYPE_CHECKING:
    from .core.api.cases import Solution, example, load_case, solve
    from .core.api.comparing import compare
    from .core.api.screening import screen
    from .core.api.workspace import Workspace, open
    from .core.cases import Case

__all__ = [
    "Case", "InputError", "PipeRiskError", "Solution", "Workspace", "__version__", "compare", "example", "load_case",
    "open", "screen", "solve",
]  # fmt: skip
_HOMES = {
    **dict.fromkeys(("Solution", "example", "load_case", "solve"), "api.cases"),
    **dict.fromkeys(("Workspace", "open"), "api.workspace"),
    "compare": "api.comparing",
    "screen": "api.screening",
    "Case": "cases",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'piperisk' has no attribute '{name}'")
        return getattr(import_module(f".core.{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
