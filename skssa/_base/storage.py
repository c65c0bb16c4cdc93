"""The format of pickles, and the way in which older ones are brought up to date."""

import inspect
from collections.abc import Callable
from typing import Any

FORMAT_VERSION = 1

# Entry v takes the class name and the state in format v, and returns the state in format v + 1.
_MIGRATIONS: dict[int, Callable[[str, dict[str, Any]], dict[str, Any]]] = {}


class Stored:
    """Stamps pickles with the format's version, and migrates them when they load."""

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_format_version": FORMAT_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        version = state.pop("_format_version")
        if version > FORMAT_VERSION:
            raise ValueError(
                f"This {type(self).__name__} was stored in format {version}, but this release of skssa reads up to "
                f"format {FORMAT_VERSION}. Upgrade skssa."
            )
        for step in range(version, FORMAT_VERSION):
            state = _MIGRATIONS[step](type(self).__name__, state)
        # An argument added since the pickle was made takes its default.
        for name, parameter in inspect.signature(type(self).__init__).parameters.items():
            if parameter.default is not parameter.empty:
                state.setdefault(name, parameter.default)
        vars(self).update(state)
