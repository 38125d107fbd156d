"""Simulated annealing over every truck's routes.

The walk may break the limits on load, travel and depot stock, at prices that rise while a limit is
broken and fall while it holds. So it finds its way into problems whose valid plans are few.
"""

import numpy as np
from numpy.random import Generator

from dockshift.compiled import inner_kernel, kernel
from dockshift.routing.budget import Budget
from dockshift.routing.fleet.instance import Instance, Trip
from dockshift.routing.fleet.moves import draw_pieces, least_increase, trade
from dockshift.routing.fleet.rebuild import recreate, ruin
from dockshift.routing.fleet.schedule import (
    COST,
    OVERLOAD,
    OVERRUN,
    Prices,
    copy_truck,
    total,
    trips_of,
)
from dockshift.routing.fleet.walk import (
    BEST_COST,
    BIKE_PRICE,
    DEPOT_EXCESS,
    OVERRUN_PRICE,
    UNROUTED,
    Walk,
    below,
    conclude,
    index_route,
    new_walk,
    trial_increase,
)
from dockshift.routing.options import Options
from dockshift.routing.targets.annealing import Cooling, anneal, closest_nodes, typical_leg

MOVES_PER_ITERATION = 100
NEIGHBOURS = 30
HOTTEST, COLDEST = 0.6, 0.03  # In typical legs.
PRICE_RISE, PRICE_FALL = 1.005, 0.99
CYCLE = 0.2


def search_trips(
    instance: Instance, bound: float, options: Options, budget: Budget
) -> list[Trip] | None:
    """The best valid routes found, if any. The search ends early at the lower `bound`."""
    closest = closest_nodes(instance.travel, instance.stations, NEIGHBOURS)
    carrying = instance.carry_cost * np.abs(instance.surplus).sum(axis=1).mean()
    leg = float(typical_leg(instance.travel) + carrying) or 1.0
    stations = len(instance.stations)
    cooling = Cooling(
        hottest=HOTTEST * leg,
        coldest=COLDEST * leg,
        cycle=int(CYCLE * stations**3 + 300) * len(instance.surplus),
        batch=max(1, 5000 // stations),
        bound=bound,
    )
    return anneal(lambda rng: _Chain(instance, closest, leg, rng), cooling, options, budget)


class _Chain:
    def __init__(self, instance: Instance, closest: np.ndarray, leg: float, rng: Generator) -> None:
        self.instance, self.rng = instance, rng
        self.walk = new_walk(instance, closest, leg)

    def advance(self, iterations: int, temperature: float, strict: bool) -> float:
        _advance(self.instance, self.walk, iterations, temperature, strict, self.rng)
        return float(self.walk.figures[BEST_COST])

    def return_to_best(self) -> None:
        for current, trial, best in zip(
            self.walk.current, self.walk.trial, self.walk.best, strict=True
        ):
            current[:] = trial[:] = best
        self.walk.figures[DEPOT_EXCESS] = 0

    def best(self) -> list[Trip]:
        return trips_of(self.walk.best)


@kernel
def _advance(
    instance: Instance,
    walk: Walk,
    iterations: int,
    temperature: float,
    strict: bool,
    rng: Generator,
) -> None:
    periods = len(instance.surplus)
    for period in range(periods):
        for truck in range(len(instance.start)):
            index_route(instance, walk, truck, period)
    # The first call begins by routing each period's stations.
    unbuilt = periods if walk.truck_of[0, instance.stations[0]] == UNROUTED else 0
    for iteration in range(unbuilt + iterations):
        period = iteration if iteration < unbuilt else below(rng, periods)
        _iterate(instance, walk, period, temperature, strict, rng)
        if iteration >= unbuilt - 1:
            _keep_if_best(walk)
        if not strict:
            _adjust_prices(walk, temperature)


@inner_kernel
def _iterate(
    instance: Instance, walk: Walk, period: int, temperature: float, strict: bool, rng: Generator
) -> None:
    """One large change, then a batch of small ones."""
    unbuilt = walk.truck_of[period, instance.stations[0]] == UNROUTED
    scale = 1e6 if strict or unbuilt else 1.0
    prices = Prices(walk.figures[BIKE_PRICE] * scale, walk.figures[OVERRUN_PRICE] * scale)
    if unbuilt:
        count, threshold = len(instance.stations), np.inf
        for place in range(count):
            walk.removed[place] = instance.stations[place]
    else:
        count, threshold = ruin(instance, walk, period, rng), _threshold(temperature, rng)
    recreate(instance, walk, period, count, prices, rng)
    accept = trial_increase(instance, walk, prices) < threshold
    conclude(instance, walk, period, accept, True)
    for _ in range(MOVES_PER_ITERATION):
        one, two = draw_pieces(instance, walk, period, rng)
        least = least_increase(instance, walk, period, one, two, prices)
        if least > 12 * temperature:
            continue
        threshold = _threshold(temperature, rng)
        if least > threshold:
            continue
        trade(instance, walk, period, one, two, rng)
        increase = trial_increase(instance, walk, prices)
        conclude(instance, walk, period, increase < threshold, False)


@inner_kernel
def _threshold(temperature: float, rng: Generator) -> float:
    return -temperature * np.log(1 - rng.random())


@inner_kernel
def _keep_if_best(walk: Walk) -> None:
    cost = total(walk.current, COST)
    if cost < walk.figures[BEST_COST] and not (_excess_bikes(walk) or total(walk.current, OVERRUN)):
        walk.figures[BEST_COST] = cost
        for truck in range(len(walk.current.size)):
            copy_truck(walk.current, walk.best, truck)


@inner_kernel
def _adjust_prices(walk: Walk, temperature: float) -> None:
    highest = 100 * (total(walk.current, COST) + temperature)
    bike = walk.figures[BIKE_PRICE] * (PRICE_RISE if _excess_bikes(walk) else PRICE_FALL)
    walk.figures[BIKE_PRICE] = min(max(bike, temperature / 100), highest)
    overrun = walk.figures[OVERRUN_PRICE] * (
        PRICE_RISE if total(walk.current, OVERRUN) else PRICE_FALL
    )
    walk.figures[OVERRUN_PRICE] = min(max(overrun, 0.01), 1e9)


@inner_kernel
def _excess_bikes(walk: Walk) -> float:
    return total(walk.current, OVERLOAD) + walk.figures[DEPOT_EXCESS]
