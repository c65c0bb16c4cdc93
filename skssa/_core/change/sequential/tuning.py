"""The numbers that shape the decisions of the sequential detector.

Each is *derived* from theory, a *convention* that was chosen and not optimised, or *fitted* to simulations by
examples/benchmarks/sequential_tuning.py.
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
    #: Convention. Errors as common as this share are noise, and so are those up to ``usual_margin`` times as large.
    outlier_share: float = 0.05
    #: Derived. In Gaussian noise that bound then lies just below ``cutoff``.
    usual_margin: float = 2.0
    #: Convention. Outliers may crowd into a false burst this often, as a share of the false alarms allowed.
    burst_share: float = 0.1
    #: Fitted. Logarithms are taken when they gain this much deviance, which 1 in 200 steady noises does.
    log_gain: float = 11.0

    # Null model
    #: Convention. A long series is sampled in this many blocks of this length, each cut into at most so many segments.
    n_blocks: int = 4
    block_length: int = 2000
    max_segments: int = 12
    #: Convention. Where the noise has a higher kurtosis than this, a cut must show in the ranks too.
    heavy_kurtosis: float = 4.5
    #: Convention. The most lags in the model of the noise, and so in the whitening filter.
    noise_order: int = 12

    # Calibration
    #: Convention. The share of false alarms that is spent on falls of the statistic.
    lower_share: float = 0.1
    #: Convention. The values of the proxy statistic that are simulated, in so many runs.
    proxy_values: int = 400_000
    fewest_runs: int = 100
    most_runs: int = 1000
    #: Convention. The multiplications that are spent on true steps, and how many of those are drawn.
    draw_work: int = 100_000_000
    fewest_draws: int = 100
    most_draws: int = 400
    #: Derived. By Rice's formula a moving sum with weights w passes u standard deviations as often as independent
    #: values that each last sqrt(2 pi) / u times |w| / |diff(w)| steps. Limits lie near u = 3.5.
    persistence: float = 0.7
    #: Convention. The share of the true steps, at each end, that an exponential tail replaces.
    tail_share: float = 0.1
    #: Convention. Beyond the level that this many runs exceed, the tail is extrapolated; but not to a lower p-value.
    anchor_runs: int = 25
    least_p_value: float = 1e-4
    #: Convention. The limits of a fixed base lie at least this factor beyond all that the base itself shows.
    base_margin: float = 1.02

    # Location
    #: Convention. The most lags of a regime, in dating a change and in cutting the fitted series.
    regime_order: int = 4
    #: Fitted. The number of parameters that are taken to change, which widens the interval of a date to 95%.
    changed_parameters: int = 4
    #: Convention. While the rule rests, a further change is sought this many times a base length, at this level.
    looks: int = 4
    look_alpha: float = 0.01


TUNING = Tuning()
