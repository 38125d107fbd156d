"""Small changes to a schedule: two pieces of route trade places.

Either piece may be empty or reversed, or reach to its route's end. That covers moving and swapping
stations, reversing a stretch, trading tails, and trading trucks.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dockshift.compiled import inner_kernel
from dockshift.routing.fleet.instance import Instance
from dockshift.routing.fleet.schedule import Prices, measure_truck, priced_route
from dockshift.routing.fleet.walk import DEPOT_EXCESS, Walk, below, choose_end, touch


class Piece(NamedTuple):
    """The places from `begin` up to `stop`, which is not included."""

    truck: int
    begin: int
    stop: int
    reverse: bool


@inner_kernel
def draw_pieces(instance: Instance, walk: Walk, period: int, rng: Generator) -> tuple[Piece, Piece]:
    """Mostly pieces whose trade puts a station beside one that is close to it."""
    station = instance.stations[below(rng, len(instance.stations))]
    truck, place = walk.truck_of[period, station], walk.place_of[period, station]
    after, behind, draw = below(rng, 2), below(rng, 2), rng.random()
    other, other_place = _place_near(walk, period, station, rng)
    end, other_end = walk.current.size[truck, period] + 1, walk.current.size[other, period] + 1
    cut, other_cut = place + after, min(max(other_place + behind, 1), other_end)
    reverse = after == behind
    if draw < 0.55:  # Short pieces.
        far = cut + (2 * after - 1) * _short(rng)
        other_far = other_cut + (1 - 2 * behind) * (1 + _short(rng))
    elif truck != other:  # Pieces that reach to an end, or far towards it.
        far, other_far = end if after else 1, 1 if behind else other_end
        if draw < 0.7:
            far, other_far = 1 + below(rng, end), 1 + below(rng, other_end)
        elif draw < 0.72:
            cut, far, other_cut, other_far, reverse = 1, end, 1, other_end, rng.random() < 0.2
    elif draw < 0.65:  # Reverse a stretch.
        far, other_cut = other_cut, max(cut, other_cut)
        return Piece(truck, min(cut, far), other_cut, True), Piece(
            truck, other_cut, other_cut, False
        )
    else:  # Two long pieces that follow each other.
        beside = walk.current.stops[truck, period, other_cut - after]
        third_truck, third = _place_near(walk, period, beside, rng)
        third = third + 1 - after if third_truck == truck else 1 + below(rng, end)
        third = min(max(third, 1), end)
        first, last = min(cut, other_cut, third), max(cut, other_cut, third)
        middle = cut + other_cut + third - first - last
        return Piece(truck, first, middle, False), Piece(truck, middle, last, False)
    far, other_far = min(max(far, 1), end), min(max(other_far, 1), other_end)
    one = Piece(truck, min(cut, far), max(cut, far), reverse)
    two = Piece(other, min(other_cut, other_far), max(other_cut, other_far), reverse)
    return (two, one) if two.stop <= one.begin else (one, two)


@inner_kernel
def least_increase(
    instance: Instance, walk: Walk, period: int, one: Piece, two: Piece, prices: Prices
) -> float:
    """The trade's increase in cost if it cured all broken limits; known in constant time."""
    if one.truck == two.truck:
        if one.stop > two.begin:
            return np.inf
        stops, size = walk.current.stops[one.truck, period], walk.current.size[one.truck, period]
        between = Piece(one.truck, one.stop, two.begin, False)
        travel, here = _drive(instance, walk, period, 0.0, stops[0], _head(one))
        for piece in (two, between, one, Piece(one.truck, two.stop, size + 1, False)):
            travel, here = _drive(instance, walk, period, travel, here, piece)
        travel += instance.travel[here, stops[size + 1]]
        increase = _least_cost(instance, walk, period, one.truck, travel, prices)
    else:
        increase = _least_with(instance, walk, period, one, two, prices)
        increase += _least_with(instance, walk, period, two, one, prices)
    return increase - prices.bike * walk.figures[DEPOT_EXCESS]


@inner_kernel
def trade(
    instance: Instance, walk: Walk, period: int, one: Piece, two: Piece, rng: Generator
) -> None:
    """Make the trade in the trial schedule."""
    for side in range(1 if one.truck == two.truck else 2):
        own, other = (two, one) if side else (one, two)
        truck, resume = own.truck, own.stop
        place = _write(walk, period, truck, own.begin, other)
        if one.truck == two.truck:
            place = _write(walk, period, truck, place, Piece(truck, one.stop, two.begin, False))
            place, resume = _write(walk, period, truck, place, one), two.stop
        rest = Piece(truck, resume, walk.current.size[truck, period] + 2, False)
        walk.trial.size[truck, period] = _write(walk, period, truck, place, rest) - 2
        touch(walk, truck)
        if rest.stop - rest.begin == 1:
            choose_end(instance, walk, truck, period, rng)
        measure_truck(instance, walk.trial, truck, period)


@inner_kernel
def _least_with(
    instance: Instance, walk: Walk, period: int, own: Piece, other: Piece, prices: Prices
) -> float:
    stops, size = walk.current.stops[own.truck, period], walk.current.size[own.truck, period]
    if size - (own.stop - own.begin) + other.stop - other.begin == 0:
        return -priced_route(walk.current, own.truck, period, prices)
    travel, here = 0.0, stops[0]
    for piece in (_head(own), other, Piece(own.truck, own.stop, size + 1, False)):
        travel, here = _drive(instance, walk, period, travel, here, piece)
    travel += instance.travel[here, stops[size + 1]]
    return _least_cost(instance, walk, period, own.truck, travel, prices)


@inner_kernel
def _least_cost(
    instance: Instance, walk: Walk, period: int, truck: int, travel: float, prices: Prices
) -> float:
    cost = travel + instance.fixed_cost[truck]
    cost += prices.overrun * max(0.0, travel - instance.max_travel[truck])
    return cost - priced_route(walk.current, truck, period, prices)


@inner_kernel
def _drive(
    instance: Instance, walk: Walk, period: int, travel: float, here: int, piece: Piece
) -> tuple[float, int]:
    if piece.begin == piece.stop:
        return travel, here
    stops = walk.current.stops[piece.truck, period]
    first, last = stops[piece.begin], stops[piece.stop - 1]
    if piece.reverse:
        within = walk.backward[period, last] - walk.backward[period, first]
        return travel + instance.travel[here, last] + within, first
    within = walk.forward[period, last] - walk.forward[period, first]
    return travel + instance.travel[here, first] + within, last


@inner_kernel
def _write(walk: Walk, period: int, truck: int, place: int, piece: Piece) -> int:
    source, target = walk.current.stops[piece.truck, period], walk.trial.stops[truck, period]
    for offset in range(piece.stop - piece.begin):
        target[place + offset] = source[
            piece.stop - 1 - offset if piece.reverse else piece.begin + offset
        ]
    return place + piece.stop - piece.begin


@inner_kernel
def _head(piece: Piece) -> Piece:
    return Piece(piece.truck, 1, piece.begin, False)


@inner_kernel
def _place_near(walk: Walk, period: int, node: int, rng: Generator) -> tuple[int, int]:
    """A close station's truck and place; now and then any place of any truck, even an idle one."""
    if rng.random() < 0.05:
        truck = below(rng, len(walk.current.size))
        return truck, below(rng, walk.current.size[truck, period] + 2)
    station = walk.closest[node, int(rng.random() * rng.random() * walk.closest.shape[1])]
    return walk.truck_of[period, station], walk.place_of[period, station]


@inner_kernel
def _short(rng: Generator) -> int:
    """Mostly 0 or 1, and never above 5."""
    return int(6 * rng.random() ** 3)
