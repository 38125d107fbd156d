"""The shortage model as an OR-Tools routing model: `ortools_shortage.py PROBLEM PLAN SECONDS`.

It needs only OR-Tools, whose own HiGHS clashes with ours, so it runs in an interpreter of its own.

The routing library cannot choose quantities, so each station is an optional visit that moves a
fixed number of bikes, and skipping it costs what those bikes would gain. To give the model a fair
try, a bike counts only if it gains more than a threshold, and several thresholds are tried before
the best gets the rest of the time. Trucks load and unload any number of bikes at the depot. The
model covers the benchmarks' case: one unlimited depot, the first node, and no time per stop.
"""

import gzip
import json
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

THRESHOLDS = (0.45, 0.3, 0.6)  # Shortages avoided per bike.
TRIAL_SHARE = 0.15
LARGE = 300  # Stations; beyond this, one construction takes much of the time.
COST_UNITS = 10_000
DEPOT_CALLS = (5, 10, -5, -10)  # Bikes that a truck may take at the depot in mid-route.


class Visit(NamedTuple):
    node: int
    pickup: int
    gain: float


class Solution(NamedTuple):
    cost: float
    threshold: float
    paths: list[list[int]]  # Indices of visits.
    routes: list[dict[str, Any]]


def optional_visits(problem: dict[str, Any], threshold: float) -> list[Visit]:
    """The depot, then each station worth a visit, then calls at the depot."""
    room = min(truck["capacity"]["bike"] for truck in problem["trucks"])
    visits = [Visit(0, 0, 0.0)]
    for index, node in enumerate(problem["nodes"][1:], 1):
        curve, bikes = node["penalty"], node["bikes"]
        stocks = range(max(0, bikes - room), min(len(curve), bikes + room + 1))
        _, stock = min((curve[s] + threshold * abs(s - bikes), s) for s in stocks)
        if stock != bikes:
            visits.append(Visit(index, bikes - stock, curve[bikes] - curve[stock]))
    return visits + [Visit(0, pickup, 0.0) for pickup in DEPOT_CALLS * len(problem["trucks"])]


def solve(
    problem: dict[str, Any], threshold: float, deadline: float, start: Solution | None = None
) -> Solution | None:
    visits, trucks = optional_visits(problem, threshold), problem["trucks"]
    manager = pywrapcp.RoutingIndexManager(len(visits), len(trucks), 0)
    model = pywrapcp.RoutingModel(manager)
    legs = [[problem["travel"][a.node][b.node] for b in visits] for a in visits]
    weight = problem["travel_weight"] * COST_UNITS
    model.SetArcCostEvaluatorOfAllVehicles(
        model.RegisterTransitMatrix([[round(leg * weight) for leg in row] for row in legs])
    )
    for index, visit in enumerate(visits[1:], 1):
        model.AddDisjunction([manager.NodeToIndex(index)], round(visit.gain * COST_UNITS))

    pickups = model.RegisterUnaryTransitVector([visit.pickup for visit in visits])
    capacities = [truck["capacity"]["bike"] for truck in trucks]
    model.AddDimensionWithVehicleCapacity(pickups, 0, capacities, False, "load")
    load = model.GetDimensionOrDie("load")

    handling = [max(v.pickup * problem["load_s"], -v.pickup * problem["unload_s"]) for v in visits]
    times = [[round(leg + busy) for leg in row] for row, busy in zip(legs, handling, strict=True)]
    shifts = [int(truck["shift_s"]) for truck in trucks]
    model.AddDimensionWithVehicleCapacity(model.RegisterTransitMatrix(times), 0, shifts, True, "s")
    clock = model.GetDimensionOrDie("s")
    for number, shift_s in enumerate(shifts):
        first, last = load.CumulVar(model.Start(number)), load.CumulVar(model.End(number))
        at_depot_s = first * int(problem["load_s"]) + last * int(problem["unload_s"])
        model.solver().Add(clock.CumulVar(model.End(number)) + at_depot_s <= shift_s)
        model.AddVariableMinimizedByFinalizer(first)

    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.ALL_UNPERFORMED
    settings.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    settings.time_limit.FromMilliseconds(max(1, int(1000 * (deadline - time.monotonic()))))
    model.CloseModelWithParameters(settings)
    first_plan = start and model.ReadAssignmentFromRoutes(start.paths, True)
    found = model.SolveFromAssignmentWithParameters(first_plan, settings)
    if not found:
        return None

    paths, routes = [], []
    for number, truck in enumerate(trucks):
        path, index = [], found.Value(model.NextVar(model.Start(number)))
        while not model.IsEnd(index):
            path.append(index)
            index = found.Value(model.NextVar(index))
        paths.append(path)
        calls = [visits[manager.IndexToNode(index)] for index in path]
        calls.insert(0, Visit(0, found.Min(load.CumulVar(model.Start(number))), 0.0))
        calls.append(Visit(0, -sum(call.pickup for call in calls), 0.0))
        stops = [
            {"node": problem["nodes"][call.node]["id"], "pickup": {"bike": call.pickup}}
            for call in calls
        ]
        routes.append({"truck": truck["id"], "stops": stops})
    cost = found.ObjectiveValue() / COST_UNITS - sum(visit.gain for visit in visits)
    return Solution(cost, threshold, paths, routes)


def main(problem_file: str, plan_file: str, time_limit: str) -> None:
    raw = Path(problem_file).read_bytes()
    problem = json.loads(gzip.decompress(raw) if problem_file.endswith(".gz") else raw)
    seconds = float(time_limit)
    deadline = time.monotonic() + seconds
    trials = THRESHOLDS if len(problem["nodes"]) <= LARGE else ()
    found = [solve(problem, trial, time.monotonic() + seconds * TRIAL_SHARE) for trial in trials]
    best = min(filter(None, found), default=None)
    last = solve(problem, best.threshold if best else THRESHOLDS[0], deadline, best)
    if best := min(filter(None, (best, last)), default=None):
        Path(plan_file).write_text(json.dumps({"format": 1, "routes": best.routes}))


if __name__ == "__main__":
    main(*sys.argv[1:])
