"""What a fit settles."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...stats.stabiliser import ShiftedLog
from . import rules
from .fixed_base import FixedBase
from .geometry import Geometry
from .residuals import Model
from .shifts import ShiftTest
from .tuning import TUNING

_RECORDS: dict[str, Any] = {"geometry": Geometry, "model": Model, "shift": ShiftTest, "stabiliser": ShiftedLog}


@dataclass(frozen=True)
class Plan:
    """All that a stream needs to know of a fit. A field with a default does nothing at that default.

    Rows go through the ``stabiliser``, lose their ``level``, and are divided by ``scale``. The distance is that of the
    model's errors if ``whitening`` is None, and else of the series through those filters, without outliers and gaps. It
    counts as at least ``least_distance``. With a ``fixed_base`` the ``geometry`` is that of the test sample alone.
    ``rule``, ``angle`` and ``limits`` go to `rules.make_rule`. ``alpha`` is the chance of a false alarm in ``n_fitted``
    rows, where that is known.
    """

    geometry: Geometry
    rule: str
    angle: bool
    limits: Any
    scale: np.ndarray
    model: Model
    whitening: np.ndarray | None
    level: np.ndarray | float = 0.0
    stabiliser: ShiftedLog | None = None
    shift: ShiftTest | None = None
    fixed_base: FixedBase | None = None
    least_distance: float = 0.0
    alpha: float = np.nan
    n_fitted: int = 0

    def stored(self) -> dict[str, Any]:
        """Return the plan in built-in types and arrays, for a pickle."""
        stored = {one.name: getattr(self, one.name) for one in fields(self)}
        return stored | {name: stored[name]._asdict() for name in _RECORDS if stored[name]}

    @classmethod
    def load(cls, stored: dict[str, Any]) -> Self:
        """Undo `stored`. The arrays are fresh: for the read-only ones of some pickles, kernels would compile anew."""
        stored = fresh(stored)
        return cls(**stored | {name: record(**stored[name]) for name, record in _RECORDS.items() if stored[name]})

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
        g, lags = self.geometry, self.model.lags.shape[1] - 1 + TUNING.burst_window
        return max(g.span + max(g.base_length, TUNING.usual_base if self.shift else lags), self.reach + g.max_gap)

    def from_user(self, values: np.ndarray) -> np.ndarray:
        """Return rows in the units of the plan."""
        return ((self.stabiliser.apply(values) if self.stabiliser else values) - self.level) / self.scale

    def to_user(self, values: np.ndarray) -> np.ndarray:
        """Undo `from_user`."""
        values = values * self.scale + self.level
        return self.stabiliser.invert(values) if self.stabiliser else values


def fresh(stored: Any) -> Any:
    """Return a copy of nested dicts and tuples, whose arrays are writable and in C order."""
    if isinstance(stored, dict):
        return {name: fresh(value) for name, value in stored.items()}
    if isinstance(stored, tuple):
        return tuple(map(fresh, stored))
    return np.array(stored, order="C") if isinstance(stored, np.ndarray) else stored
