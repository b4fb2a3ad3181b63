"""Tasks for workers on which this package has its other name: `core` in a checkout, `piperisk.core` installed."""

import io
import pickle
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

from ..errors import PipeRiskError

_OWN = __name__.removesuffix(".workflow.portable")
_NAMES = (_OWN, *{"core", "piperisk.core"} - {_OWN})


class _Unpickler(pickle.Unpickler):
    """Only for what PipeRisk itself has sent between the processes of a cluster."""

    def find_class(self, module: str, name: str) -> Any:
        theirs = next((each for each in _NAMES if f"{module}.".startswith(f"{each}.")), None)
        return super().find_class(_OWN + module.removeprefix(theirs) if theirs else module, name)


def run(task: bytes) -> bytes:
    """On a worker. Our own errors go back as data, since Dask would send them under this side's name."""
    function, arguments, options = _Unpickler(io.BytesIO(task)).load()
    try:
        return pickle.dumps((function(*arguments, **options), None))
    except PipeRiskError as problem:
        return pickle.dumps((None, problem))


def _entry() -> Callable[[bytes, tuple[str, ...]], bytes | None]:
    # Dask sends a nested function by its code, so a worker needs no module of ours to receive it.
    def run_piperisk(task: bytes, names: tuple[str, ...]) -> bytes | None:
        from importlib import import_module

        for name in names:
            try:
                module = import_module(f"{name}.workflow.portable")
            except ImportError:
                continue
            return bytes(module.run(task))
        return None

    return run_piperisk


class PortableExecutor(Executor):
    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        outcome: Future[Any] = Future()

        def finish(sent: Future[bytes | None]) -> None:
            try:
                outcome.set_result(_opened(sent.result()))
            except BaseException as error:  # a cancelled task too must end the wait
                outcome.set_exception(error)

        self._executor.submit(_entry(), pickle.dumps((fn, args, kwargs)), _NAMES).add_done_callback(finish)
        return outcome


def _opened(answer: bytes | None) -> Any:
    if answer is None:
        raise PipeRiskError("A worker does not have this version of PipeRisk. Install it on every worker.")
    result, problem = _Unpickler(io.BytesIO(answer)).load()
    if problem:
        raise problem
    return result
