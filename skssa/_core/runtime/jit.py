"""The one way in which kernels are compiled."""

import functools
import time
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

# Every fast-math flag but the two that assume away NaN and infinity, which mark gaps and bounds here.
_REORDERING = {"reassoc", "contract", "arcp", "nsz"}
# Plain Python makes about a million passes a second, and compiling a detector takes five to ten seconds.
_MAX_INTERPRETED_SIZE = 1_000_000
_MAX_INTERPRETED_SECONDS = 3.0
_seconds_interpreted = 0.0


def _compile(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    # No kernel is called from C, and leaving out the wrapper for that shortens compiling.
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the package nor the user's cache folder can be written to, so each process compiles for itself.
        return numba.njit(**options)(function)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile ``function`` at its first call, and keep the result on disk where that is allowed.

    The cache notices changes to the kernel's own file only: after editing a kernel that another file's kernel
    calls, delete ``__pycache__``.
    """
    return _compile(function)


def vector_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `kernel`, but sums may be reordered, which lets the compiler vectorise them."""
    return _compile(function, fastmath=_REORDERING)


@functools.cache
def _interpreted(compiled: Any) -> Callable[..., Any]:
    """Return a kernel as plain Python that calls the plain Python of other kernels."""
    source = compiled.py_func
    names = dict(source.__globals__)
    for name in source.__code__.co_names:
        if hasattr(names.get(name), "py_func"):
            names[name] = _interpreted(names[name])
    return types.FunctionType(source.__code__, names, source.__name__, source.__defaults__, source.__closure__)


@functools.cache
def _is_on_disk(compiled: Any) -> bool:
    folder, source = compiled.stats.cache_path, compiled.py_func
    return bool(folder) and any(Path(folder).glob(f"{Path(source.__code__.co_filename).stem}.{source.__name__}-*.nbi"))


def run(compiled: Any, size: float, *arguments: Any, plain: Callable[..., Any] | None = None) -> Any:
    """Call a kernel, as plain Python if compiling it would take longer than that.

    ``size`` is about the number of passes through its inner loops. A process compiles once it has spent a few seconds
    in this way. A `kernel` gives the same numbers either way; a `vector_kernel` may round its sums differently.
    ``plain`` is a NumPy function with the same results, for a kernel whose own loops are too slow to interpret.
    """
    global _seconds_interpreted
    is_small = size <= _MAX_INTERPRETED_SIZE and _seconds_interpreted < _MAX_INTERPRETED_SECONDS
    if not is_small or getattr(compiled, "overloads", True) or _is_on_disk(compiled):
        return compiled(*arguments)
    start = time.thread_time()
    with np.errstate(all="ignore"):
        result = (plain or _interpreted(compiled))(*arguments)
    _seconds_interpreted += time.thread_time() - start
    return result
