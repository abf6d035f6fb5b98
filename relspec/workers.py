"""Spreads independent tasks over processes. Results come in the order of the tasks, however many share the work."""

import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Executor

Task = TypeVar("Task")
Result = TypeVar("Result")

_executor: ContextVar["Callable[[], Executor] | None"] = ContextVar("executor", default=None)


def ordered_map(function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
    """Inside `processes`, the function, the tasks and the results are pickled."""
    executor, tasks = _executor.get(), list(tasks)
    return executor().map(function, tasks) if executor and len(tasks) > 1 else map(function, tasks)


@contextmanager
def processes(jobs: int) -> Iterator[None]:
    """They start when they are first needed, and end with the block. One job is done in this process."""
    with ExitStack() as endings:

        @cache
        def started() -> "Executor":
            from concurrent.futures import ProcessPoolExecutor
            from multiprocessing import get_context

            pool = ProcessPoolExecutor(jobs, get_context("spawn"), _end_quietly_on_interrupt)
            endings.callback(pool.shutdown, cancel_futures=True)
            return pool

        endings.callback(_executor.reset, _executor.set(started if jobs > 1 else None))
        yield


def _end_quietly_on_interrupt() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
