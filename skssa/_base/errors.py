"""Errors that satisfy the handlers of both frameworks, and warnings that point at the user's line."""

import inspect
import warnings

import sklearn.exceptions
import sktime.exceptions

_LIBRARIES = ("skssa.", "sklearn.", "sktime.", "skbase.", "joblib.")


class NotFittedError(sklearn.exceptions.NotFittedError, sktime.exceptions.NotFittedError):
    """The estimator was used before ``fit``."""


class NotNumericError(ValueError, TypeError):
    """A column holds something other than real numbers. scikit-learn expects the first base, sktime the second."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn, and blame the nearest caller outside skssa and the two frameworks."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_LIBRARIES):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
