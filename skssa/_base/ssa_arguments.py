"""The window, the rank and the standardisation, as the forecaster, the imputer and their kin take them."""

from typing import Any

from .parameters import check_int, check_option
from .table import require_rows


def check_window_and_rank(window_length: Any, n_components: Any, n_obs: int, n_channels: int = 1) -> None:
    """Require a window that fits the series, and a rank that leaves something out. Either may be ``"auto"``."""
    check_int("window_length", window_length, 2, also=("auto",))
    check_int("n_components", n_components, 1, also=("auto",))
    if window_length == "auto":
        require_rows(n_obs, 4, "An automatic window", "Pass a longer series.")
        if n_components != "auto":
            needed = 2 * n_components + 2
            require_rows(n_obs, needed, f"n_components={n_components}", "Use fewer components or a longer series.")
        return
    require_rows(n_obs, window_length + 1, f"window_length={window_length}")
    limit = min(window_length - 1, n_channels * (n_obs - window_length + 1))
    if n_components != "auto" and n_components > limit:
        raise ValueError(
            f"n_components={n_components} is above the limit of {limit} for window_length={window_length} and {n_obs} "
            "rows. Use fewer components, or a window nearer to half the length of the series."
        )


def unless_auto(value: Any) -> int | None:
    """Return a checked count as an int, and ``"auto"`` as None."""
    return None if value == "auto" else int(value)


def resolve_switch(name: str, value: Any, n_components: Any) -> bool:
    """Settle an extension of plain SSA. ``"auto"`` leaves it off for a stated rank, which counts plain components."""
    check_option(name, value, (False, True, "auto"))
    return bool(n_components == "auto" if value == "auto" else value)
