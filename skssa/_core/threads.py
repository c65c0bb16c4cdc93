"""How many threads may be started: as many as BLAS may use, which joblib, threadpoolctl and OMP_NUM_THREADS all set."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _blas() -> ThreadpoolController:
    # Finding the libraries takes milliseconds; asking them for their limits does not.
    return ThreadpoolController().select(user_api="blas")


def allowed_threads() -> int:
    """Return the threads that BLAS may use at this moment."""
    return min((pool["num_threads"] for pool in _blas().info()), default=1)


def for_each(work: Callable[[Any], object], items: Iterable[Any]) -> None:
    """Call ``work`` on every item, in as many threads as are allowed. An error or an interrupt drops the rest."""
    items = list(items)
    workers = min(allowed_threads(), len(items))
    if workers <= 1:
        for item in items:
            work(item)
        return
    with _blas().limit(limits=1), ThreadPoolExecutor(workers) as pool:
        list(pool.map(work, items))
