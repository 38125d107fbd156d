from itertools import pairwise, product

import numpy as np
import pyomo.environ as pyo
import pytest

from dockshift.routing.budget import Budget
from dockshift.routing.highs import Solver
from dockshift.routing.solve import solve
from dockshift.routing.targets.circuits import valid_circuit
from dockshift.routing.targets.exact import prove
from dockshift.routing.targets.greedy import greedy_tour
from dockshift.routing.targets.instance import build_instance, tour_travel
from dockshift.routing.targets.loading import least_handling
from dockshift.routing.targets.model import add_benders_cut
from tests.routing.targets.helpers import on_a_line, optimum, random_problem


def proved_from_cold(problem):
    instance = build_instance(problem, problem.trucks[0])
    *_, (tour, bound) = prove(Budget(), instance, greedy_tour(instance), searched=False)
    assert least_handling(instance, tour) is not None
    return tour_travel(instance, tour), bound


def one_way_ring(storage):
    """One lap lets the bike flow from s3 to s2, but reaches s2 first. Only s1 could lend one."""
    problem = on_a_line([(1, 1), (0, 1), (1, 0)], room=1, storage=storage, depot={"bikes": 0})
    travel = np.full((4, 4), 50)
    travel[[0, 1, 2, 3, 3, 1], [1, 2, 3, 0, 1, 0]] = 1
    return problem.replace(travel=travel)


@pytest.mark.parametrize("seed", range(100, 140))
def test_the_proof_agrees_with_brute_force(seed):
    problem = random_problem(seed)
    if not (least := optimum(problem)):
        problem = on_a_line(np.random.default_rng(seed).permutation(6).reshape(3, 2).tolist(), 2)
        least = optimum(problem)
    assert proved_from_cold(problem) == pytest.approx((least, least), rel=1e-6)


@pytest.mark.parametrize(("storage", "least"), [(True, 5), (False, 7)])
def test_benders_cuts_remove_counts_that_no_circuit_can_load(storage, least):
    problem = one_way_ring(storage)
    assert optimum(problem) == least
    assert proved_from_cold(problem) == pytest.approx((least, least))


def test_a_benders_cut_removes_exactly_the_counts_whose_ones_are_among_the_cut_ones():
    model = pyo.ConcreteModel()
    model.arcs = pyo.Set(initialize=[(0, 1), (1, 0)])
    model.drives = pyo.Var(model.arcs, within=pyo.NonNegativeIntegers)
    model.bit = pyo.Var(pyo.Any, dense=False, within=pyo.Binary)
    model.higher_bits = pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeIntegers)
    model.binary_expansion, model.benders_cuts = pyo.ConstraintList(), pyo.ConstraintList()
    model.travel = pyo.Objective(expr=sum(model.drives.values()))
    add_benders_cut(model, np.array([[0, 1], [1, 0]]))
    add_benders_cut(model, np.array([[0, 5], [0, 0]]))
    solver, removed = Solver(model), set()
    for there, back in product(range(10), range(3)):
        model.drives[0, 1].fix(there)
        model.drives[1, 0].fix(back)
        if solver.solve(Budget()).infeasible:
            removed.add((there, back))
    assert removed == {(0, 0), (0, 1), (1, 0), (1, 1), (4, 0), (5, 0)}


@pytest.mark.parametrize("seed", range(15))
def test_a_circuit_is_found_for_the_counts_of_any_valid_tour(seed):
    stocks = np.random.default_rng(seed).integers(9, size=(7, 2)).tolist()
    problem = on_a_line(stocks, room=3, storage=bool(seed % 2))
    instance = build_instance(problem, problem.trucks[0])
    tour, counts = greedy_tour(instance), np.zeros((8, 8), int)
    np.add.at(counts, (tour[:-1], tour[1:]), 1)
    circuit = valid_circuit(instance, counts, Budget())
    assert sorted(pairwise(circuit)) == sorted(pairwise(tour))
    assert least_handling(instance, circuit) is not None


def test_out_of_time_it_returns_a_valid_plan_and_claims_no_optimum():
    problem = on_a_line(np.random.default_rng(1).integers(20, size=(40, 2)).tolist(), room=7)
    plan = solve(problem, method="exact", cold_start=True, time_limit_s=0.01)
    assert plan.lower_bound < plan.objective
    assert not plan.optimal
