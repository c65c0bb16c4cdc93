"""Rolling-origin evaluation: forecasts of a series' own past, each from the rows before it (Tashman).

The horizon is cut into bands: step 1, steps 2 to 4, 5 to 16, and so on. The best model for the next hour is seldom the
best for next week, so a series that is long enough to show it is judged band by band.
"""

from typing import NamedTuple, Self

import numpy as np

from .models import Design, estimate, forecasts_from

BAND_ENDS = 4 ** np.arange(5)
# A band is tried only if the series is this many times as long.
_REPEATS = 24
# Estimates are costly and change slowly, so the origins share this many.
_N_ESTIMATES = 3
# A filled value is smooth and has seen later ones, so it has a say only where nothing else does.
_SAY_OF_A_FILL = 1e-3


def past_origins(shape: tuple[int, ...], window_length: int) -> np.ndarray:
    """Return lengths at which to cut a series, over the later half of what the window leaves."""
    n_obs, n_channels = shape
    first = max((n_obs + window_length + 1) // 2, window_length + 2)
    count = int(np.clip(240 // n_channels, 20, 80))
    if n_obs - first <= count:
        return np.arange(first, n_obs)
    # Uneven steps, so that the origins do not all fall in the same season.
    spots = np.arange(count) + (np.arange(count) * (5**0.5 - 1) / 2) % 1
    return np.unique(first + (spots * (n_obs - first) / count).astype(int))


class Backtest(NamedTuple):
    """The origins, and the ``say`` of each past forecast: ``(n_steps, n_origins, n_channels)``."""

    origins: np.ndarray
    say: np.ndarray

    @classmethod
    def of(cls, gaps: np.ndarray, origins: np.ndarray, n_steps: int | None = None) -> Self:
        """Give more say to a late forecast, and none past the end. By default the steps are whole bands."""
        n_obs = len(gaps)
        n_steps = n_steps or int(BAND_ENDS[n_obs >= _REPEATS * BAND_ENDS].max(initial=4))
        trust = np.vstack([np.where(gaps, _SAY_OF_A_FILL, 1.0), np.zeros((n_steps, gaps.shape[1]))])
        lateness = (origins[:, None] / n_obs) ** 3
        return cls(origins, lateness * trust[origins - 1] * trust[np.arange(n_steps)[:, None] + origins])

    def errors(self, series: np.ndarray, design: Design, method: str) -> np.ndarray:
        """Return the errors ``(n_models, n_steps, n_origins, n_channels)``, which are 0 past the end."""
        n_steps = len(self.say)
        groups = np.array_split(self.origins, 1 if design.projected else min(len(self.origins), _N_ESTIMATES))
        paths = [forecasts_from(series, estimate(series[: one[0]], design), method, n_steps, one) for one in groups]
        actual = series.take(np.arange(n_steps)[:, None] + self.origins, axis=0, mode="clip")
        with np.errstate(all="ignore"):
            return np.where(self.say > 0, actual - np.concatenate(paths, axis=2), 0)

    def losses(self, errors: np.ndarray) -> np.ndarray:
        """Return ``(n_models, n_bands, n_channels)``: the log RMSE at step 1, and the log MAE in later bands."""
        starts = np.r_[0, BAND_ENDS[len(self.say) > BAND_ENDS]]
        with np.errstate(all="ignore"):
            sizes = np.abs(errors)
            sizes[:, 0] **= 2
            totals = np.add.reduceat(np.einsum("msoc,soc->msc", sizes, self.say), starts, axis=1)
            means = totals / np.add.reduceat(self.say.sum(axis=1), starts).clip(1e-12)
            means[:, 0] **= 0.5
        return np.log(np.nan_to_num(means, nan=np.inf).clip(1e-12, 1e12))

    def n_independent(self, steps: np.ndarray) -> np.ndarray:
        """Return how many forecasts of each length are separate evidence, since those that overlap are not."""
        return np.minimum(len(self.origins), (self.origins[-1] + 1 - self.origins[0]) / steps)
