"""OxiDD recurses once for each level, on its caller's stack, where an overflow would end the process."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

_R = TypeVar("_R")

_LEVELS_ON_ANY_STACK = 500
_LEVELS_IN_A_MEGABYTE = 1000


def stack_bytes(levels: int) -> int:
    return (8 + levels // _LEVELS_IN_A_MEGABYTE) << 20


def with_room_for(levels: int, work: Callable[[], _R]) -> _R:
    if levels <= _LEVELS_ON_ANY_STACK:
        return work()
    outcome: Future[_R] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as failure:  # a panic in Rust is no `Exception`
            outcome.set_exception(failure)

    usual = threading.stack_size(stack_bytes(levels))
    try:
        threading.Thread(target=run, daemon=True).start()  # a daemon, so that Ctrl-C need not wait for it
    except RuntimeError:
        raise MemoryError(f"there is no room for the stack of a decision diagram of {levels:,} levels") from None
    finally:
        threading.stack_size(usual)
    return outcome.result()
