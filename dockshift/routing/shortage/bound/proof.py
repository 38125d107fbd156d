"""The strongest bound that the time allows: each relaxation in turn, from quick to tight."""

from collections.abc import Iterator, Sequence

from dockshift.routing.budget import Budget
from dockshift.routing.check import TOLERANCE
from dockshift.routing.highs import Solver
from dockshift.routing.isolated import hand_over
from dockshift.routing.plan import Route
from dockshift.routing.problem import Problem
from dockshift.routing.shortage.bound import SIMPLEX_NODES
from dockshift.routing.shortage.bound.flows import Flows
from dockshift.routing.shortage.bound.outline import outline
from dockshift.routing.shortage.bound.potentials import potential_bounds
from dockshift.routing.shortage.bound.prices import best_quote
from dockshift.routing.shortage.bound.tours import Tours
from dockshift.routing.shortage.findings import Finding, Findings

MOST_WHOLE_LEGS = 4000
# The search has found the plan, so HiGHS need not look for one.
PROVING: dict[str, float | bool] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 2,
}


def prove(budget: Budget, problem: Problem, known: Sequence[Route]) -> Iterator[Finding]:
    """Yield true bounds, and routes that may beat the `known` ones."""
    found = Findings(problem)
    found.offer(known)
    for finding in _relaxations(budget, found):
        found.take(finding)
        yield finding
        if found.proved or budget.expired:
            return


def _relaxations(budget: Budget, found: Findings) -> Iterator[Finding]:
    sketch = outline(found.problem)
    quote = best_quote(sketch)
    yield quote.bound
    if quote.bound >= sketch.idle:
        return
    if len(found.problem.nodes) > SIMPLEX_NODES:
        yield from potential_bounds(sketch, quote, budget)
    best = None
    for prices in Flows(sketch).rounds(budget):
        if best is None or prices.bound > best.bound:
            best = prices
            yield best.bound
    if best is None:
        return
    # The fleet as one pool is quicker to solve; truck by truck is tighter.
    for pools in [[sketch.shifts], [[shift] for shift in sketch.shifts]][: len(sketch.shifts)]:
        ceiling = found.objective + TOLERANCE * max(1, abs(found.objective))
        if (best.bound + best.legs <= ceiling).sum() * len(pools) <= MOST_WHOLE_LEGS:
            yield from _solve(budget, Tours(sketch, pools, best, ceiling), found)


def _solve(budget: Budget, tours: Tours, found: Findings) -> Iterator[Finding]:
    solver = Solver(tours.model, **PROVING)
    with tours.fixed_to(found.routes):
        warm = solver.solve(budget).objective is not None
    # Plans worse than the known one were left out, so a bound holds only up to its objective.
    outcome = solver.solve(
        budget,
        warm_start=warm,
        on_solution=lambda: hand_over(tours.routes()),
        on_bound=lambda bound: hand_over(min(bound, found.objective)),
    )
    if outcome.objective is not None:
        yield tours.routes()
    yield min(outcome.bound, found.objective)
