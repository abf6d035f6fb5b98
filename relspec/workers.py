"""Spreads independent tasks over local processes or a Dask cluster.

Results come in the order of the tasks, however many share the work.
"""

import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from threading import Lock, Thread
from typing import TYPE_CHECKING, Any, TypeVar

from relspec.diagnostics import ModelError, file_mistake
from relspec.options import Workplace
from relspec.version import __version__

if TYPE_CHECKING:
    from concurrent.futures import Executor

Task = TypeVar("Task")
Result = TypeVar("Result")
_Map = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]

_SECONDS_TO_CONNECT, _SECONDS_WITHOUT_WORKERS = 5, 60
_MOST_JOBS_ON_WINDOWS = 61  # Python refuses more there
_ONE_AT_A_TIME = Lock()

_spread: ContextVar[_Map | None] = ContextVar("spread", default=None)


def ordered_map(function: Callable[[Task], Result], tasks: Iterable[Task], chunk: int = 1) -> Iterator[Result]:
    """Inside `processes`, the function, the tasks and the results are pickled, `chunk` tasks at a time."""
    spread, tasks = _spread.get(), list(tasks)
    if not spread or len(tasks) < 2:
        return map(function, tasks)
    chunks = [tasks[start : start + chunk] for start in range(0, len(tasks), chunk)]
    return (result for results in spread(partial(_run, __version__, function), chunks) for result in results)


def _run(release: str, function: Callable[[Task], Result], tasks: list[Task]) -> list[Result]:
    if release != __version__:  # it joined after the cluster's workers were checked
        raise _trouble(f"a worker has relspec {__version__}", f"install relspec {release} on every worker")
    # A cluster's worker has several threads, and the solvers set the recursion limit of the whole process.
    with _ONE_AT_A_TIME:
        return list(map(function, tasks))


@contextmanager
def processes(workplace: Workplace) -> Iterator[None]:
    """Local ones start when they are first needed, and end with the outermost block. One job needs none."""
    jobs, scheduler = workplace.jobs, workplace.scheduler
    with ExitStack() as endings:
        if not _spread.get() and (scheduler is not None or jobs > 1):
            spread = _local(jobs, endings) if scheduler is None else _cluster(scheduler, endings)
            endings.callback(_spread.reset, _spread.set(spread))
        yield


def _local(jobs: int, endings: ExitStack) -> _Map:
    @cache
    def started() -> "Executor":
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        most = _MOST_JOBS_ON_WINDOWS if sys.platform == "win32" else jobs
        pool = ProcessPoolExecutor(min(jobs, most), get_context("spawn"), _end_quietly_on_interrupt)
        endings.callback(pool.shutdown, cancel_futures=True)
        return pool

    def spread(function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        from concurrent.futures import BrokenExecutor

        try:
            yield from started().map(function, tasks)
        except BrokenExecutor:
            hint = 'fewer jobs need less memory; a script must start its work under `if __name__ == "__main__":`'
            raise file_mistake("--jobs", "a worker process ended before its work was done", hint) from None

    return spread


def _end_quietly_on_interrupt() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _cluster(address: str, endings: ExitStack) -> _Map:
    """The scheduler gives the tasks of a worker that dies to the others."""
    import logging

    try:
        from distributed import Client
    except ImportError:
        raise _trouble("a cluster needs Dask, which is not installed", "run `pip install 'relspec[dask]'`") from None
    hint = "give the address that `dask scheduler` prints, such as tcp://HOST:8786"
    if not address.strip():  # Dask would start a cluster of its own
        raise _trouble("the address is empty", hint)
    for log in map(logging.getLogger, ("distributed", "distributed.client")):
        endings.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)  # they would print tracebacks of what is reported here
    connected: list[Any] = []

    def connect() -> None:
        with suppress(Exception):  # what is at the address may send anything
            connected.append(Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False))  # type: ignore[no-untyped-call]

    # Dask waits for ever where something accepts the connection and then says nothing.
    attempt = Thread(target=connect, daemon=True)
    attempt.start()
    attempt.join(2 * _SECONDS_TO_CONNECT)
    if not connected:
        raise _trouble(f"no Dask scheduler answers at `{address}`", hint)
    client = connected[0]
    endings.callback(client.close)
    _check_versions(client)
    return partial(_on_cluster, client)


def _check_versions(client: Any) -> None:
    from pkgutil import resolve_name  # not the package's metadata, which an editable install lets go stale

    for worker, found in client.run(resolve_name, "relspec:__version__", on_error="return").items():
        if found != __version__ and not isinstance(found, OSError):  # one that has just died does no harm
            has = f"relspec {found}" if isinstance(found, str) else "no relspec"
            raise _trouble(f"the worker `{worker}` has {has}", f"install relspec {__version__} on every worker")


def _on_cluster(client: Any, function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    futures = []
    try:
        # Dask looks inside the lists and tuples that it is given, and not inside a `partial`.
        futures = [client.submit(partial(function, task), pure=False) for task in tasks]
        for future in futures:
            yield _awaited(client, future)
    except KilledWorker:
        raise _trouble("one task has ended every worker that tried it", "give the workers more memory") from None
    except Exception as problem:
        if client.status == "running" and not isinstance(problem, CancelledError | OSError):
            raise
        raise _trouble("the scheduler stopped answering", "check the cluster, or use `--jobs`") from None
    finally:
        for future in futures:
            future.release()


def _awaited(client: Any, future: Any) -> Any:
    last_seen = time.monotonic()
    while time.monotonic() - last_seen < _SECONDS_WITHOUT_WORKERS:
        with suppress(TimeoutError):
            return future.result(timeout=1)
        if client.nthreads():
            last_seen = time.monotonic()
    raise _trouble(f"the cluster has had no worker for {_SECONDS_WITHOUT_WORKERS} s", "start some with `dask worker`")


def _trouble(message: str, hint: str) -> ModelError:
    return file_mistake("--scheduler", message, hint)
