"""The constants that decide what the segmenter reports."""

from typing import NamedTuple


class Tuning(NamedTuple):
    change: float = 9.0
    shortness: float = 2.0
    channels: float = 4.0
    slope: float = 12.0
    curve: float = 25.0
    wave: float = 6.0
    memory: float = 10.0
    lags: float = 10.0
    variance: float = 6.0
    red: float = 4.0
    visible_jump: float = 8.0
    jump: float = 12.0
    logarithm: float = 12.0
    n_waves: int = 6
    n_lags: int = 4
    clip: float = 3.0
    outlier: float = 4.5
    discount: float = 0.5
    usual_gain: float = 5.0
    gain_error: float = 5.0
    misfit: float = 0.12
    arc_score: float = 3.8
    separation: float = 0.12
    separation_slope: float = 0.09
    max_separation: float = 0.8
    n_neighbours: int = 2
    n_windows: int = 3
    arc_margin: int = 8
    arc_exclusions: int = 4
    a: float = 0.75
    b: float = 0.7
    e: float = 2.0
    skew: float = 20.0
    first: float = 4.0
    x: float = 30
    y: float = 1
    z: float = 0.5
    w: float = 1.0
    c: float = 12.0
    shared_slope: float = 5.0
    p_offset: float = 8.0
    p_scale: float = 2.2


TUNING = Tuning()
