"""The candidate models of a forecast, and the choice among them by their errors on the series' own past."""

from functools import cache

import numpy as np

from .backtest import Backtest
from .models import Design, Models, estimate, stays_bounded
from .weights import weigh

_WINDOWS = (2, 4, 6, 12, 24, 36, 48, 72, 96, 144, 240, 400, 768, 1536)
# Beyond this, a window is costly and serves only to hold a slow cycle, so it is tried on one form of the series.
_LONG_WINDOW = 100
_RANKS = np.array([0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 16, 20, 25, 30, 36])
_DRIFTS = (0.0, 0.5, 1.0)
# The latest steps go on, and fade towards half the mean step: the damped trend of Gardner and McKenzie.
_DAMPED_TREND = Design(2, True, False, np.array([1]), projected=True, drift=0.5, adjusted=True, decay=0.95)
# In fewer rows than this, a damped trend does best on the past mostly by luck.
_FEWEST_FOR_TREND = 30


def candidate_windows(n_obs: int, window_length: int | None, rank: int | None) -> list[int]:
    """Return the windows to try. None leaves the window or the rank open."""
    windows = [window for window in _WINDOWS if (rank or 0) < window <= 0.4 * n_obs]
    return windows if windows and not window_length else [window_length or max((rank or 1) + 1, n_obs // 2)]


def projected_designs(windows: list[int], differencing: tuple[bool, ...], n_obs: int) -> list[Design]:
    """Return moving levels and a random walk, each with its drifts, and a damped trend."""
    shapes = [(window, False, 1) for window in windows if False in differencing]
    # The steps with no component are a random walk, which is the same model with every window.
    shapes += [(windows[0], True, 0)] if True in differencing else []
    designs = [
        Design(window, differenced, False, np.array([rank]), projected=True, drift=drift, adjusted=True)
        for window, differenced, rank in shapes
        for drift in _DRIFTS
    ]
    has_trend = True in differencing and n_obs >= _FEWEST_FOR_TREND and _DAMPED_TREND.window_length in windows
    return [*designs, _DAMPED_TREND] if has_trend else designs


def estimated_designs(
    windows: list[int], differencing: tuple[bool, ...], centred: bool, periods: list[float]
) -> list[Design]:
    """Return a design for each window and each form of the series, with all the ranks that it can hold."""
    designs = []
    for window in windows:
        ranks = _RANKS[int(window != windows[0]) : np.searchsorted(_RANKS, window)]
        # Estimated eigenvectors can also follow a season whose period drifts, or was misjudged.
        holds_season = bool(periods) and window >= periods[0]
        adjustments = (False, True) if holds_season else (True,)
        forms = [(differenced, adjusted) for differenced in differencing for adjusted in adjustments]
        for differenced, adjusted in forms[:1] if window > _LONG_WINDOW and len(windows) > 1 else forms:
            designs.append(Design(window, differenced, centred, ranks, adjusted=adjusted))
    return designs


def choose(
    inputs: dict[bool, np.ndarray],
    designs: list[Design],
    losses: np.ndarray,
    backtest: Backtest,
    method: str,
    count: int,
) -> tuple[list[Models], np.ndarray, np.ndarray] | None:
    """Return up to ``count`` models that do not explode, heaviest first; their weights; and their errors. Or None.

    ``losses`` has a row for each rank of each design. ``inputs`` holds the series by whether it is adjusted.
    """
    sources = [(at, rank) for at, design in enumerate(designs) for rank in design.ranks]
    singles = [designs[at]._replace(ranks=np.array([rank])) for at, rank in sources]

    def weights_of(among: list[int]) -> np.ndarray:
        return weigh([singles[at] for at in among], losses[among], backtest)

    def heaviest(among: list[int]) -> list[int]:
        return [among[at] for at in np.argsort(-weights_of(among).mean(axis=(1, 2)), kind="stable")] if among else []

    @cache
    def estimated(at: int) -> Models:
        return estimate(inputs[designs[at].adjusted], designs[at])

    def model(at: int) -> Models:
        return estimated(sources[at][0]).of_rank(sources[at][1])

    projections, stable = [at for at, design in enumerate(singles) if design.projected], list[int]()
    for at in heaviest([at for at, design in enumerate(singles) if not design.projected]):
        if len(stable) < count and stays_bounded(inputs[singles[at].adjusted], model(at), method):
            stable.append(at)
    chosen = heaviest(heaviest(projections + stable)[:count])
    if not chosen:
        return None
    return [model(at) for at in chosen], weights_of(chosen), np.exp(losses[chosen].mean(axis=(1, 2)))
