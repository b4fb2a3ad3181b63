"""Visitors' runs take turns. Python runs one thread at a time, and when many share it, all finish late."""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

_TURN_SECONDS = 0.4
"""Time for a slider's answer. A run that takes longer goes on beside the next, so that nobody waits for its end."""


class Turns:
    """First come, first served."""

    def __init__(self, seconds: float = _TURN_SECONDS) -> None:
        self._seconds, self._changed = seconds, threading.Condition()
        self._waiting: deque[object] = deque()
        self._holder: object = None
        self._ends = 0.0

    @contextmanager
    def taken(self) -> Iterator[None]:
        ticket = object()
        with self._changed:
            self._waiting.append(ticket)
            while self._waiting[0] is not ticket:
                self._changed.wait()
            self._changed.wait_for(lambda: self._holder is None, self._ends - time.monotonic())
            self._holder, self._ends = self._waiting.popleft(), time.monotonic() + self._seconds
            self._changed.notify_all()
        try:
            yield
        finally:
            with self._changed:
                if self._holder is ticket:
                    self._holder = None
                    self._changed.notify_all()


TURNS = Turns()
