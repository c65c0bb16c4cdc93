"""What a fit settles."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from . import rules
from .cleaning import Cleaner
from .fixed_base import FixedBase
from .geometry import Geometry
from .preparation import from_logarithms, to_logarithms
from .tuning import TUNING


@dataclass(frozen=True)
class Plan:
    """All that a stream needs to know of a fit. A field with a default does nothing at that default.

    ``rule``, ``angle`` and ``limits`` go to `rules.make_rule`, and ``predictor`` to ``burst`` to the `Cleaner`.
    Channels are turned to ``logarithms``, divided by ``scale``, cleaned, and passed through the ``whitening`` filters.
    With a ``fixed_base`` the ``geometry`` is that of the test sample alone. An alarm has the p-value
    ``alpha * score ** -tail_index``.
    """

    geometry: Geometry
    rule: str
    angle: bool
    limits: Any
    scale: np.ndarray
    predictor: np.ndarray
    cutoff: float = np.inf
    usual_error: np.ndarray | float = 0.0
    burst: int = TUNING.burst
    logarithms: np.ndarray | None = None
    whitening: np.ndarray | None = None
    fixed_base: FixedBase | None = None
    alpha: float = 0.05
    tail_index: float = np.nan

    def stored(self) -> dict[str, Any]:
        """Return the plan in built-in types and arrays, for a pickle."""
        return {one.name: getattr(self, one.name) for one in fields(self)} | {"geometry": self.geometry._asdict()}

    @classmethod
    def load(cls, stored: dict[str, Any]) -> Self:
        """Undo `stored`."""
        geometry: Any = Geometry(**stored["geometry"])
        return cls(**stored | {"geometry": geometry})

    @cached_property
    def cleaner(self) -> Cleaner:
        """The arrays are fresh, because a pickle may give read-only ones, for which kernels would be compiled anew."""
        usual = np.zeros(len(self.scale)) + self.usual_error
        return Cleaner(self.predictor.copy(), self.geometry.max_gap, float(self.cutoff), usual, self.burst)

    @cached_property
    def decision(self) -> rules.Rule:
        """The rule, ready for `rules.decide`."""
        return rules.make_rule(self.rule, self.angle, self.limits, self.geometry)

    @cached_property
    def reach(self) -> int:
        """The number of rows that one step uses, with those that the whitening takes."""
        return self.geometry.span + (0 if self.whitening is None else self.whitening.shape[1] - 1)

    @cached_property
    def memory(self) -> int:
        """The number of past rows that a stream keeps."""
        g = self.geometry
        return g.span + max(
            g.base_length, self.predictor.shape[1] + TUNING.burst_window, self.reach - g.span + g.max_gap
        )

    def from_user(self, values: np.ndarray) -> np.ndarray:
        """Return rows in the units of the plan."""
        return (values if self.logarithms is None else to_logarithms(values, *self.logarithms)) / self.scale

    def to_user(self, values: np.ndarray) -> np.ndarray:
        """Undo `from_user`."""
        values = values * self.scale
        return values if self.logarithms is None else from_logarithms(values, *self.logarithms)
