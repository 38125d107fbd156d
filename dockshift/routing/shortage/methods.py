"""The methods of the shortage model."""

from dockshift.errors import InputError
from dockshift.routing.budget import Budget
from dockshift.routing.check import scored_plan
from dockshift.routing.options import Options
from dockshift.routing.plan import Plan
from dockshift.routing.problem import Problem
from dockshift.routing.shortage.bound import lower_bound
from dockshift.routing.shortage.search import search

BOUND_SHARE = 0.03


def solve(problem: Problem, options: Options, budget: Budget) -> Plan:
    """The routes keep the shift margin. The bound is for the problem as given, without it."""
    shortened = with_shift_margin(problem, options.shift_margin_s)
    bound = lower_bound(problem, budget.share(BOUND_SHARE))
    return scored_plan(problem, search(shortened, options, budget), bound)


def with_shift_margin(problem: Problem, margin_s: float) -> Problem:
    """The problem with every shift ending so much sooner."""
    if not margin_s or not problem.trucks:
        return problem
    longest_s = max(truck.shift_s or 0 for truck in problem.trucks)
    if margin_s >= longest_s:
        raise InputError(
            f"a shift margin of {margin_s:g} s leaves nothing of a shift of {longest_s:g} s",
            "Give a smaller margin.",
        )
    trucks = [
        truck.model_copy(update={"shift_s": max(0, (truck.shift_s or 0) - margin_s)})
        for truck in problem.trucks
    ]
    return problem.replace(trucks=trucks)
