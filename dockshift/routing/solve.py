"""The one way in to every solver."""

from importlib import import_module
from typing import Any

from dockshift.errors import InputError
from dockshift.routing.options import Options
from dockshift.routing.plan import Plan
from dockshift.routing.problem import ModelName, Problem
from dockshift.validation import suggest, validate

METHODS: dict[ModelName, tuple[str, ...]] = {
    "shortage": ("search", "exact", "ai", "ai2", "ti", "ti2", "si"),
    "targets": ("search", "exact", "greedy"),
    "fleet": ("search", "exact"),
}


def solve(problem: Problem, **options: Any) -> Plan:
    """The best plan found, already checked. `options` are the keys of a city file's `solver`.

    Raises InfeasibleError where no plan exists, and OutOfTimeError where none was found in time.
    """
    chosen = validate(Options, options, "solver options")
    require_method(problem.model, chosen.method)
    # Imported here because each model loads kernels of its own.
    methods = import_module(f"dockshift.routing.{problem.model}.methods")
    plan: Plan = methods.solve(problem, chosen, chosen.budget())
    return plan.model_copy(update={"method": chosen.method})


def require_method(model: ModelName, method: str) -> None:
    if method not in METHODS[model]:
        cause = f"the {model} model has no method '{method}'"
        raise InputError(cause, suggest(method, METHODS[model]))
