"""Floors for power and ceilings for false alarms, at default settings.

Each bound lies two to three standard errors from the measured rate, so a change that only reshuffles chance passes.
Tighten a bound when its detector improves. List each detector's most sensitive floor and ceiling first: the tests of
scaled thresholds stop at the first bound that breaks.
"""

from typing import NamedTuple


class Bound(NamedTuple):
    detector: str
    case: str
    runs: int
    at_least: float = 0.0
    at_most: float = 1.0


BOUNDS = [
    Bound("SSASegmenter", "step of 1", 60, at_least=0.85),
    Bound("SSASegmenter", "spread times 2", 30, at_least=0.85),
    Bound("SSASegmenter", "period 20 to 10", 20, at_least=0.85),
    Bound("SSASegmenter", "step under a season and a trend", 20, at_least=0.8),
    Bound("SSASegmenter", "one of five steps", 20, at_least=0.8),
    Bound("SSASegmenter", "new shape", 20, at_least=0.8),
    Bound("SSASegmenter", "step in one of four channels", 20, at_least=0.8),
    Bound("SSASegmenter", "white noise", 60, at_most=0.1),
    Bound("SSASegmenter", "noisy sine", 40, at_most=0.1),
    Bound("SSASegmenter", "AR(1), 0.7", 40, at_most=0.1),
    Bound("SSASegmenter", "noisy line", 40, at_most=0.1),
    Bound("SSAChangePointDetector", "step of 1", 32, at_least=0.45),
    Bound("SSAChangePointDetector", "spread times 1.7", 32, at_least=0.65),
    Bound("SSAChangePointDetector", "step of 1.5", 24, at_least=0.85),
    Bound("SSAChangePointDetector", "period 20 to 10", 24, at_least=0.75),
    Bound("SSAChangePointDetector", "white noise", 64, at_most=0.125),
    Bound("SSAChangePointDetector", "noisy sine", 48, at_most=0.125),
    Bound("SSAChangePointDetector", "AR(1), 0.7", 48, at_most=0.15),
    Bound("SSAChangePointDetector", "two modes", 48, at_most=0.15),
    Bound("SSAChangePointDetector", "flags", 32, at_most=0.16),
    Bound("SSAChangePointDetector", "line and season", 48, at_most=0.15),
    Bound("RobustNipalsDetector", "step of 1", 40, at_least=0.7),
    Bound("RobustNipalsDetector", "spread times 2", 15, at_least=0.8),
    Bound("RobustNipalsDetector", "noisy line", 60, at_most=0.05),
    Bound("RobustNipalsDetector", "noisy sine", 60, at_most=0.1),
    Bound("RobustNipalsDetector", "white noise", 100, at_most=0.05),
    Bound("RobustNipalsDetector", "AR(1), 0.7", 30, at_most=0.14),
    Bound("MeanShiftVectorDetector", "step of 0.5", 100, at_least=0.6),
    Bound("MeanShiftVectorDetector", "step of 1", 20, at_least=0.85),
    Bound("MeanShiftVectorDetector", "white noise", 150, at_most=0.12),
    Bound("MeanShiftVectorDetector", "t(5) noise", 100, at_most=0.1),
    Bound("MeanShiftVectorDetector", "AR(1), 0.7", 60, at_most=0.13),
]
