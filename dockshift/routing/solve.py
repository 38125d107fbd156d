"""The one way in to every solver."""

from importlib import import_module
from typing import Any

from dockshift.errors import InputError
from dockshift.routing.merge import merge
from dockshift.routing.options import METHODS, Options
from dockshift.routing.plan import Plan
from dockshift.routing.problem import Problem
from dockshift.routing.zones import split
from dockshift.validation import suggest, validate


def solve(problem: Problem, **options: Any) -> Plan:
    """The best plan found, already checked. `options` are the keys of a city file's `solver`.

    Raises InfeasibleError where no plan exists, and OutOfTimeError where none was found in time.
    """
    chosen = validate(Options, options, "solver options")
    if chosen.method not in METHODS[problem.model]:
        cause = f"the {problem.model} model has no method '{chosen.method}'"
        raise InputError(cause, suggest(chosen.method, METHODS[problem.model]))
    # Imported here because each model loads kernels of its own.
    methods = import_module(f"dockshift.routing.{problem.model}.methods")
    budget = chosen.budget()
    plan: Plan
    if problem.model == "targets" and len({truck.zone for truck in problem.trucks} - {None}) > 1:
        # A published night: the model has one truck, so each zone is a problem of its own.
        zones = split(problem, trucks_per_zone=1)
        plans = [
            methods.solve(zone, chosen, budget.share(1 / (len(zones) - done)))
            for done, zone in enumerate(zones)
        ]
        plan = merge(problem, plans, chosen, budget, cross_borders=False)
    else:
        plan = methods.solve(problem, chosen, budget)
    return plan.model_copy(update={"method": chosen.method})
