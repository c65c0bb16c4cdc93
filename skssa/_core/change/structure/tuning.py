"""The constants of the objective. ``examples/benchmarks/calibration.py`` moves each, and fits those of the p-value."""

from typing import NamedTuple


class Tuning(NamedTuple):
    """Prices are deviances. They are round numbers, chosen on the scoreboard. Compiled kernels read this record."""

    #: A segment of L rows out of n costs ``change + shortness * ln(n / L)``, and any change in red noise ``first``.
    change: float = 10.5
    shortness: float = 1.5
    first: float = 2.0
    #: Times the skewness over the root of L: what a short segment pays besides in skewed noise.
    skew: float = 30.0
    #: Times the root of the number of channels: about what their chance gains exceed their mean by, once in 1,000.
    channels: float = 4.0

    #: The prices of terms: a slope that the record shares; a segment's own slope, parabola, sinusoid, two lags
    #: of memory, two further lags, and variance.
    shared_slope: float = 5.0
    slope: float = 12.0
    curve: float = 25.0
    wave: float = 8.0
    memory: float = 12.0
    lags: float = 6.0
    variance: float = 9.0
    #: The prices of AR(1) noise in place of white, and of a logarithm.
    red: float = 4.0
    logarithm: float = 12.0
    #: A change of slope is called a bend unless its jump gains this much.
    jump: float = 8.0
    #: The sinusoids that a segment may have of its own, and the lags beyond the first.
    n_waves: int = 6
    n_lags: int = 3
    #: In standard deviations from the running median: where values are clipped, and where they are set aside.
    clip: float = 3.0
    outlier: float = 4.5

    #: How fast the dispersion grows with the root of the excess gain.
    misfit: float = 1.25
    #: What the best split of a segment gains in noise, and the margin that is left for chance.
    usual_gain: float = 5.0

    #: What each further segment with a season or a noise of its own adds to the excess.
    restless: float = 2.0
    #: The normal score that a lack of arcs needs.
    arc_score: float = 3.8
    #: The share of the arcs that must be lacking in the middle of the record, and more for each factor e by which the
    #: shorter side is shorter.
    separation: float = 0.12
    separation_slope: float = 0.09

    #: Fitted to series without a change, in white noise and in red; see `description.p_value`.
    p_offset: float = 10.0
    p_scale: float = 2.2
    p_offset_red: float = 11.0
    p_scale_red: float = 3.3

    def p_law(self, is_red: bool) -> tuple[float, float]:
        """Return the offset and the scale of the p-value."""
        return (self.p_offset_red, self.p_scale_red) if is_red else (self.p_offset, self.p_scale)


TUNING = Tuning()
#: The share of all prices at which candidates are proposed, and the search takes its first step.
DISCOUNT = 0.5
