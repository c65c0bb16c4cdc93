"""Finding out that a framework is making a call, where it tells a step nothing that would show it."""

import inspect
from typing import Any


def arguments_of_caller(module: str, function: str) -> dict[str, Any] | None:
    """Return the local names of the nearest running call of ``function`` in ``module``, if there is one."""
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_code.co_name == function and frame.f_globals.get("__name__") == module:
            return dict(frame.f_locals)
        frame = frame.f_back
    return None
