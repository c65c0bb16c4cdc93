"""A series at given steps from its last row: the reconstruction up to step 0, and the forecast after it."""

from typing import NamedTuple, Self

import numpy as np

from .bootstrap import Resampling
from .ensemble import Ensemble
from .intervals import error_quantiles


class History(NamedTuple):
    """The ``values`` under their present regime, whose season has held since the row ``start``.

    ``shifts`` has been added to them, and ``jumps`` holds the level shifts that this took out, each at its row.
    """

    values: np.ndarray
    shifts: np.ndarray
    jumps: np.ndarray
    start: int

    @classmethod
    def plain(cls, values: np.ndarray) -> Self:
        """Return the values as they are."""
        return cls(values, np.zeros(values.shape), np.zeros(values.shape), 0)

    @property
    def stop(self) -> int:
        """The row after the last that has a value. Empty rows at the end are forecast, not filled."""
        return int(np.flatnonzero(~np.isnan(self.values).all(axis=1))[-1]) + 1

    def present(self, fewest_rows: int = 0) -> np.ndarray:
        """Return the rows that a forecast draws on: at least so many, and a value of each channel."""
        last_values = len(self.values) - 1 - np.isnan(self.values)[::-1].argmin(axis=0)
        return self.values[max(min(self.start, self.stop - fewest_rows, last_values.min()), 0) : self.stop]


def predict(
    history: History,
    ensemble: Ensemble,
    method: str,
    steps: np.ndarray,
    probabilities: np.ndarray | None,
    resampling: Resampling,
) -> np.ndarray:
    """Return ``(n_steps, n_channels)``, or a stack of quantiles."""
    rows = len(history.values) - 1 + steps
    steps, ahead = rows + 1 - history.stop, rows >= history.stop
    scaled = np.zeros((1 if probabilities is None else len(probabilities), len(steps), history.values.shape[1]))
    if not ahead.all():
        past = ensemble.past(history.values[: history.stop], 0, whole=True)
        fitted = ensemble.fitted(past)
        scaled[:, ~ahead] = fitted[rows[~ahead]]
        if probabilities is not None:
            residuals = np.where(past.gaps, np.nan, past.series - fitted)
            scaled[:, ~ahead] += np.nanquantile(residuals, probabilities, axis=0)[:, None]
    if ahead.any():
        past = ensemble.past(history.present(ensemble.fewest_rows), steps.max())
        path = ensemble.forecast(past, method)
        if probabilities is not None:
            jumps = ensemble.scaled(history.values) - ensemble.scaled(history.values - history.jumps)
            shift_rate = np.nanmean(np.abs(jumps[history.stop - len(past.series) :]), axis=0)
            path = path + error_quantiles(past, ensemble, method, probabilities, shift_rate, resampling)
        scaled[:, ahead] = path[..., steps[ahead] - 1, :]
    values = ensemble.in_units(scaled)
    values[:, ~ahead] -= history.shifts[rows[~ahead]]
    return values[0] if probabilities is None else values
