"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba

# Every fast-math flag but the two that assume away NaN and infinity, which mark gaps and bounds here.
_REORDERING = {"reassoc", "contract", "arcp", "nsz"}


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
