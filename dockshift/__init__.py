"""Rebalancing for docked bike-share systems.

The names here are the whole public API; see `docs/api.md`. Anything in a submodule may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dockshift.errors import (
    DockshiftError,
    InfeasibleError,
    InputError,
    NoPlanError,
    OutOfTimeError,
)

if TYPE_CHECKING:
    from dockshift.routing.check import check
    from dockshift.routing.plan import Plan, read_plan, write_plan
    from dockshift.routing.problem import Problem, read_problem, write_problem
    from dockshift.routing.solve import solve

__all__ = [
    "DockshiftError",
    "InfeasibleError",
    "InputError",
    "NoPlanError",
    "OutOfTimeError",
    "Plan",
    "Problem",
    "check",
    "read_plan",
    "read_problem",
    "solve",
    "write_plan",
    "write_problem",
]


def __getattr__(name: str) -> Any:
    # On first use, so that commands which need none of them start quickly.
    if name not in __all__:
        raise AttributeError(f"module 'dockshift' has no attribute '{name}'")
    return getattr(import_module(f"dockshift.routing.{name.lower().split('_')[-1]}"), name)
