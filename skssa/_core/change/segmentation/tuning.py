"""The constants that decide what the segmenter reports."""

from typing import NamedTuple


class Tuning(NamedTuple):
    """Penalties are deviances. ``examples/benchmarks/segmentation_calibration.py`` reproduces the fitted values.

    It is a named tuple because compiled kernels read it.
    """

    #: Fitted. The penalty of a step in one channel. Every other change pays this and its own penalty below.
    step: float = 11.5
    #: Fitted. The penalty of a slope, with or without a change.
    line: float = 4.5
    #: Fitted. What a slope pays besides, if the whole record does not share it.
    inner_line: float = 10.0
    #: Convention. A slope counts as shared if that of the record is a third of it or more.
    shared: float = 3.0
    #: Fitted. What one line through the whole record pays besides, against one step.
    step_preference: float = 2.5
    #: Fitted, each of these seven. What a model of a change pays beside ``step``; the first four include their slope.
    step_on_line: float = 5.0
    bend: float = 7.0
    onset: float = 2.0
    step_and_bend: float = 14.0
    season: float = 4.0
    variance: float = 5.0
    recurrence: float = 10.0
    #: Convention. The penalty of a season that drifts instead of jumping, if its period is known exactly, and if not.
    exact_drift: float = 20.0
    drift: float = 4.0
    #: Convention. A change of variance gains at most this many times what Levene's test gives it.
    levene: float = 1.5
    #: Fitted. The penalty for each factor e by which the shorter side is less than half of the record.
    short: float = 2.0
    #: Derived (Bonferroni). The penalty for each factor e in the number of signals.
    channels: float = 2.0
    #: Convention. The cycles that a stretch needs to fit its own sinusoid, and that each side needs to show a new one.
    cycles: float = 4.0
    side_cycles: float = 1.5
    #: Convention. The lags of the recurrence, and the share of the variance below which it sees no detail.
    order: int = 4
    detail: float = 0.01
    #: Convention. The blocks that measure the long-run variance, and the standard errors that are taken off it.
    blocks: int = 16
    caution: float = 0.3
    #: Derived. The variance of a squared innovation grows by half of the excess kurtosis.
    tails: float = 0.5
    #: Convention. With this many effective values or fewer, an AR(1) coefficient is too uncertain to trust in full.
    persistence: float = 5.0
    #: Convention. The share of the threshold at which a seeded stretch proposes a candidate.
    candidate: float = 0.5
    #: Fitted. How many times the threshold a seeded stretch needs to keep a change that its neighbours' stretch drops.
    inner: float = 1.7
    #: Fitted. The mean peak gain in noise; and how fast the penalty rises with the excess over that.
    usual_gain: float = 6.0
    misfit: float = 2.3
    #: Fitted. No signal's factor is less than the root of the median factor over this.
    common_misfit: float = 3.0
    #: Convention. About the standard deviation of a peak gain in noise.
    misfit_error: float = 4.0
    #: Convention. The number of block means that stand for a long record.
    coarse_rows: int = 160
    #: Fitted. The factor by which their penalty is raised, since they are a second look at the same rows.
    coarse: float = 1.2
    #: Fitted to random walks. The ratio of residual variances that two lines must reach.
    explained: float = 2.7
    #: Convention. Its power of the number of stretches and signals, and by how much a parabola must beat a line.
    explained_tests: float = 0.3
    parabola: float = 1.2
    #: Fitted. The normal score that a lack of arcs needs.
    arc_score: float = 3.8
    #: Fitted. The share of the arcs that must be lacking in the middle of the record, and more for each factor e by
    #: which the shorter side is shorter.
    separation: float = 0.12
    separation_slope: float = 0.09
    #: Convention, each of these five. The most that is asked; the arcs of a block; the adjacent windows that are
    #: averaged; and the fewest blocks, and windows, on each side.
    max_separation: float = 0.8
    n_neighbours: int = 2
    n_windows: int = 3
    arc_margin: int = 8
    arc_exclusions: int = 4
    #: Convention. The normal score at which the noise counts as alternating.
    alternation: float = 2.8
    #: Fitted. What a switch then gets, beyond its penalties.
    switch_bonus: float = 1.5
    #: Convention. The least usual ratio between the standard deviations of regimes that alternate.
    contrast: float = 1.4
    #: Fitted to null series. The p-value is exp((p_offset - gain) / p_scale).
    p_offset: float = 5.1
    p_scale: float = 2.6


TUNING = Tuning()
