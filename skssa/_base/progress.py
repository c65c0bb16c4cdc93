"""The progress bar behind ``verbose``."""

from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def progress_bar(verbose: bool, description: str, steps: Iterable[Any] | None = None, total: int | None = None) -> Any:
    """Return a tqdm bar, silent unless ``verbose``. Iterate over it, or hand its ``update`` to the core."""
    return tqdm(steps, desc=description, total=total, disable=not verbose)
