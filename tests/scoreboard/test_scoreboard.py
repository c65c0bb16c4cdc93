"""The quick part of the scoreboard: no detector loses power or gains false alarms unnoticed."""

import pytest

from .bounds import BOUNDS
from .measure import breaks, rate

DETECTORS = sorted({bound.detector for bound in BOUNDS})


@pytest.mark.parametrize("bound", BOUNDS, ids=lambda bound: f"{bound.detector}-{bound.case}")
def test_the_rate_is_within_its_bound(bound):
    assert bound.at_least <= rate(bound) <= bound.at_most


@pytest.mark.parametrize("name", DETECTORS)
def test_a_doubled_threshold_breaks_a_floor(name):
    assert any(breaks(bound, 2) for bound in BOUNDS if bound.detector == name and bound.at_least > 0)


@pytest.mark.parametrize("name", DETECTORS)
def test_a_halved_threshold_breaks_a_ceiling(name):
    assert any(breaks(bound, 0.5) for bound in BOUNDS if bound.detector == name and bound.at_most < 1)
