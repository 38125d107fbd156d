"""The methods of the `fleet` model: `search` and `exact`."""

from dockshift.errors import InfeasibleError, OutOfTimeError
from dockshift.routing.budget import Budget
from dockshift.routing.check import scored_plan
from dockshift.routing.fleet.bound import assignment_bound
from dockshift.routing.fleet.instance import build_instance, route_of
from dockshift.routing.fleet.obstacles import require_no_obstacle
from dockshift.routing.fleet.search import search_trips
from dockshift.routing.options import Options
from dockshift.routing.plan import Plan
from dockshift.routing.problem import Problem


def solve(problem: Problem, options: Options, budget: Budget) -> Plan:
    if not problem.stations:
        return scored_plan(problem, [], 0.0)
    if not problem.trucks:
        raise InfeasibleError("Each station needs a visit, and there is no truck. Add one.")
    instance = build_instance(problem)
    require_no_obstacle(problem, instance)
    bound = assignment_bound(instance)
    trips = search_trips(instance, bound, options, budget)
    if trips is None:
        raise OutOfTimeError(
            "The time ran out before any plan kept all limits on load and travel. One may still "
            "exist: allow more time, add a truck, or raise max_travel."
        )
    return scored_plan(problem, [route_of(problem, instance, trip) for trip in trips], bound)
