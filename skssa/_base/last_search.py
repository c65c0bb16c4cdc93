"""Searching a series once, however many methods and plots then ask about it."""

import functools
import hashlib
import pickle
import threading
from collections.abc import Callable, Hashable
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from .errors import recorded_warnings, warn

Result = TypeVar("Result")


@dataclass
class _Results:
    """What each method returned, and warned of, for one series and one state of the detector."""

    digest: bytes | None
    by_call: dict[Hashable, tuple[Any, list[tuple[str, type[Warning]]]]] = field(default_factory=dict)
    lock: Any = field(default_factory=threading.RLock)


# A nested call keeps to the results of the outer one, even if another thread has since passed other data.
_outer_call: ContextVar[tuple[Any, np.ndarray, _Results] | None] = ContextVar("outer_call", default=None)


def _digest(state: Any) -> bytes | None:
    """Hash by content, so that edits in place count too. None if that cannot be done."""
    digest = hashlib.sha256()
    try:
        digest.update(pickle.dumps(state, protocol=5, buffer_callback=lambda buffer: digest.update(buffer.raw())))
    except (pickle.PicklingError, TypeError, AttributeError):
        return None
    return digest.digest()


class KeepsLastSearch:
    """Holds the results of the methods that are marked `once_per_series`."""

    # A slot is not in vars(self), so it is neither pickled nor copied, and reading leaves the estimator unchanged.
    __slots__ = ("_last_search",)
    _last_search: _Results | None

    def _results_for(self, values: np.ndarray) -> _Results:
        outer = _outer_call.get()
        if outer is not None and outer[0] is self and outer[1] is values:
            return outer[2]
        digest = _digest((vars(self), values))
        results = getattr(self, "_last_search", None)
        if results is None or digest is None or results.digest != digest:
            results = self._last_search = _Results(digest)
        return results


def once_per_series(method: Callable[..., Result]) -> Callable[..., Result]:
    """Make a detector's ``method(self, values, *hashable)`` run once for as long as it is given equal values.

    The result is dropped when other values come or any attribute of the detector changes. All callers get the same
    object, so they must leave it as it is, and copy what they hand to the user. Its warnings are repeated each time.
    """

    @functools.wraps(method)
    def wrapper(self: KeepsLastSearch, values: np.ndarray, *args: Hashable) -> Result:
        results, call = self._results_for(values), (method, *args)
        with results.lock:
            if call in results.by_call:
                for message, category in results.by_call[call][1]:
                    warn(message, category)
            else:
                token = _outer_call.set((self, values, results))
                try:
                    with recorded_warnings() as warned:
                        results.by_call[call] = method(self, values, *args), warned
                finally:
                    _outer_call.reset(token)
            return results.by_call[call][0]

    return wrapper
