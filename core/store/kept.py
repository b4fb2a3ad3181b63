"""The last few results of a slow query. A long line is asked for once for each batch of its segments."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Found = TypeVar("Found")


class Kept(Generic[Found]):
    """The key must change whenever the result would. Results are shared, so do not change them."""

    def __init__(self, most: int) -> None:
        self._most, self._guard = most, threading.Lock()
        self._results: OrderedDict[Hashable, Found] = OrderedDict()

    def get(self, key: Hashable, make: Callable[[], Found]) -> Found:
        with self._guard:
            if key not in self._results:
                while len(self._results) >= self._most:
                    self._results.popitem(last=False)
                self._results[key] = make()
            self._results.move_to_end(key)
            return self._results[key]
