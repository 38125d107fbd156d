"""OR-Tools on a pickup-and-delivery problem with one visit per node: JSON in, JSON out.

A script for the interpreter that DOCKSHIFT_ORTOOLS_PYTHON names. It imports nothing of ours, since
OR-Tools brings a HiGHS of its own that cannot share a process with highspy.
"""

import json
import sys
from typing import Any

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

SCALE = 100  # Its costs are whole numbers.


def solve(job: dict[str, Any]) -> list[list[int]] | None:
    """Each truck's nodes, from depot to depot."""
    trucks = job["trucks"]
    starts, ends = ([truck[key] for truck in trucks] for key in ("start", "end"))
    manager = pywrapcp.RoutingIndexManager(len(job["travel"]), len(trucks), starts, ends)
    model = pywrapcp.RoutingModel(manager)
    travel = model.RegisterTransitMatrix([[round(SCALE * c) for c in row] for row in job["travel"]])
    model.SetArcCostEvaluatorOfAllVehicles(travel)
    for number, truck in enumerate(trucks):
        model.SetFixedCostOfVehicle(round(SCALE * truck["fixed_cost"]), number)
    for kind, surplus in enumerate(job["surplus"]):
        rooms = [truck["capacity"][kind] for truck in trucks]
        change = model.RegisterUnaryTransitVector(surplus)
        model.AddDimensionWithVehicleCapacity(change, 0, rooms, False, f"load {kind}")
        load = model.GetDimensionOrDie(f"load {kind}")
        for index in range(model.Size() + len(trucks) if job["carry_cost"] else 0):
            if not model.IsStart(index):
                load.SetCumulVarSoftUpperBound(index, 0, round(SCALE * job["carry_cost"]))
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    guided = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.local_search_metaheuristic = guided
    settings.time_limit.FromMilliseconds(round(1000 * job["time_limit_s"]))
    if not (solution := model.SolveWithParameters(settings)):
        return None
    routes = []
    for number in range(len(trucks)):
        indices = [model.Start(number)]
        while not model.IsEnd(indices[-1]):
            indices.append(solution.Value(model.NextVar(indices[-1])))
        routes.append([manager.IndexToNode(index) for index in indices])
    return routes


if __name__ == "__main__":
    json.dump(solve(json.load(sys.stdin)), sys.stdout)
