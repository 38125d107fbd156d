"""Simulated annealing over orders of visits, each judged under its best loading.

The walk may pass through tours that miss the targets, at a price per bike that rises while it
stays among them and falls while it does not.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dockshift.compiled import inner_kernel, kernel
from dockshift.routing.budget import Budget
from dockshift.routing.options import Options
from dockshift.routing.targets.annealing import Cooling, anneal, closest_nodes, typical_leg
from dockshift.routing.targets.greedy import greedy_tour
from dockshift.routing.targets.imbalance import (
    Tour,
    Workspace,
    imbalance,
    keep_loading,
    new_tour,
    new_workspace,
)
from dockshift.routing.targets.instance import Instance, tour_travel, useful_nodes
from dockshift.routing.targets.moves import Mover, build, index_tour, new_mover, propose

MOVES_PER_ITERATION = 100
NEIGHBOURS = 24
HOTTEST, COLDEST = 0.4, 0.02  # In typical legs.
PRICE_RISE, PRICE_FALL = 1.002, 0.996
CYCLE = 0.4
BEST_TRAVEL, PRICE = range(2)


class Walk(NamedTuple):
    current: Tour
    trial: Tour
    best: Tour
    mover: Mover
    work: Workspace
    figures: np.ndarray  # BEST_TRAVEL and PRICE.


def search_tour(instance: Instance, bound: float, options: Options, budget: Budget) -> list[int]:
    """A tour that meets the targets. The search ends early if it reaches the lower `bound`."""
    start = greedy_tour(instance)
    useful = useful_nodes(instance)
    closest = closest_nodes(instance.travel, useful, NEIGHBOURS)
    depots = np.union1d(np.flatnonzero(instance.least < instance.most), [instance.start])
    leg = typical_leg(instance.travel[np.ix_(useful, useful)]) or instance.travel.max() or 1.0
    cooling = Cooling(
        hottest=HOTTEST * leg,
        coldest=COLDEST * leg,
        cycle=int(CYCLE * len(start) ** 3) + 100,
        batch=max(1, 5000 // len(start)),
        bound=bound,
    )
    found = anneal(
        lambda rng: _Chain(instance, start, closest, depots, leg, rng), cooling, options, budget
    )
    return found or start


class _Chain:
    def __init__(
        self,
        instance: Instance,
        start: list[int],
        closest: np.ndarray,
        depots: np.ndarray,
        price: float,
        rng: Generator,
    ) -> None:
        longest = 2 * len(start) + 20
        current, trial, best = (new_tour(instance, start, longest) for _ in range(3))
        mover, work = new_mover(closest, depots, longest), new_workspace(instance, longest)
        figures = np.array([tour_travel(instance, start), price])
        self.instance, self.rng = instance, rng
        self.walk = Walk(current, trial, best, mover, work, figures)

    def advance(self, iterations: int, temperature: float, strict: bool) -> float:
        _advance(self.instance, self.walk, iterations, temperature, strict, self.rng)
        return float(self.walk.figures[BEST_TRAVEL])

    def return_to_best(self) -> None:
        for current, best in zip(self.walk.current, self.walk.best, strict=True):
            current[:] = best

    def best(self) -> list[int]:
        return self.walk.best.nodes[: self.walk.best.size[0]].tolist()


@kernel
def _advance(
    instance: Instance,
    walk: Walk,
    iterations: int,
    temperature: float,
    strict: bool,
    rng: Generator,
) -> None:
    _copy(walk.current, walk.trial)
    missed = imbalance(instance, walk.trial, walk.work, np.inf)
    _accept(instance, walk, missed)
    for _ in range(iterations):
        missed = _iterate(instance, walk, missed, temperature, strict, rng)
        price = walk.figures[PRICE] * (PRICE_RISE if missed else 1 if strict else PRICE_FALL)
        walk.figures[PRICE] = min(max(price, temperature / 100), walk.figures[BEST_TRAVEL])


@inner_kernel
def _iterate(
    instance: Instance, walk: Walk, missed: int, temperature: float, strict: bool, rng: Generator
) -> int:
    """Try a batch of moves. Takes and returns the current tour's imbalance."""
    price = walk.figures[PRICE]
    for _ in range(MOVES_PER_ITERATION):
        travel = propose(instance, walk.current, walk.mover, rng)
        slack = walk.mover.forward[walk.current.size[0] - 1] + price * missed - travel
        if slack < -12 * temperature:
            continue
        slack -= temperature * np.log(1 - rng.random())
        if slack < 0 or not build(instance, walk.current, walk.mover, walk.trial):
            continue
        tolerated = 0.0 if strict else slack / price
        trial_missed = imbalance(instance, walk.trial, walk.work, tolerated)
        if trial_missed <= tolerated:
            missed = trial_missed
            _accept(instance, walk, missed)
    return missed


@inner_kernel
def _accept(instance: Instance, walk: Walk, missed: int) -> None:
    keep_loading(instance, walk.trial, walk.work)
    _copy(walk.trial, walk.current)
    index_tour(instance, walk.current, walk.mover)
    travel = walk.mover.forward[walk.current.size[0] - 1]
    if not missed and travel < walk.figures[BEST_TRAVEL] * (1 - 1e-12):
        walk.figures[BEST_TRAVEL] = travel
        _copy(walk.current, walk.best)


@inner_kernel
def _copy(source: Tour, target: Tour) -> None:
    target.size[0] = source.size[0]
    for visit in range(source.size[0]):
        target.nodes[visit], target.pickup[visit] = source.nodes[visit], source.pickup[visit]
    for node in range(len(source.visits)):
        target.visits[node] = source.visits[node]
