"""A night as a `targets` problem: one truck per zone, and targets that can be met."""

from collections.abc import Mapping

from dockshift.night.reconcile import describe_changes, ideal_stock, reconcile, spare_bikes_and_room
from dockshift.routing.problem import Node, Problem
from dockshift.routing.zones import split


def with_targets(problem: Problem, own: Mapping[str, int] | None) -> tuple[Problem, list[str]]:
    """Give each station its curve's optimum, or the operator's `own` target where there are any."""
    wished = [
        station.model_copy(
            update={
                "target": ideal_stock(station)
                if own is None
                else own.get(station.id, station.bikes)
            }
        )
        for station in problem.stations
    ]
    fitted = [
        station.model_copy(update={"target": min(station.target or 0, station.capacity or 0)})
        for station in wished
    ]
    notes = describe_changes(wished, fitted, "to fit the usable docks")
    if own is not None and (omitted := sum(station.id not in own for station in wished)):
        notes.append(f"{omitted} station(s) are not in the targets table, and are left alone.")
    return problem.replace(nodes=[*problem.depots, *fitted]), notes


def targets_problem(zoned: Problem, temporary_storage: bool) -> tuple[Problem, list[str]]:
    settled: dict[str, Node] = {}
    for zone in split(zoned):
        moves = reconcile(zone.stations, wished_moves(zone), *spare_bikes_and_room(zone.depots))
        settled |= {
            node.id: moved(node, move) for node, move in zip(zone.stations, moves, strict=True)
        }
    nodes = [settled.get(node.id, node) for node in zoned.nodes]
    notes = describe_changes(
        zoned.stations, nodes, "to fit the bikes and the room that each zone has"
    )
    return zoned.replace(model="targets", temporary_storage=temporary_storage, nodes=nodes), notes


def wished_moves(zone: Problem) -> list[int]:
    return [(station.target or 0) - (station.bikes or 0) for station in zone.stations]


def moved(station: Node, bikes: int) -> Node:
    return station.model_copy(update={"target": (station.bikes or 0) + bikes})
