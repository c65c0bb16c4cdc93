"""The format of pickles, and the way in which older ones are brought up to date."""

import inspect
from typing import Any

FORMAT_VERSION = 3


class Stored:
    """Stamps pickles with the format's version, and migrates them when they load."""

    def _migrate(self, version: int) -> None:
        """Bring the attributes, just loaded in format ``version``, to the next format. Overrides call ``super()``."""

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
        # An argument added since the pickle was made takes its default.
        for name, parameter in inspect.signature(type(self).__init__).parameters.items():
            if parameter.default is not parameter.empty:
                state.setdefault(name, parameter.default)
        vars(self).update(state)
        for step in range(version, FORMAT_VERSION):
            self._migrate(step)
