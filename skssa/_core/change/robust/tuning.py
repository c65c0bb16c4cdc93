"""The numbers that shape the decisions of the robust detector.

Each is *derived* from theory, a *convention* that was chosen and not optimised, or *fitted* to simulations. The fitted
ones come from examples/benchmarks/robust_calibration.py.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Tolerances for rounding, and limits on size, stay beside the code that needs them."""

    # Seasons
    #: Convention. A slow pattern with sines beyond this harmonic is a run of steps, until it has come so many times.
    sharp_harmonic: float = 4.5
    many_cycles: int = 20

    # Gain of a split
    #: Convention. The lengths between which windows double, and about how many splits of each are tried.
    shortest_window: int = 24
    longest_window: int = 8192
    n_splits: int = 48
    #: Convention. The most lags of a regime, the rows of a window for each, and a regime's rows for each parameter.
    max_order: int = 6
    rows_per_lag: int = 16
    rows_per_weight: int = 3
    #: Convention. The highest degree of trend in one regime, so that two lines do not beat it on a smooth curve.
    whole_degree: int = 3
    #: Convention. Values are detrended before ranking where rises outnumber falls, or the reverse, by this share.
    steep_share: float = 0.6
    #: Convention. A step of this many standard deviations is not checked on the ranks. With fewer rows on one side than
    #: ``short_side``, it takes the second number.
    apart: float = 2.5
    far_apart: float = 8.0
    short_side: int = 8

    # Decision
    #: Fitted. The median of a window's highest gain in white noise, and the share by which a random walk exceeds it.
    #: Both are rounded up, from 4.86 and 0.47.
    usual_gain: float = 5.0
    walk_excess: float = 0.6
    #: Convention. The windows that a scale borrows from the one below for its empirical null.
    borrowed_windows: int = 4
    #: Convention. The empirical null of a long scale exceeds that of the shortest by at most this times the lag-one
    #: correlation. In white noise, many windows with a high gain are many changes.
    max_excess: float = 3.0
    #: Derived. A gain is a deviance, so without a change a window exceeds g with a chance of rate * exp(-g / decay).
    decay: float = 2.0
    #: Fitted, so that about 5% of the worst kind of series without a change have a p-value below 0.05.
    rate: float = 12.0
    #: Convention. The least p-value that each rule reports: as far as the calibration script checks its tail.
    least_p: float = 1e-3
    least_p_of_curves: float = 1e-2

    # Contrasts of the D curves. Lengths are in units of base_length.
    #: Convention. Later curves add little but noise, and each would add to the cost of calibration.
    n_curves: int = 3
    #: Convention. The flanks with which a hump, and a step, are compared.
    hump_flank: int = 4
    step_flanks: tuple[int, ...] = (1, 2, 4)
    #: Convention. The variance in simulated noise counts for as much as this length of the series' own curves.
    prior_length: int = 3
    #: Convention. The length of noise that is simulated to standardise the contrasts, and to set their threshold.
    standardising_length: int = 40
    calibrating_length: int = 600
    #: Convention. A peak is a change if none is higher within this distance.
    peak_distance: int = 2


TUNING = Tuning()
