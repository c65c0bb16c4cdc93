"""How many threads may be started: as many as BLAS may use, which joblib, threadpoolctl and OMP_NUM_THREADS all set."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ContextDecorator, ExitStack
from functools import cache
from threading import Lock
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _blas() -> ThreadpoolController:
    # Finding the libraries takes milliseconds; asking them for their limits does not.
    return ThreadpoolController().select(user_api="blas")


def allowed_threads() -> int:
    """Return the threads that BLAS may use at this moment."""
    return min((pool["num_threads"] for pool in _blas().info()), default=1)


class _SerialBlas(ContextDecorator):
    """Keeps BLAS to one thread. The limit holds for the whole process, so the last caller to leave lifts it."""

    def __init__(self) -> None:
        self._lock, self._callers, self._limit = Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._callers:
                self._limit.enter_context(_blas().limit(limits=1))
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._callers -= 1
            if not self._callers:
                self._limit.close()


#: For many short calls of BLAS. Its threads spin between calls, which starves the FFT's, and stall on a busy machine.
serial_blas = _SerialBlas()


def for_each(work: Callable[[Any], object], items: Iterable[Any]) -> None:
    """Call ``work`` on every item, in as many threads as are allowed. An error or an interrupt drops the rest."""
    items = list(items)
    workers = min(allowed_threads(), len(items))
    if workers <= 1:
        for item in items:
            work(item)
        return
    with serial_blas, ThreadPoolExecutor(workers) as pool:
        list(pool.map(work, items))
