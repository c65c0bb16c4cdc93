"""Where ``breaks="auto"`` lets the trend jump and bend."""

import numpy as np

_FEWEST_ROWS = 12
# A change of level by less than this share of the noise disturbs no part.
_SLIGHT = 0.25


def find_breaks(series: np.ndarray) -> tuple[int, ...]:
    """Return the changes of level or of trend in ``(n_obs, n_channels)``, and others at which the level jumps too."""
    if len(series) < _FEWEST_ROWS:
        return ()
    # The detectors take a while to import, and few decompositions need them.
    from ..detectors._segmenter import SSASegmenter

    segmenter = SSASegmenter().fit(series)
    changes = segmenter.describe(series)
    rows, kinds = changes["iloc"].to_numpy(), changes["kind"].to_numpy()
    if not len(rows):
        return ()
    trend = segmenter.fitted_values(series, season=False).to_numpy()
    noise = segmenter.describe_segments(series).pivot(index="segment", columns="channel", values="std").to_numpy()
    # A change is named by what changed most, so a new season or spread can hide a step.
    least = np.fmax(noise[:-1], noise[1:]) * np.where(kinds == "level", _SLIGHT, 1)[:, None]
    return tuple(rows[(kinds == "trend") | (np.abs(trend[rows] - trend[rows - 1]) > least).any(axis=1)].tolist())
