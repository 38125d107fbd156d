"""The annealing steps among orders of visits, each judged under its best loading.

The walk may pass through tours that miss the targets, at a price per bike that rises while it
stays among them and falls while it does not.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dockshift.compiled import inner_kernel, kernel
from dockshift.routing.targets.imbalance import Tour, Workspace, imbalance, keep_loading
from dockshift.routing.targets.instance import Instance
from dockshift.routing.targets.moves import Mover, build, index_tour, propose, propose_chain
from dockshift.routing.targets.screen import Screen, count_crossings, learn, passes

MOVES_PER_ITERATION = 100
CHAIN_SHARE = 0.1
LEARNING_SHARE = 0.2  # Of the failed tours, those from which a cut is learnt.
PRICE_RISE, PRICE_FALL = 1.002, 0.9993
BEST_TRAVEL, PRICE = range(2)


class Walk(NamedTuple):
    current: Tour
    trial: Tour
    best: Tour
    mover: Mover
    work: Workspace
    screen: Screen
    figures: np.ndarray  # BEST_TRAVEL and PRICE.


@kernel
def advance(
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
    current, mover, price = walk.current, walk.mover, walk.figures[PRICE]
    for _ in range(MOVES_PER_ITERATION):
        slack = price * missed - temperature * np.log(1 - rng.random())
        if not missed and rng.random() < CHAIN_SHARE:
            travel = propose_chain(instance, current, mover, walk.screen, slack, price, rng)
        else:
            travel = propose(instance, current, mover, rng)
        slack += mover.forward[current.size[0] - 1] - travel
        tolerated = 0.0 if strict else slack / price
        if slack < 0 or not passes(walk.screen, current, mover.pieces, instance.room, tolerated):
            continue
        if not build(instance, current, mover, walk.trial):
            continue
        trial_missed = imbalance(instance, walk.trial, walk.work, tolerated)
        if trial_missed <= tolerated:
            missed = trial_missed
            _accept(instance, walk, missed)
        elif not missed and rng.random() < LEARNING_SHARE:
            learn(instance, walk.screen, walk.trial, walk.work.network)
            count_crossings(walk.screen, current)
    return missed


@inner_kernel
def _accept(instance: Instance, walk: Walk, missed: int) -> None:
    keep_loading(instance, walk.trial, walk.work)
    _copy(walk.trial, walk.current)
    index_tour(instance, walk.current, walk.mover)
    count_crossings(walk.screen, walk.current)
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
