"""Statistical behaviour is tested as a rate over seeds."""

import numpy as np
import pytest


def share_right(find, truth, margin, runs=10):
    """The share of seeds for which ``find(seed)`` gives the true changes, each within ``margin``, and no others."""
    return np.mean([find(seed) == pytest.approx(list(truth), abs=margin) for seed in range(runs)])
