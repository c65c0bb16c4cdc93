"""The numbers that shape the decisions of the robust detector.

Each is *derived* from theory, a *convention* that was chosen and not optimised, or *fitted* to simulations.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Tolerances for rounding, and limits on size, stay beside the code that needs them."""

    # Gain of a split
    #: Convention. A split is judged on one to two times this many rows on either side. The short context parts changes
    #: that are close together, and the long one finds faint changes.
    contexts: tuple[int, ...] = (24, 48, 96)
    #: Convention. The fewest rows of a regime, and the most lags of its autoregression.
    min_segment: int = 5
    max_order: int = 6
    #: Convention. The highest degree of trend on each side, and in the whole. The whole's is so much higher that two
    #: lines never beat it on a smooth curve.
    side_degree: int = 1
    whole_degree: int = 6
    #: Convention. Values are detrended before ranking where rises outnumber falls, or the reverse, by this share.
    steep_share: float = 0.6

    # Contrasts of the D curves. Lengths are in units of base_length.
    #: Convention. Later curves add little but noise, and each would add to the cost of calibration.
    n_curves: int = 3
    #: Convention. The flanks with which a hump, and a step, are compared.
    hump_flank: int = 4
    step_flanks: tuple[int, ...] = (1, 2, 4)
    #: Convention. The variance in simulated noise counts for as much as this length of the series' own curves.
    prior_length: int = 3
    #: Convention. The windows of noise that are simulated.
    n_noise_windows: int = 4000

    # Decision
    #: Fitted. In so few rows half a slow swing passes for a change, so the short context pays this deviance.
    short_penalty: float = 4.0
    #: Fitted. A random walk shows about this much more evidence by chance than white noise does.
    persistence_penalty: float = 5.0
    #: Fitted to white, autoregressive and heavy-tailed noise and noisy sines, at a level of 0.05. Without a change,
    #: peaks of evidence above e arise at rate * exp(-e / decay) a row, with one rate for each number of contexts.
    rates: tuple[float, ...] = (0.2, 0.3, 0.4)
    decay: float = 3.0
    #: Fitted. The best split of a hundred values of noise gains less than this about 19 times in 20.
    min_gain: float = 9.0

    @property
    def reach(self) -> int:
        """Derived. The distance beyond which a change no longer raises the evidence."""
        return 3 * max(self.contexts)


TUNING = Tuning()
