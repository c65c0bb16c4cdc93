"""The ``groups`` argument of the decomposers, read into names and component numbers."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from .._base.parameters import check_option

_SEQUENCES = (list, tuple, range, np.ndarray)


def listed_groups(groups: Any, words: tuple[str, ...]) -> dict[str, list[int]] | None:
    """Check ``groups``, and return the lists that it holds, or None if it is one of the ``words``."""
    if not isinstance(groups, (Mapping, *_SEQUENCES)):
        try:
            check_option("groups", groups, words)
        except ValueError as error:
            raise ValueError(f"{error} Or pass a dict or a list of lists of component numbers.") from None
        return None
    pairs = groups.items() if isinstance(groups, Mapping) else ((f"group_{at}", one) for at, one in enumerate(groups))
    listed: dict[str, list[int]] = {}
    owners: dict[int, str] = {}
    for key, members in pairs:
        name = str(key)
        if name == "residual" or name in listed:
            raise ValueError(f"groups has the name {name!r}, which another column has. Rename or drop that group.")
        members = list(members) if isinstance(members, _SEQUENCES) else [members]
        for member in members:
            if not isinstance(member, Integral) or isinstance(member, bool) or member < 0:
                raise ValueError(f"groups holds {member!r} in {name!r}. Components are whole numbers, from 0.")
            if int(member) in owners:
                raise ValueError(
                    f"groups lists component {member} in {owners[int(member)]!r} and again in {name!r}. List each "
                    "once, so that the parts sum to the series."
                )
            owners[int(member)] = name
        listed[name] = [int(member) for member in members]
    if not owners:
        raise ValueError(f"groups={groups!r} names no component. List at least one, as in [[0], [1, 2]].")
    return listed


def stated_count(n_components: Any, listed: dict[str, list[int]] | None) -> tuple[int | None, str]:
    """Return the number of components that the arguments ask for, if they do, and the words that name the asking."""
    count = None if n_components == "auto" else int(n_components)
    asked = f"n_components={count}"
    if listed is None:
        return count, asked
    last = max(member for members in listed.values() for member in members)
    if count is None:
        return last + 1, f"Component {last} in groups"
    if last >= count:
        raise ValueError(f"groups lists component {last}, but {asked} stops at {count - 1}. Raise it.")
    return count, asked
