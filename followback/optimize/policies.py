"""The policies by name. Each is imported when used, since numba and Pyomo are slow to load."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from followback.errors import InputError

if TYPE_CHECKING:
    from followback.model.planning.problem import Problem
    from followback.optimize.result import Effort, RawPlan

_POLICIES = {
    "best": "search.best:best",
    "ip0": "programs.cutting:ip0",
    "ip1": "programs.cutting:ip1",
    "ip2": "programs.cutting:ip2",
    "random": "baselines:random",
    "centrality-asc": "baselines:centrality_ascending",
    "centrality-desc": "baselines:centrality_descending",
    "targets-only": "baselines:targets_only",
}
POLICIES = tuple(_POLICIES)


def require_policy(name: str) -> None:
    if name not in _POLICIES:
        raise InputError(f"There is no policy {name!r}. Choose one of {', '.join(POLICIES)}.")


def load_policy(name: str) -> "Callable[[Problem, Effort], RawPlan]":
    require_policy(name)
    policy: Callable[[Problem, Effort], RawPlan] = resolve_name(f"{__package__}.{_POLICIES[name]}")
    return policy
