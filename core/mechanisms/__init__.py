"""The ways of failing, and the studies. A module that defines `MECHANISM` is found by itself."""

import importlib
import pkgutil
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from ..cases import Case, Mechanism
from ..cases.formats import from_toml, read_toml
from ..errors import InputError, unknown

_EXAMPLES = Path(__file__).parents[2] / "data" / "examples"


@cache
def mechanisms() -> dict[str, Mechanism]:
    modules = (
        importlib.import_module(found.name) for found in pkgutil.walk_packages(__path__, f"{__name__}.")
    )
    found = {module.MECHANISM.name: module.MECHANISM for module in modules if "MECHANISM" in vars(module)}
    return dict(sorted(found.items()))


def mechanism_of(case: Case) -> Mechanism:
    assert isinstance(case.declaration, Mechanism)
    return case.declaration


def parse_case(raw: Mapping[str, Any]) -> Case:
    """A case of whichever mechanism the contents name."""
    if "mechanism" not in raw:
        raise InputError(
            f"The case does not say its mechanism. Start it with one of: mechanism = {_names()}."
        )
    name = str(raw["mechanism"]).strip().lower().replace("_", "-").replace(" ", "-")
    if name not in mechanisms():
        raise unknown("mechanism", raw["mechanism"], mechanisms())
    return mechanisms()[name].case(raw)


def _names() -> str:
    return ", ".join(f'"{name}"' for name in mechanisms())


def read_case(content: str | bytes) -> Case:
    """A case from the text or bytes of a TOML file."""
    raw, notes = read_toml(content)
    case = parse_case(raw)
    return replace(case, notes=(*notes, *case.notes))


def example_names(mechanism: str | None = None) -> list[str]:
    names = sorted(path.stem for path in _EXAMPLES.glob("*.toml"))
    return [name for name in names if mechanism in (None, from_toml(example_text(name)).get("mechanism"))]


def example_text(name: str) -> str:
    paths = {path.stem: path for path in _EXAMPLES.glob("*.toml")}
    if name not in paths:
        raise unknown("example", name, sorted(paths))
    return paths[name].read_text(encoding="utf-8")


@cache
def example(name: str) -> Case:
    return read_case(example_text(name))
