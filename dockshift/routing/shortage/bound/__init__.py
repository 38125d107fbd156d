"""Lower bounds that hold for every valid plan. `docs/shortage.md` says why they do."""

from dockshift.routing.budget import Budget
from dockshift.routing.problem import Problem
from dockshift.routing.shortage.bound.outline import outline
from dockshift.routing.shortage.bound.prices import price_bound


def lower_bound(problem: Problem, budget: Budget) -> float:
    """The best bound that the budget allows. Without a deadline it is repeatable."""
    return price_bound(outline(problem))
