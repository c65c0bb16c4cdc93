"""The numbers that shape the decisions of the sequential detector.

Each is *derived* from theory, a *convention* that was chosen and not optimised, or *fitted* to simulations by
examples/benchmarks/monitor.py.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Tolerances for rounding, and limits on size, stay beside the code that needs them."""

    # Automatic settings
    #: Convention. Longer samples see smaller changes, but changes must lie this far apart.
    usual_base: int = 100
    longest_window: int = 40
    #: Convention. A component counts when it stands this far above the largest that white noise gives.
    rank_margin: float = 1.5

    # The model
    #: Convention. It is learnt from at most so many rows, which are the last.
    most_rows: int = 50_000
    #: Convention. An error of more standard deviations than this is an exceedance.
    cutoff: float = 4.0
    #: Convention. At most ``burst`` exceedances among ``burst_window`` values in a row are taken for outliers.
    burst: int = 3
    burst_window: int = 10
    #: Convention. Errors as common as this share are noise, and so are those up to twice as large.
    outlier_share: float = 0.05
    #: Convention. Outliers may crowd into a false burst this often, as a share of the false alarms allowed.
    burst_share: float = 0.1
    #: Convention. The most lags of the noise; and of the steps, for filling gaps under the published rules.
    noise_order: int = 12
    predictor_order: int = 30
    #: Convention. A season with more harmonics than this is a profile, with a mean for each phase.
    most_harmonics: int = 12
    #: Convention. The level of a moving base is learnt from at most so many values, and the variance from half as many.
    #: A profile is learnt from so many cycles, and a variance that follows the season for so many phases.
    memory: int = 400
    profile_memory: int = 20
    phases: int = 12
    #: Convention. The spread follows the season if it varies by this factor.
    seasonal_spread: float = 1.5
    #: Convention. The slope that a new regime may have, in standard deviations a row.
    new_slope: float = 0.1

    # The test for a shift
    #: Convention. Its share of the false alarms.
    shift_share: float = 0.5
    #: Convention. A model must have given so many scores before a shift from it counts.
    settling: int = 10
    #: Convention. Before it has given so many, a shift in an episode also needs this gain from the dating.
    proving: int = 50
    proving_gain: float = 12.0
    #: Convention. The factor by which a shift that does not count raises the variance of the scores.
    distrust: float = 2.0
    #: Convention. So does a correlation of this many standard errors among the residuals before it.
    misfit_z: float = 2.5
    #: Convention. The limit is passed in fewer than so many places between the changes of the fitted series.
    recurring: int = 3
    #: Convention. A rise of the variance by less than this share is no shift.
    slack: float = 0.25
    #: Fitted. The factor k in `focus.shift_limit`.
    crossing_rate: float = 0.15
    #: Convention. The variance of the scores is raised by this share of the limit times its squared relative error.
    doubt_weight: float = 0.3

    # Calibration
    #: Convention. The share of false alarms that is spent on falls of the statistic.
    lower_share: float = 0.1
    #: Convention. The multiplications that are spent on true steps, and how many of those are drawn.
    draw_work: int = 100_000_000
    fewest_draws: int = 200
    most_draws: int = 600
    #: Derived. It is sqrt(2 pi) / u in Rice's formula, for limits near u = 3.5 standard deviations.
    persistence: float = 0.7
    #: Convention. The limits of a fixed base lie at least this factor beyond all that the base itself shows.
    base_margin: float = 1.02

    # Location
    #: Convention. The most lags of a regime, in dating a change.
    regime_order: int = 4
    #: Convention. The number of parameters that are taken to change, which widens the interval of a date.
    changed_parameters: int = 4
    #: Convention. Below this, a p-value would rest on tails that are not known.
    least_p_value: float = 1e-4


TUNING = Tuning()
