"""A program written against a release still finds every module, name and parameter that it had."""

import importlib
import inspect
import json
import lzma
from functools import reduce
from pathlib import Path

import pytest

from core.moved import MOVED

RECORDS = sorted(Path(__file__).parent.glob("names-*.json.xz"))


def _fault(module, name, parameters):
    try:
        found = reduce(getattr, name.split("."), importlib.import_module(module))
    except (ImportError, AttributeError):
        return "is gone"
    if not parameters:
        return "is now a module" if inspect.ismodule(found) else None
    now = list(inspect.signature(found).parameters)
    ordered = [own for own in parameters.split() if own[0] != "*"]
    if now[: len(ordered)] != ordered or not set(parameters.replace("*", "").split()) <= set(now):
        return f"took {parameters}, and takes {' '.join(now)}"
    added = [own for own in inspect.signature(found).parameters.values() if own.name not in parameters]
    needed = [own.name for own in added if own.default is own.empty and "VAR" not in own.kind.name]
    return f"now needs {needed}" if needed else None


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.name)
def test_every_released_name_is_there(record):
    released = json.loads(lzma.decompress(record.read_bytes()))
    faults = [
        f"{module}.{name} {fault}"
        for module, names in released.items()
        for name, parameters in names.items()
        if (fault := _fault(module, name, parameters))
    ]
    assert len(released) > 100 and not faults, "\n".join(faults)


def test_an_old_path_leads_to_the_very_module():
    for old, new in MOVED.items():
        was, now = (importlib.import_module(f"core.{path}") for path in (old, new))
        assert was is now, old
