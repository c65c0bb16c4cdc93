"""Where the base and test samples lie, and what follows from that alone."""

from typing import NamedTuple

import numpy as np


class Geometry(NamedTuple):
    """The papers' m, M, p, q and l, and whether the base sample's row means are removed."""

    base_length: int
    window_length: int
    test_start: int
    test_stop: int
    n_components: int
    center: bool

    @property
    def n_base(self) -> int:
        """K, the number of lagged vectors in the base sample."""
        return self.base_length - self.window_length + 1

    @property
    def n_test(self) -> int:
        """Q, the number of lagged vectors in the test sample."""
        return self.test_stop - self.test_start

    @property
    def test_length(self) -> int:
        """The number of observations in the test sample."""
        return self.n_test + self.window_length - 1

    @property
    def span(self) -> int:
        """The number of observations that one step uses."""
        return max(self.base_length, self.test_start + self.test_length)

    @property
    def max_gap(self) -> int:
        """The longest gap that is filled. Steps that touch a longer one are not tested."""
        return max(self.base_length // 3, 2)

    def test_alone(self) -> "Geometry":
        """Return the geometry of the test sample, taken as its own base."""
        return self._replace(base_length=self.test_length, test_start=0, test_stop=self.n_test)


def observation_weights(window_length: int, n_vectors: int) -> np.ndarray:
    """Return the number of lagged vectors in which each observation of a sample occurs."""
    return np.convolve(np.ones(window_length), np.ones(n_vectors))
