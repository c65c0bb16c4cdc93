"""The one way in which kernels are compiled, and the rule for when that is worth the wait."""

import collections
import functools
import hashlib
import sys
import types
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event

# Every fast-math flag but the two that assume away NaN and infinity, which mark gaps and bounds here.
_REORDERING = {"reassoc", "contract", "arcp", "nsz"}
# Plain Python makes one to three million passes a second, and compiling a detector takes five to ten seconds.
_PASSES_A_CALL, _PASSES_IN_ALL = 1_000_000, 10_000_000
# What a call costs however small it is.
_LEAST_PASSES = 1_000

_passes_interpreted: dict[Any, float] = collections.defaultdict(float)
_is_forced = ContextVar("is_forced", default=False)


@functools.cache
def _sources_key() -> str:
    """Return a digest of all that a compiled kernel can depend on: the sources of the core, and the compiler."""
    core, digest = Path(__file__).parents[1], hashlib.sha256(numba.__version__.encode())
    for path in sorted(core.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def _drop_stale(folder: str) -> None:
    for path in Path(folder).glob("*.nb[ic]"):
        if _sources_key() not in path.name:
            with suppress(OSError):
                path.unlink()


class _Notice(event.Listener):
    """When a kernel is not in the cache, clears out those of other sources, and tells a person who is waiting, once."""

    is_given = False

    def on_start(self, compiling: Any) -> None:
        dispatcher = compiling.data["dispatcher"]
        if not dispatcher.py_func.__qualname__.endswith(_sources_key()):
            return
        if folder := dispatcher.stats.cache_path:
            _drop_stale(folder)
        was_given, self.is_given = self.is_given, True
        if not was_given and sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules):
            when = "once" if folder else "once a process, unless NUMBA_CACHE_DIR can be written to"
            print(f"skssa: compiling, which can take half a minute. This happens {when}.", file=sys.stderr, flush=True)

    def on_end(self, compiling: Any) -> None:
        pass


_NOTICE = _Notice()
event.register("numba:compile", _NOTICE)


def _compile(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    # No kernel is called from C, and leaving out the wrapper for that shortens compiling.
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    # numba checks only a kernel's own file, but builds in the kernels and constants of others. It caches by this name.
    function.__qualname__ += f"_{_sources_key()}"
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the package nor the user's cache folder can be written to, so each process compiles for itself.
        return numba.njit(**options)(function)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile ``function`` at its first call, and keep the result on disk until any source of the core changes."""
    return _compile(function)


def vector_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `kernel`, but sums may be reordered, which lets the compiler vectorise them."""
    return _compile(function, fastmath=_REORDERING)


def on_arrays(compiled: Any) -> Callable[[Callable[..., Any]], None]:
    """Give the NumPy form of one operation, such as a product, for the plain Python of the kernels that call it."""
    return functools.partial(setattr, compiled, "plain")


@functools.cache
def _interpreted(compiled: Any) -> Callable[..., Any]:
    """Return a kernel as plain Python that calls the plain Python of other kernels."""
    if hasattr(compiled, "plain"):
        return compiled.plain
    source = compiled.py_func
    names = dict(source.__globals__)
    for name in source.__code__.co_names:
        if hasattr(names.get(name), "py_func"):
            names[name] = _interpreted(names[name])
    return types.FunctionType(source.__code__, names, source.__name__, source.__defaults__, source.__closure__)


@functools.cache
def _is_on_disk(compiled: Any) -> bool:
    folder, source = compiled.stats.cache_path, compiled.py_func
    python = "py{}{}".format(*sys.version_info)
    return bool(folder) and any(
        Path(folder).glob(f"{Path(source.__code__.co_filename).stem}.{source.__qualname__}-*.{python}*.nbi")
    )


@contextmanager
def compiling() -> Iterator[None]:
    """Have `run` compile every kernel that it meets in this thread, for a caller who knows that many calls follow."""
    token = _is_forced.set(True)
    try:
        yield
    finally:
        _is_forced.reset(token)


def run(compiled: Any, size: float, *arguments: Any, plain: Callable[..., Any] | None = None) -> Any:
    """Call a kernel, as plain Python if compiling it would take longer than that.

    ``size`` is about the number of passes through its inner loops. A kernel is compiled for one large call, or once its
    small ones add up to the cost of compiling, so a program does so at the same call on any machine. A `kernel` gives
    the same numbers either way; a `vector_kernel` may add its sums in another order. ``plain`` takes the kernel's own
    steps on whole arrays, where its loops are too slow to interpret, and must agree with it to rounding.
    """
    if getattr(compiled, "overloads", True) or _is_forced.get() or _is_on_disk(compiled):
        return compiled(*arguments)
    _passes_interpreted[compiled] += max(size, _LEAST_PASSES)
    if size > _PASSES_A_CALL or _passes_interpreted[compiled] > _PASSES_IN_ALL:
        return compiled(*arguments)
    with np.errstate(all="ignore"):
        return (plain or _interpreted(compiled))(*arguments)
