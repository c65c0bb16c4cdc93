"""The numbers that shape the decisions of the mean-shift test.

Each is *derived* from theory, a *convention* that was chosen and not optimised, or *fitted* to simulations.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Tolerances for rounding, and limits on size, stay beside the code that needs them."""

    # Decision
    #: Convention. A statistic this far out by the limit law, and by the first resamples too, is resampled no further.
    decisive_p: float = 1e-9
    #: Convention. The test is scale-free, so beside a huge step a chance shift too small to see would be reported as
    #: its equal. A stretch with at most ``flat_spread`` of the record's range is tested at ``flat_level`` times alpha.
    flat_spread: float = 0.02
    flat_level: float = 0.01
    #: Convention. The fewest blocks worth shuffling.
    min_blocks: int = 4
    #: Convention. The highest lag-one correlation that is corrected for; the correction has a pole at 1.
    max_correlation: float = 0.9

    # Location
    #: Convention. MNS dates a change beyond the trim only if the best date within it is ruled out at this level.
    trim_confidence: float = 0.95
    #: Convention. Moving each change between its neighbours settles in two or three sweeps, but it can cycle.
    max_sweeps: int = 5


TUNING = Tuning()
