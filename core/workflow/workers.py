"""Where tasks run: in threads, in processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass

from ..errors import InputError, PipeRiskError
from .portable import PortableExecutor

_CONNECT_SECONDS = 15
_MOST_ON_WINDOWS = 61
"""A larger ProcessPoolExecutor raises ValueError there."""


@dataclass(frozen=True)
class Workers:
    executor: Executor
    count: int


def keep_numpy_to_one_thread() -> None:
    """Our matrices are small and our own workers fill the cores. It acts on processes yet to import NumPy."""
    for library in ("OPENBLAS", "MKL"):  # OMP_NUM_THREADS would also hold Arrow, which reads files, to one
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def threads(count: int = 2) -> Iterator[Workers]:
    """For small jobs and for the dashboard: nothing to start, and NumPy lets go of the interpreter often enough."""
    with _closing(ThreadPoolExecutor(count)) as executor:
        yield Workers(executor, count)


@contextmanager
def processes(count: int | None = None) -> Iterator[Workers]:
    count = count or cores()
    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    keep_numpy_to_one_thread()
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        with _closing(pool) as executor:
            yield Workers(executor, count)
    except BrokenProcessPool:
        raise PipeRiskError(
            "A worker process was lost, perhaps for lack of memory. Run it again to resume."
        ) from None


def _follow_parent() -> None:
    """The parent deals with Ctrl-C; and if it is killed, its workers must not linger."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _closing(executor: Executor) -> Iterator[Executor]:
    try:
        yield executor
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def cluster(address: str) -> Iterator[Workers]:
    """Dask gives the tasks of a lost worker to the others. Workers need this same version of PipeRisk."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            '--scheduler needs Dask: install PipeRisk with its extra, as in `pip install ".[dask]"`.'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, _CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"The scheduler at {address} has no workers.") from None
        try:
            yield Workers(PortableExecutor(client.get_executor(pure=False)), sum(client.nthreads().values()))
        except KilledWorker:
            raise PipeRiskError(
                "The cluster keeps losing workers. Check that they have PipeRisk, and enough memory."
            ) from None
