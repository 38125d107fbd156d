"""Capacity cuts, learnt from tours that failed, which rule out most bad changes without a flow.

A set of stations whose net surplus is `d` must be left or entered at least `|d| / room` times.
"""

from typing import NamedTuple

import numpy as np

from dockshift.compiled import inner_kernel
from dockshift.routing.targets.imbalance import Tour
from dockshift.routing.targets.instance import UNLIMITED, Instance
from dockshift.routing.targets.network import (
    OUTSIDE,
    STUCK,
    Network,
    add_arc,
    add_vertex,
    clear,
    settle,
)

CUTS = 128


class Screen(NamedTuple):
    """Each array's last axis runs over the cuts, in single precision so that loops vectorise."""

    inside: np.ndarray  # By node: 1 if it is in the set.
    need: np.ndarray
    crossed: np.ndarray  # By visit: how often the current tour has crossed the set's border.
    total: np.ndarray
    learnt: np.ndarray  # How many cuts there have been. A new one replaces the oldest.


def new_screen(nodes: int, longest: int) -> Screen:
    shapes = ((nodes, CUTS), CUTS, (longest, CUTS), CUTS)
    inside, need, crossed, total = (np.zeros(shape, np.float32) for shape in shapes)
    return Screen(inside, need, crossed, total, np.zeros(1, np.int64))


@inner_kernel
def count_crossings(screen: Screen, tour: Tour) -> None:
    for visit in range(1, tour.size[0]):
        here, there = screen.inside[tour.nodes[visit - 1]], screen.inside[tour.nodes[visit]]
        before, after = screen.crossed[visit - 1], screen.crossed[visit]
        for cut in range(CUTS):
            after[cut] = before[cut] + abs(here[cut] - there[cut])


@inner_kernel
def passes(screen: Screen, tour: Tour, pieces: np.ndarray, room: int, tolerated: float) -> bool:
    """False if the tour made of these pieces surely has more than the tolerated imbalance."""
    total, here = screen.total, screen.inside[tour.nodes[0]]
    for cut in range(CUTS):
        total[cut] = 0
    for piece in range(len(pieces)):
        if pieces[piece, 1]:
            first = pieces[piece, 0]
            last = first + (pieces[piece, 1] - 1) * pieces[piece, 2]
            there, begin, end = (
                screen.inside[tour.nodes[first]],
                screen.crossed[first],
                screen.crossed[last],
            )
            for cut in range(CUTS):
                total[cut] += abs(here[cut] - there[cut]) + abs(end[cut] - begin[cut])
            here = screen.inside[tour.nodes[last]]
    there, broken = screen.inside[tour.nodes[0]], 0
    per_crossing, allowance = np.float32(room / 2), np.float32(tolerated)
    for cut in range(CUTS):
        crossings = total[cut] + abs(here[cut] - there[cut])
        broken += screen.need[cut] - per_crossing * crossings > allowance
    return broken == 0


@inner_kernel
def learn(instance: Instance, screen: Screen, failed: Tour, network: Network) -> None:
    """Find the sets that the tour's legs cannot serve in any order. Crossings are then stale."""
    clear(network)
    for node in range(len(instance.kind)):
        vertex = add_vertex(network)
        network.excess[vertex] = instance.surplus[node]
    for visit in range(1, failed.size[0]):
        tail, head = (
            _vertex(instance, failed.nodes[visit - 1]),
            _vertex(instance, failed.nodes[visit]),
        )
        add_arc(network, tail, head, 0, 0, instance.room)
    for node in range(len(instance.kind)):
        if _vertex(instance, node) == OUTSIDE:
            network.excess[node + 1] = 0
    settle(network, np.inf)
    for against in range(2):
        cut, need = screen.learnt[0] % CUTS, 0
        for node in range(len(instance.kind)):
            need += instance.surplus[node] * (network.reached_by[node + 1] == STUCK - against)
        if need:
            for node in range(len(instance.kind)):
                screen.inside[node, cut] = network.reached_by[node + 1] == STUCK - against
            screen.need[cut] = abs(need)
            screen.learnt[0] += 1


@inner_kernel
def _vertex(instance: Instance, node: int) -> int:
    is_open = instance.kind[node] == UNLIMITED or instance.least[node] < instance.most[node]
    return OUTSIDE if is_open else node + 1
