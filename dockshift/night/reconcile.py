"""Fitting target stocks to the bikes and the room that exist."""

import heapq
import math
from collections.abc import Sequence

import numpy as np

from dockshift.routing.problem import Node

TIE = 1e-9


def ideal_stock(station: Node) -> int:
    """The stock with the least penalty; of equal ones, the nearest to what is there."""
    penalty = np.array(station.penalty)
    best = np.flatnonzero(penalty <= penalty.min() + TIE)
    return int(best[np.argmin(np.abs(best - (station.bikes or 0)))])


def spare_bikes_and_room(depots: Sequence[Node]) -> tuple[float, float]:
    bikes = sum(math.inf if depot.bikes is None else depot.bikes for depot in depots)
    room = sum(
        math.inf if depot.bikes is None or depot.capacity is None else depot.capacity - depot.bikes
        for depot in depots
    )
    return bikes, room


def reconcile(
    stations: Sequence[Node], moves: Sequence[int], bikes: float, room: float
) -> list[int]:
    """Shrink `moves`, the bikes to bring to each station, until the depots can cover their sum.

    Each bike is given up where that adds the least penalty.
    """
    moves = list(moves)
    sign, excess = (1, sum(moves) - bikes) if sum(moves) > 0 else (-1, -sum(moves) - room)

    def loss(index: int) -> tuple[float, int]:
        station = stations[index]
        assert station.penalty and station.bikes is not None
        stock = station.bikes + moves[index]
        return station.penalty[stock - sign] - station.penalty[stock], index

    cheapest = sorted(loss(index) for index, move in enumerate(moves) if move * sign > 0)
    for _ in range(int(max(excess, 0))):
        _, index = heapq.heappop(cheapest)
        moves[index] -= sign
        if moves[index]:
            heapq.heappush(cheapest, loss(index))
    return moves


def describe_changes(wished: Sequence[Node], settled: Sequence[Node], reason: str) -> list[str]:
    """A sentence that lists the stations whose target changed, if there are any."""
    targets = {station.id: station.target for station in settled}
    changes = [
        f"{station.name or station.id} {station.target} to {targets[station.id]}"
        for station in wished
        if targets[station.id] != station.target
    ]
    return [f"{len(changes)} target(s) changed, {reason}: {'; '.join(changes)}."] if changes else []
