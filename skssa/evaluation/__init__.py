"""Scoring detectors against known changes, tuning and comparing them, and running one over many series."""

from ._benchmark import benchmark
from ._labels import segment_labels
from ._many import detect_many
from ._metrics import covering, f1_score
from ._split import BlockSplit
from ._tuning import DetectionScorer, EachSeries

__all__ = [
    "BlockSplit",
    "DetectionScorer",
    "EachSeries",
    "benchmark",
    "covering",
    "detect_many",
    "f1_score",
    "segment_labels",
]
