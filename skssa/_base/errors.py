"""Errors that satisfy the handlers of both frameworks, and warnings that point at the user's line."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import sklearn.exceptions
import sktime.exceptions

_LIBRARIES = ("skssa.", "sklearn.", "sktime.", "skbase.", "joblib.")
_records: ContextVar[tuple[list[tuple[str, type[Warning]]], ...]] = ContextVar("records", default=())
_silent: ContextVar[bool] = ContextVar("silent", default=False)


class NotFittedError(sklearn.exceptions.NotFittedError, sktime.exceptions.NotFittedError):
    """The estimator was used before ``fit``."""


class NotNumericError(ValueError, TypeError):
    """A column holds something other than real numbers. scikit-learn expects the first base, sktime the second."""


def describe_error(error: Exception) -> str:
    """Return an error as it is recorded in a result."""
    return f"{type(error).__name__}: {error}"


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn, and blame the nearest caller outside skssa and the two frameworks."""
    for record in _records.get():
        record.append((message, category))
    if _silent.get():
        return
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_LIBRARIES):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def recorded_warnings(silent: bool = False) -> Iterator[list[tuple[str, type[Warning]]]]:
    """List the calls of `warn` in this thread. ``warnings.catch_warnings`` would take those of all threads.

    With ``silent`` they are listed instead of being shown.
    """
    record: list[tuple[str, type[Warning]]] = []
    tokens = _records.set((*_records.get(), record)), _silent.set(silent or _silent.get())
    try:
        yield record
    finally:
        _records.reset(tokens[0])
        _silent.reset(tokens[1])
