"""From the sequential detector's arguments to the place of its samples."""

from typing import Any

import numpy as np

from .._base.parameters import check_flag, check_int
from .._base.table import require_rows
from .._core.change.sequential.geometry import Geometry
from .._core.change.sequential.settings import auto_base_length, auto_window_length

# A step costs up to the cube of the window, and the calibration scans many spans.
MAX_WINDOW_LENGTH = 500
MAX_SPAN = 20_000
# Automatic windows could be squeezed into less, but would test nothing.
_FEWEST_ROWS = 10


def rows_needed(geometry: Geometry, rule: str) -> int:
    """Return the number of rows before the first test. The ratio rule first gathers steps for its mean."""
    return geometry.span + (geometry.base_length // 2 + 1 if rule == "ratio" else 0)


def settle_geometry(arguments: dict[str, Any], values: np.ndarray) -> Geometry:
    """Check the windows and fill in those that are "auto". An automatic rank is left at its least."""
    lengths = {"base_length": 3, "window_length": 2, "test_start": 0, "test_stop": 1}
    for name, minimum in (lengths | {"n_components": 0}).items():
        check_int(name, arguments[name], minimum, also=("auto",))
    check_flag("center", arguments["center"])
    given = {name: int(arguments[name]) for name in lengths if arguments[name] != "auto"}
    rule, n_obs, auto_rank = arguments["rule"], len(values), arguments["n_components"] == "auto"
    rank = int(arguments["statistic"] == "angle") if auto_rank else int(arguments["n_components"])

    base = given.get("base_length") or max(auto_base_length(n_obs), 2 * given.get("window_length", rank + 1))
    if fixed := arguments["base"] == "fixed":
        # The base is the whole series. The other windows are those of a moving base.
        whole = given.get("base_length", min(n_obs, MAX_SPAN // 2))
        base = min(max(auto_base_length(n_obs), 2 * given.get("window_length", rank + 1)), whole)
    usual = max(auto_window_length(base), min(2 * rank, base // 2)) if rule == "calibrated" else max(base // 2, 2)
    window = given.get("window_length", min(usual, MAX_WINDOW_LENGTH))
    if fixed:
        start = given.get("test_start", whole)
        base, stop = whole, given.get("test_stop", start + max(base - window + 1, 1))
    else:
        start, stop = _test_sample(given, rule, base, window, n_obs)
    geometry = Geometry(base, window, start, stop, rank, bool(arguments["center"]) or auto_rank)

    if window >= base:
        raise ValueError(f"window_length={window} must be less than base_length={base}. Half of it or less is usual.")
    if stop <= start:
        raise ValueError(f"test_stop={stop} must be greater than test_start={start}.")
    names = ", ".join(f"{name}={value}" for name, value in given.items())
    needed = max(
        max(base, geometry.test_length) if fixed else rows_needed(geometry, rule), 0 if given else _FEWEST_ROWS
    )
    require_rows(n_obs, needed, f"SSAChangePointDetector({names})")
    if window > MAX_WINDOW_LENGTH or geometry.span > MAX_SPAN:
        raise ValueError(
            f"window_length={window}, with samples that span {geometry.span} rows, is beyond the limits of "
            f"{MAX_WINDOW_LENGTH} and {MAX_SPAN}. Use shorter windows, on block means of the series if need be."
        )
    _check_rank(geometry, values.shape[1], arguments["statistic"] == "angle")
    return geometry


def _test_sample(given: dict[str, int], rule: str, base: int, window: int, n_obs: int) -> tuple[int, int]:
    """Return p and q: each paper's own choice for its rule, and otherwise a second sample as long as the base."""
    start, count = {"ratio": (base - window, window), "cusum": (base, 1)}.get(rule, (base, base - window + 1))
    if "test_stop" in given:
        stop = given["test_stop"]
        return given.get("test_start", start if start < stop else max(stop - count, 0)), stop
    if n_obs < base + 2 * window:
        start = min(start, base - window + 1)
    start = given.get("test_start", start)
    # In a short series the test sample takes no more than half of the rows that are left.
    return start, start + max(min(count, max((n_obs - start - window + 1) // 2, base - window + 1 - start)), 1)


def _check_rank(geometry: Geometry, n_channels: int, angle: bool) -> None:
    g = geometry
    most = min(g.window_length, (g.n_base - g.center) * n_channels) - 1
    if g.n_components > most:
        raise ValueError(
            f"n_components={g.n_components} leaves nothing outside the subspace: base_length={g.base_length} and "
            f"window_length={g.window_length} allow at most {most}. Use fewer components or longer windows."
        )
    if angle and not 1 <= g.n_components <= g.n_test * n_channels:
        raise ValueError(
            f"statistic='angle' needs n_components from 1 to the number of test vectors, {g.n_test * n_channels}, "
            f"but it is {g.n_components}. Change n_components, or raise test_stop."
        )
