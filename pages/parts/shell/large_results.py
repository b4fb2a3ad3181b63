"""A cache for results that grow with a listing. It is bounded by memory, which a count of entries is not."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import pandas as pd

Found = TypeVar("Found")
_OVERHEAD, _CELL, _FEW_ROWS = 2000, 16, 20_000


def size_of(value: Any) -> int:
    """In bytes, roughly. What two results share is counted in both."""
    if isinstance(value, pd.DataFrame):
        # `memory_usage` makes a Series of each column, which for a small table costs more than making the table.
        return int(value.memory_usage().sum()) if len(value) > _FEW_ROWS else _CELL * value.size
    if is_dataclass(value) and not hasattr(value, "nbytes"):
        return sum(size_of(getattr(value, item.name)) for item in fields(value))
    if isinstance(value, list | tuple):
        return sum(map(size_of, value))
    return int(getattr(value, "nbytes", 0))


class LargeResults:
    """The least recently used go first. Results are shared between users, so do not change them."""

    def __init__(self, most_bytes: float) -> None:
        self._most_bytes, self._bytes = most_bytes, 0
        self._kept: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._guard, self._making = threading.Lock(), threading.RLock()

    def get(self, key: Hashable, make: Callable[[], Found]) -> Found:
        # One is made at a time, so that ten visitors neither repeat the work nor need ten times the memory.
        if (kept := self._look_up(key)) is None:
            with self._making:
                kept = self._look_up(key) or self._keep(key, make())
        found: Found = kept[0]
        return found

    def __contains__(self, key: Hashable) -> bool:
        return self._look_up(key) is not None

    def _look_up(self, key: Hashable) -> tuple[Any, int] | None:
        with self._guard:
            if key in self._kept:
                self._kept.move_to_end(key)
            return self._kept.get(key)

    def _keep(self, key: Hashable, value: Any) -> tuple[Any, int]:
        entry = value, size_of(value) + _OVERHEAD
        with self._guard:
            self._kept[key] = entry
            self._bytes += entry[1]
            while self._bytes > self._most_bytes and len(self._kept) > 1:
                self._bytes -= self._kept.popitem(last=False)[1][1]
        return entry


LARGE = LargeResults(1e9)
