"""A night as a `fleet` problem: each station's surplus by bike type, within what trucks can do."""

import numpy as np
import polars as pl

from dockshift.config.city import City
from dockshift.config.fleet import TruckGroup
from dockshift.errors import InputError
from dockshift.night.reconcile import describe_changes, reconcile, spare_bikes_and_room
from dockshift.night.targets import moved, wished_moves
from dockshift.routing.apportion import apportion
from dockshift.routing.problem import BIKE, Node, Problem, Truck
from dockshift.routing.zones import split, subproblem

# The share of the trucks' room that one stop, or the trips' net load, may take. A truck calls once
# at each station and never reloads, so fuller stops often leave no order that works.
USABLE_SHARE = 0.6


def fleet_problem(
    city: City, zoned: Problem, bikes_by_type: pl.DataFrame
) -> tuple[Problem, list[Node], list[str]]:
    """The problem, the stations left out because they need no visit, and notes."""
    present = bikes_by_type.filter(pl.col("bikes") > 0)
    types = sorted(set(present["bike_type"])) or [BIKE]
    held = {station.id: np.zeros(len(types), dtype=int) for station in zoned.stations}
    for station, kind, bikes in present.select("station", "bike_type", "bikes").iter_rows():
        held[station][types.index(kind)] = bikes
    mix = np.sum(list(held.values()), axis=0)
    groups = {name: group for group in city.trucks for name in group.names}
    trucks = {truck.id: _typed(truck, groups[truck.id], types, mix) for truck in zoned.trucks}

    stations = []
    for zone in split(zoned):
        places = np.array([[*trucks[truck.id].capacity.values()] for truck in zone.trucks])
        for station, taken in zip(zone.stations, _surpluses(zone, held, places), strict=True):
            surplus = (dict(zip(types, taken.tolist(), strict=True)),)
            stations.append(
                moved(station, -int(taken.sum())).model_copy(update={"surplus": surplus})
            )
    reason = "to fit one visit per station, and the bikes and the room that each zone has"
    notes = describe_changes(zoned.stations, stations, reason)
    busy = [station for station in stations if station.target != station.bikes]
    problem = subproblem(zoned, [*zoned.depots, *busy]).replace(
        model="fleet",
        bike_types=types,
        trucks=[*trucks.values()],
        carry_cost=city.targets.carry_cost_s,
    )
    return problem, [station for station in stations if station.target == station.bikes], notes


def _typed(truck: Truck, group: TruckGroup, types: list[str], mix: np.ndarray) -> Truck:
    capacity = dict(zip(types, apportion(group.capacity, mix), strict=True))
    if group.capacity_by_type is not None:
        if missing := [kind for kind in types if kind not in group.capacity_by_type]:
            raise InputError(
                f"truck '{group.id}' has no capacity for {', '.join(missing)}",
                f"Give one for each of the feed's types: {', '.join(types)}.",
                place="trucks.capacity_by_type",
            )
        capacity = {kind: group.capacity_by_type[kind] for kind in types}
    costs = {"fixed_cost": group.fixed_cost_s, "max_travel": group.max_driving_s}
    return truck.model_copy(update={"capacity": capacity, **costs})


def _surpluses(zone: Problem, held: dict[str, np.ndarray], places: np.ndarray) -> list[np.ndarray]:
    """Bikes are taken in the mix that a station holds, and left in the mix that was taken.

    `places` is by truck and type. The depots are assumed to hold every type.
    """
    per_stop = np.ceil(places[places.sum(axis=1).argmax()] * USABLE_SHARE).astype(int)
    stocks = [np.minimum(held[station.id], per_stop) for station in zone.stations]
    limits = zip(wished_moves(zone), stocks, strict=True)
    moves = [int(np.clip(move, -stock.sum(), per_stop.sum())) for move, stock in limits]
    homes = [zone.node(name) for name in {truck.start for truck in zone.trucks}]
    bikes, room = np.minimum(spare_bikes_and_room(homes), places.sum()) * USABLE_SHARE // 1
    moves = reconcile(zone.stations, moves, bikes, room)

    taken = [
        _draw(max(-move, 0), held[station.id], per_stop)
        for move, station in zip(moves, zone.stations, strict=True)
    ]
    from_depots = apportion(max(sum(moves), 0), places.sum(axis=0))
    pool = sum(taken, np.array(from_depots))
    for index in np.argsort(moves)[::-1]:  # The largest drops first, while every type is left.
        if moves[index] > 0:
            taken[index] = -_draw(moves[index], pool, per_stop)
            pool += taken[index]
    return taken


def _draw(count: int, pool: np.ndarray, most: np.ndarray) -> np.ndarray:
    """`count` bikes in the pool's mix, and within `most` of each type where the pool allows."""
    drawn = np.zeros_like(pool)
    for _ in range(count):
        priority = np.where(drawn < pool, pool / (drawn + 0.5), -np.inf)
        drawn[np.argmax(priority - (drawn >= most) * 2 * pool.max())] += 1
    return drawn
