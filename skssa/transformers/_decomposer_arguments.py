"""The arguments of `SSADecomposer`: each by itself, and which of them go together."""

from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.parameters import check_flag, check_int, check_option
from .._core.linalg import nipals, solvers
from .._core.ssa.decomposition.variants import Method
from ._groups import listed_groups, stated_count

if TYPE_CHECKING:
    from ._decomposer import SSADecomposer

_WORDS = ("auto", "seasons", "clusters", "elementary", "signal")
_TOEPLITZ, _COMPLEX, _NIPALS = "kind='toeplitz'", "kind='complex'", "solver='nipals'"
_VERTICAL, _SHRUNK, _CAUSAL, _ROWS = "stacking='vertical'", "minimum_variance=True", "causal=True", "time_axis=1"
_PANEL = "Pass the rows as a panel, with time_axis=0."
# A setting, those that it does not work with, and the way out.
_CLASHES = [
    (
        _NIPALS,
        (_TOEPLITZ, _COMPLEX, _VERTICAL, "projection", "refine", "breaks"),
        "NIPALS needs kind='basic' and no other variant. Use solver='auto', which takes gaps too.",
    ),
    (_VERTICAL, (_TOEPLITZ, _COMPLEX, _SHRUNK), "Use stacking='horizontal'."),
    (
        "projection",
        (_TOEPLITZ, _COMPLEX, _VERTICAL, _SHRUNK),
        "Projection is a variant of basic SSA; drop one of them.",
    ),
    (
        "refine",
        (_TOEPLITZ, _COMPLEX, _VERTICAL, _SHRUNK, "projection"),
        "Refinement starts from the components of basic SSA; drop one of them.",
    ),
    (
        _CAUSAL,
        ("row polynomials",),
        "They span the whole series. Use column polynomials alone, as in projection=(0, 2).",
    ),
    (_CAUSAL, ("breaks",), "The size of a break is measured from the rows after it. Drop one of them."),
    (_ROWS, ("groups='seasons'", "groups='clusters'"), f"Rows would differ in their columns. {_PANEL}"),
    (_ROWS, ("breaks='auto'", _COMPLEX), _PANEL),
    (_COMPLEX, ("model='multiplicative'",), "That takes logarithms of positive values. Use model='additive'."),
]


def is_word(value: Any, *words: str) -> bool:
    """Whether the value, which may be a list or an array, is one of the words."""
    return isinstance(value, str) and value in words


def stated_groups(groups: Any) -> dict[str, list[int]] | None:
    """Check ``groups``, and return the lists that it holds, if any."""
    if isinstance(groups, Integral):
        check_int("groups", groups)
        return None
    return listed_groups(groups, _WORDS)


def _whole_numbers(name: str, value: Any, least: int, wanted: str) -> tuple[int, ...]:
    items = np.asarray(value, dtype=object)
    if items.ndim == 0 or not all(
        isinstance(at, Integral) and at is not True and int(at) >= least for at in items.flat
    ):
        raise ValueError(f"{name}={value!r} is not valid. Pass {wanted}.")
    return tuple(int(at) for at in items.flat)


def polynomial_counts(projection: Any) -> tuple[int, int]:
    """Check ``projection``, and return the numbers of row and of column polynomials."""
    wanted = "None, or the numbers of row and column polynomials, as in (1, 1)"
    counts = (0, 0) if projection is None else _whole_numbers("projection", projection, 0, wanted)
    if len(counts) != 2:
        raise ValueError(f"projection={projection!r} is not valid. Pass {wanted}.")
    return counts[0], counts[1]


def stated_breaks(breaks: Any, n_obs: int | None = None) -> tuple[int, ...]:
    """Check ``breaks``, and return the positions that it lists, in order."""
    if breaks is None or is_word(breaks, "auto"):
        return ()
    wanted = "None, 'auto', or a list of positions from 1 on, each the first row after a change"
    positions = sorted(set(_whole_numbers("breaks", breaks, 1, wanted)))
    if positions and n_obs is not None and positions[-1] >= n_obs:
        raise ValueError(f"breaks holds {positions[-1]}, but the last row is {n_obs - 1}. Pass positions, not labels.")
    return tuple(positions)


def refined_components(ssa: "SSADecomposer") -> tuple[int, ...] | None:
    """Check ``refine_components``, and return them in order."""
    if ssa.refine_components is None:
        return None
    wanted = "None, or a list of at least two component numbers"
    rows = tuple(sorted(set(_whole_numbers("refine_components", ssa.refine_components, 0, wanted))))
    if len(rows) < 2:
        raise ValueError(f"refine_components={ssa.refine_components!r} is not valid. Pass {wanted}.")
    if ssa.refine is None:
        raise ValueError("refine_components has no effect without refine. Pass refine='iterative' or 'derivative'.")
    return rows


def checked_components(components: Any, count: int) -> list[int]:
    """Return a list of distinct numbers among ``count`` components."""
    rows = np.ravel(components).tolist()
    if not rows or not all(type(at) is int and 0 <= at < count for at in rows) or len(set(rows)) < len(rows):
        raise ValueError(f"components={components!r} is not valid. List distinct numbers from 0 to {count - 1}.")
    return list(rows)


def check_arguments(ssa: "SSADecomposer") -> None:
    """Check all that can be checked without the data."""
    check_int("window_length", ssa.window_length, 2, also=("auto",))
    check_int("n_components", ssa.n_components, also=("auto",))
    check_option("kind", ssa.kind, ("basic", "toeplitz", "complex"))
    check_option("solver", ssa.solver, ("auto", "dense", "lanczos", "nipals"))
    check_option("time_axis", ssa.time_axis, (0, 1))
    check_option("stacking", ssa.stacking, ("horizontal", "vertical"))
    check_option("model", ssa.model, ("additive", "multiplicative"))
    check_option("refine", ssa.refine, (None, "iterative", "derivative"))
    for name in ("center", "minimum_variance", "causal"):
        check_flag(name, getattr(ssa, name))
    listed, refined, counts = stated_groups(ssa.groups), refined_components(ssa), polynomial_counts(ssa.projection)
    names = ("kind", "solver", "stacking", "model", "groups", "breaks")
    chosen = {f"{name}={value!r}" for name in names if isinstance(value := getattr(ssa, name), str)}
    switches = {
        _SHRUNK: ssa.minimum_variance,
        _CAUSAL: ssa.causal,
        _ROWS: ssa.time_axis == 1,
        "projection": any(counts),
        "row polynomials": counts[0],
        "refine": ssa.refine,
        "breaks": stated_breaks(ssa.breaks) or is_word(ssa.breaks, "auto"),
    }
    chosen |= {name for name, is_on in switches.items() if is_on}
    for setting, others, advice in _CLASHES:
        if setting in chosen and (other := next((one for one in others if one in chosen), None)):
            raise ValueError(f"{setting} cannot be used with {other}. {advice}")
    if ssa.refine == "iterative":
        _check_nested_groups(listed, refined)


def _check_nested_groups(listed: dict[str, list[int]] | None, refined: tuple[int, ...] | None) -> None:
    touched = [members for members in (listed or {}).values() if set(members) & set(refined or members)]
    if len(touched) < 2 or not set(refined or ()) <= {member for members in touched for member in members}:
        raise ValueError(
            "refine='iterative' separates groups that you state, so groups must list the refined components in at "
            "least two, as in groups=[[0, 1], [2, 3]]. Without stated groups, use refine='derivative'."
        )


def checked_count(ssa: "SSADecomposer", method: Method, shape: tuple[int, ...]) -> int | None:
    """Return the number of components that the arguments ask for, if they do, once it is known to be possible."""
    window, (count, asked) = method.window_length, stated_count(ssa.n_components, stated_groups(ssa.groups))
    (in_time, in_lag), refined = method.polynomials, refined_components(ssa)
    if in_time > shape[0] - window + 1 or in_lag > window:
        raise ValueError(
            f"projection={ssa.projection!r} is too many: window_length={window} on {shape[0]} points allows at most "
            f"({shape[0] - window + 1}, {window}) polynomials. A trend of degree d needs d + 1 in all."
        )
    if refined and ssa.n_components == "auto" and refined[-1] >= (count or 0):
        count, asked = refined[-1] + 1, f"Component {refined[-1]} in refine_components"
    least = int(ssa.groups) if isinstance(ssa.groups, Integral) else 1
    if count is not None:
        needs = [
            (in_time + in_lag, f"projection={ssa.projection!r}, whose components come first,"),
            (refined[-1] + 1 if refined else 0, f"refine_components={ssa.refine_components!r}"),
            (least, f"groups={ssa.groups}"),
        ]
        for needed, reason in needs:
            if needed > count and ssa.n_components != "auto":
                raise ValueError(f"{reason} needs at least {needed} components, but {asked}. Raise it.")
            count = max(count, needed)
    limit = window if method.kind == "toeplitz" else method.most_components(shape)
    if (count or least) > limit:
        raise ValueError(
            f"{asked if count else f'groups={least}'} is too many: window_length={window} on {shape[0]} points gives "
            f"at most {limit} components. Ask for fewer, or use a window nearer half the series."
        )
    solvers.check_size(shape, window, count or 1, ssa.solver)
    if ssa.solver == "nipals":
        nipals.check_size(shape[1] * (shape[0] - window + 1), window)
    return count
