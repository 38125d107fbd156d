import math

import pytest

from dockshift.errors import InfeasibleError
from dockshift.routing.budget import Budget
from dockshift.routing.check import scored_plan
from dockshift.routing.fleet.exact import prove
from dockshift.routing.fleet.instance import build_instance, route_of
from dockshift.routing.fleet.obstacles import require_no_obstacle
from tests.routing.fleet.helpers import optimum, random_problem


def proved_from_cold(problem):
    instance = build_instance(problem)
    require_no_obstacle(problem, instance)
    *_, (trips, bound) = prove(Budget(), instance, None, math.inf)
    return scored_plan(problem, [route_of(problem, instance, trip) for trip in trips], bound)


@pytest.mark.parametrize("seed", range(100, 140))
def test_the_proof_agrees_with_brute_force(seed):
    problem = random_problem(seed)
    if (least := optimum(problem)) is None:
        with pytest.raises(InfeasibleError):
            proved_from_cold(problem)
        return
    plan = proved_from_cold(problem)
    assert (plan.objective, plan.optimal) == (pytest.approx(least), True)
