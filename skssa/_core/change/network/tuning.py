"""The constants of the comparison of stations. All are conventions."""

from typing import NamedTuple


class Tuning(NamedTuple):
    #: A neighbour shares so many steps with the station, and they correlate so well, and by so many standard errors.
    least_overlap: int = 10
    least_correlation: float = 0.2
    least_z: float = 3.0
    #: A higher correlation earns no more weight, or a twin would be a station's only witness.
    full_correlation: float = 0.9
    #: In shares of the mean: values that vary less, such as kelvins, are no amounts; those that step by more are.
    least_variation: float = 0.05
    erratic_step: float = 0.5
    #: Between the two, ratios are taken if they make a value this much likelier, in logarithms.
    ratio_gain: float = 0.02
    #: Rows with many zeros are summed in blocks of this many times the odds of a zero.
    wet_rows: float = 8.0
    #: A record is searched in at least so many blocks, and at most so many.
    fewest_blocks: int = 60
    most_blocks: int = 4000
    #: A value this many standard deviations from its reference is left out of the fit, and corrected like any other.
    outlier: float = 6.0
    #: The standard errors that the lasso takes from each step.
    lasso: float = 2.0
    n_rounds: int = 4


TUNING = Tuning()
