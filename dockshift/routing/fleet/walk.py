"""The state of one annealing chain: a current schedule, and a trial that differs in a few trucks."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dockshift.compiled import inner_kernel
from dockshift.routing.fleet.instance import ANY_DEPOT, Instance
from dockshift.routing.fleet.schedule import (
    Prices,
    Schedule,
    copy_truck,
    depot_excess,
    idle_schedule,
    priced,
)

UNROUTED = -1
BEST_COST, BIKE_PRICE, OVERRUN_PRICE, DEPOT_EXCESS = range(4)


class Walk(NamedTuple):
    current: Schedule
    trial: Schedule
    best: Schedule
    figures: np.ndarray  # BEST_COST to DEPOT_EXCESS.
    closest: np.ndarray
    truck_of: np.ndarray  # [period, station]
    place_of: np.ndarray
    forward: np.ndarray  # [period, station]: the travel from its route's first station, and back.
    backward: np.ndarray
    touched: np.ndarray  # How many trucks differ in the trial, then those trucks.
    removed: np.ndarray


def new_walk(instance: Instance, closest: np.ndarray, bike_price: float) -> Walk:
    current, trial, best = (idle_schedule(instance) for _ in range(3))
    shape = len(instance.surplus), len(instance.travel)
    return Walk(
        current,
        trial,
        best,
        figures=np.array([np.inf, bike_price, 2.0, 0.0]),
        closest=closest,
        truck_of=np.full(shape, UNROUTED),
        place_of=np.zeros(shape, np.int64),
        forward=np.zeros(shape),
        backward=np.zeros(shape),
        touched=np.zeros(len(instance.start) + 1, np.int64),
        removed=np.zeros(len(instance.stations), np.int64),
    )


@inner_kernel
def touch(walk: Walk, truck: int) -> None:
    for known in range(1, walk.touched[0] + 1):
        if walk.touched[known] == truck:
            return
    walk.touched[0] += 1
    walk.touched[walk.touched[0]] = truck


@inner_kernel
def trial_increase(instance: Instance, walk: Walk, prices: Prices) -> float:
    increase = prices.bike * (depot_excess(instance, walk.trial) - walk.figures[DEPOT_EXCESS])
    for truck in walk.touched[1 : walk.touched[0] + 1]:
        increase += priced(walk.trial, truck, prices) - priced(walk.current, truck, prices)
    return increase


@inner_kernel
def conclude(instance: Instance, walk: Walk, period: int, accept: bool, reindex: bool) -> None:
    """Make the two schedules equal again."""
    source, target = (walk.trial, walk.current) if accept else (walk.current, walk.trial)
    for truck in walk.touched[1 : walk.touched[0] + 1]:
        copy_truck(source, target, truck)
        if accept or reindex:
            index_route(instance, walk, truck, period)
    walk.touched[0] = 0
    if accept:
        walk.figures[DEPOT_EXCESS] = depot_excess(instance, walk.current)


@inner_kernel
def index_route(instance: Instance, walk: Walk, truck: int, period: int) -> None:
    stops = walk.trial.stops[truck, period]
    forward = backward = 0.0
    for place in range(1, walk.trial.size[truck, period] + 1):
        station = stops[place]
        if place > 1:
            forward += instance.travel[stops[place - 1], station]
            backward += instance.travel[station, stops[place - 1]]
        walk.truck_of[period, station], walk.place_of[period, station] = truck, place
        walk.forward[period, station], walk.backward[period, station] = forward, backward


@inner_kernel
def choose_end(instance: Instance, walk: Walk, truck: int, period: int, rng: Generator) -> None:
    """Where the trial's truck may end anywhere: mostly the closest depot, at times another."""
    if instance.end[truck] != ANY_DEPOT or len(instance.depots) == 1 or rng.random() < 0.3:
        return
    stops, size = walk.trial.stops[truck, period], walk.trial.size[truck, period]
    end = instance.depots[below(rng, len(instance.depots))]
    if rng.random() < 0.7:
        for depot in instance.depots:
            if instance.travel[stops[size], depot] < instance.travel[stops[size], end]:
                end = depot
    stops[size + 1] = end


@inner_kernel
def below(rng: Generator, count: int) -> int:
    return int(rng.random() * count)
