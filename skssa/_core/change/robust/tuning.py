"""The numbers that shape the decisions of the robust detector. All but the cautions are conventions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Tolerances for rounding, and limits on size, stay beside the code that needs them."""

    #: Fitted: examples/benchmarks/robust.py. Each rule expects so many times the false alarms that its law gives, since
    #: the model is not exact. The aim is under 10% on each kind of series without a change, at an alpha of 0.05.
    caution: float = 6.0
    caution_of_curves: float = 2.0
    #: The least p-value that each rule reports. Far in the tail, a series that the model does not fit is the likelier.
    least_p: float = 1e-3
    least_p_of_curves: float = 1e-2

    # Contrasts of the D curves. Lengths are in units of base_length.
    #: Later curves add little but noise, and each would add to the cost of calibration.
    n_curves: int = 3
    #: The flanks with which a hump, and a step, are compared.
    hump_flank: int = 4
    step_flanks: tuple[int, ...] = (1, 2, 4)
    #: The variance in simulated noise counts for as much as this length of the series' own curves.
    prior_length: int = 3
    #: The length of noise that is simulated to standardise the contrasts, and to set their threshold.
    standardising_length: int = 40
    calibrating_length: int = 600
    #: A peak is a change if none is higher within this distance.
    peak_distance: int = 2


TUNING = Tuning()
