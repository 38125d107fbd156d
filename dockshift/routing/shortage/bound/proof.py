"""The strongest bound that the time allows: each relaxation in turn, from quick to tight."""

from collections.abc import Generator, Iterator

from dockshift.routing.budget import Budget
from dockshift.routing.check import TOLERANCE
from dockshift.routing.highs import Solver
from dockshift.routing.isolated import hand_over
from dockshift.routing.problem import Problem
from dockshift.routing.shortage.bound import SIMPLEX_NODES
from dockshift.routing.shortage.bound.flows import Flows, Prices
from dockshift.routing.shortage.bound.outline import Outline, Shift, outline
from dockshift.routing.shortage.bound.potentials import potential_bounds
from dockshift.routing.shortage.bound.prices import best_quote
from dockshift.routing.shortage.bound.tours import Tours
from dockshift.routing.shortage.findings import Finding

MOST_WHOLE_LEGS = 4000
# The search has found the plan, so HiGHS need not look for one.
PROVING: dict[str, float | bool] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def prove(budget: Budget, problem: Problem, objective: float) -> Iterator[Finding]:
    """Yield true bounds, and routes that may beat the known plan, which has this `objective`."""
    sketch = outline(problem)
    quote = best_quote(sketch)
    yield quote.bound
    proved = objective - TOLERANCE / 2 * max(1, abs(objective))
    if quote.bound >= min(proved, sketch.idle):
        return
    if len(problem.nodes) > SIMPLEX_NODES:
        yield from potential_bounds(sketch, quote, budget)
    best = None
    for prices in Flows(sketch).rounds(budget):
        if best is None or prices.bound > best.bound:
            best = prices
            yield best.bound
    if best is None or best.bound >= proved:
        return
    # The fleet as one pool is quicker to solve; truck by truck is tighter.
    splits = [[sketch.shifts], [[shift] for shift in sketch.shifts]][: len(sketch.shifts)]
    legs = (best.bound + best.legs <= proved).sum()
    for pools in splits:
        if budget.expired or legs * len(pools) > MOST_WHOLE_LEGS:
            return
        bound = yield from _solve_tours(budget, sketch, pools, best, proved)
        if bound >= proved:
            return


def _solve_tours(
    budget: Budget, sketch: Outline, pools: list[list[Shift]], prices: Prices, ceiling: float
) -> Generator[Finding, None, float]:
    """Only plans below the ceiling are looked for, so a bound holds only up to it."""
    tours = Tours(sketch, pools, prices, ceiling)
    by_truck = len(pools) == len(sketch.shifts)
    outcome = Solver(tours.model, objective_bound=ceiling, **PROVING).solve(
        budget,
        on_solution=lambda: by_truck and hand_over(tours.routes()),
        on_bound=lambda bound: hand_over(min(bound, ceiling)),
    )
    if by_truck and outcome.objective is not None:
        yield tours.routes()
    bound = ceiling if outcome.infeasible else min(outcome.bound, ceiling)
    yield bound
    return bound
