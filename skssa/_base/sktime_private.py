"""What skssa overrides or uses of sktime beyond its public methods and its documented extension points.

sktime may change these in any release. So pyproject.toml bounds its version, and tests/base/test_sktime_private.py
fails if one of them has moved, or if an override turns up in another file. It watches ``SSAForecaster._check_X_y`` too.
"""

from typing import Any

from .callers import arguments_of_caller


def forecast_being_inverted() -> str | None:
    """Return ``"points"`` or ``"bounds"`` while one of sktime's forecasting pipelines maps those back, else None."""
    call = arguments_of_caller("sktime.forecasting.compose._pipeline", "_get_inverse_transform")
    if call is None:
        return None
    return "points" if call["mode"] is None else "bounds"


class InvertsBounds:
    """For a ``TransformedTargetForecaster``: hands intervals and quantiles to `_invert_bounds`."""

    def _invert_bounds(self, bounds: Any, invert: Any) -> Any:
        """Map a frame of bounds back, given the function that does so for point forecasts."""
        raise NotImplementedError

    def _get_inverse_transform(self, transformers: Any, y: Any, X: Any = None, mode: str | None = None) -> Any:
        inherited = super()._get_inverse_transform  # type: ignore[misc]
        if mode is None:
            return inherited(transformers, y, X)
        return self._invert_bounds(y, lambda points: inherited(transformers, points, X))


class RunsSteps:
    """For a ``DetectorPipeline``: fits and applies its steps, without sktime's own checks of the input."""

    def _fit_steps(self, X: Any) -> None:
        self._fit(X)  # type: ignore[attr-defined]

    def _through_transformers(self, X: Any) -> Any:
        return self._transform(X)  # type: ignore[attr-defined]
