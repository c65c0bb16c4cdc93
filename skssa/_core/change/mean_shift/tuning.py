"""The numbers that shape the decisions of the mean-shift test.

Each is *derived* from theory, a *convention* that was chosen and not optimised, or *fitted* to simulations.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Tolerances for rounding, and limits on size, stay beside the code that needs them."""

    # Statistic
    #: Convention. With no more rows than this for each dimension, and for the mean, the covariance is shrunk.
    rows_per_dimension: int = 2
    #: Fitted: examples/benchmarks/significance.py --only shrinkage --tune. The weight of the diagonal matrix, and the
    #: most by which a column that varies more than the median one counts more in it, in standard deviations.
    shrinkage: float = 0.5
    max_emphasis: float = 3.0

    # Dependence
    #: Convention. Rows count as dependent where their correlation exceeds so many standard errors; a null law that
    #: takes them to be independent gets a warning at the second number.
    dependent_score: float = 2.0
    warning_score: float = 3.0
    #: Convention. Rows that are worth fewer independent ones than this get a warning.
    fewest_independent: float = 4.0
    #: Convention. A season with this share of the variance gets a warning.
    season_share: float = 0.2
    #: Convention. The most steps that are taken out before dependence is measured, in all and for the rows there are.
    max_steps: int = 500
    rows_per_step: int = 5
    #: Convention. Each dimension has its own slopes on the row before if it has so many rows, up to so many dimensions.
    rows_per_slope: int = 10
    max_slopes: int = 64

    # Decision
    #: Convention. A statistic this far out by the limit law, and by the first resamples too, is resampled no further.
    decisive_p: float = 1e-9
    #: Convention. The test is scale-free, so beside a huge step a chance shift too small to see would be reported as
    #: its equal. A stretch with at most ``flat_spread`` of the record's range is tested at ``flat_level`` times alpha.
    flat_spread: float = 0.02
    flat_level: float = 0.01
    #: Convention. The fewest blocks worth shuffling.
    min_blocks: int = 4
    #: Convention. The highest lag-one correlation that is corrected for; the formula fails at 1.
    max_correlation: float = 0.999

    # Location
    #: Convention. After a test of ranks, this share of the values at each extreme is clipped.
    clipped_share: float = 0.05
    #: Convention. MNS dates a change beyond the trim only if the best date within it is ruled out at this level.
    trim_confidence: float = 0.95
    #: Convention. Moving each change between its neighbours settles in two or three sweeps, but it can cycle.
    max_sweeps: int = 5


TUNING = Tuning()
