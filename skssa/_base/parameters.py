"""Checks of arguments. Constructors only store, so estimators call these in ``fit``."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np


def _is_among(value: Any, options: Collection[Any]) -> bool:
    return (value is None or isinstance(value, str | Integral | np.bool_)) and value in options


def _refuse(name: str, value: Any, wanted: str, also: Collection[Any]) -> ValueError:
    return ValueError(f"{name}={value!r} is not valid. Pass {' or '.join([wanted, *map(repr, also)])}.")


def check_int(name: str, value: Any, minimum: int = 1, also: Collection[Any] = ()) -> None:
    """Require a whole number of at least ``minimum``, or one of ``also`` (such as ``"auto"`` or None)."""
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not ((is_whole and value >= minimum) or _is_among(value, also)):
        raise _refuse(name, value, f"a whole number of at least {minimum}", also)


def check_real(
    name: str, value: Any, low: float = 0.0, high: float = np.inf, also: Collection[Any] = (), allow_low: bool = False
) -> None:
    """Require a number strictly between ``low`` and ``high`` (or ``low`` itself if allowed), or one of ``also``."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not ((is_number and (low < value < high or (allow_low and value == low))) or _is_among(value, also)):
        wanted = f"a number {'of at least' if allow_low else 'above'} {low:g}"
        raise _refuse(name, value, wanted + (f" and below {high:g}" if high < np.inf else ""), also)


def check_option(name: str, value: Any, options: Collection[Any]) -> None:
    """Require one of ``options``."""
    if not _is_among(value, options):
        raise _refuse(name, value, "one of " + ", ".join(map(repr, options)), ())


def check_flag(name: str, value: Any) -> None:
    """Require True or False."""
    check_option(name, value, (False, True))


def make_rng(random_state: Any) -> np.random.Generator:
    """Turn ``random_state`` (a seed, None, a ``RandomState`` or a ``Generator``) into a generator."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31))
    if not isinstance(random_state, np.random.Generator):
        check_int("random_state", random_state, 0, also=(None,))
    return np.random.default_rng(random_state)
