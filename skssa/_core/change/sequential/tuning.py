"""The numbers that shape the decisions of the sequential detector.

Each is *derived* from theory, a *convention* that was chosen and not optimised, or *fitted* to simulations.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Tolerances for rounding, and limits on size, stay beside the code that needs them."""

    # Automatic settings
    #: Convention. Longer samples see smaller changes, but changes must lie this far apart.
    usual_base: int = 100
    longest_base: int = 1000
    longest_window: int = 40
    #: Convention. A component counts when it stands this far above the largest that white noise gives.
    rank_margin: float = 1.5

    # Cleaning
    #: Convention. A prediction error of more standard deviations than this is an exceedance.
    cutoff: float = 4.0
    #: Convention. At most ``burst`` exceedances among ``burst_window`` values in a row are taken for outliers.
    burst: int = 3
    burst_window: int = 10
    #: Convention. The most lags of the predictor, and the rows over which the variance of its errors is averaged.
    predictor_order: int = 30
    variance_memory: int = 40
    #: Convention. One squared error counts as at most this many variances, or heavy tails would pass in clusters.
    max_square: float = 5.0

    # Null model
    #: Convention. A long series is sampled in this many blocks of this length, each cut into at most so many segments.
    n_blocks: int = 4
    block_length: int = 2000
    max_segments: int = 12
    #: Convention. The most lags in the cost that cuts them, and in the model of the noise.
    split_order: int = 4
    noise_order: int = 12

    # Decision
    #: Convention. The share of false alarms that is spent on falls of the statistic.
    lower_share: float = 0.1
    #: Convention. The values and the most runs of the proxy statistic that are simulated.
    proxy_values: int = 1_000_000
    max_runs: int = 2000
    #: Convention. Beyond the level that this many runs exceed, the tail is extrapolated.
    anchor_runs: int = 25
    #: Convention. The statistic is taken to vary at least this share as much as its proxy.
    min_spread_ratio: float = 0.25
    #: Fitted to trends and red noise. The ratio of the tails of statistic and proxy varies by ``tail_slack`` by
    #: chance. ``tail_power`` carries it out to the limit, where it may be at most ``max_tail_excess``.
    tail_slack: float = 0.05
    tail_power: int = 5
    max_tail_excess: float = 1.9

    # Location
    #: Convention. The most lags in the cost that dates a change.
    location_order: int = 8


TUNING = Tuning()
