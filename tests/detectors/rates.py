"""Statistical behaviour is tested as a rate over seeds."""

import numpy as np
import pytest
from scipy.stats import binom


def share_right(find, truth, margin, runs=10):
    """The share of seeds for which ``find(seed)`` gives the true changes, each within ``margin``, and no others."""
    return np.mean([find(seed) == pytest.approx(list(truth), abs=margin) for seed in range(runs)])


def is_at_least(outcomes, rate):
    """Whether so many successes are credible at this rate. A method that has the rate fails one seed in 500."""
    return binom.cdf(np.sum(outcomes), len(outcomes), rate) > 0.002
