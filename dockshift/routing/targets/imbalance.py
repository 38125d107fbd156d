"""How far an order of visits is from meeting the targets, under its best loading.

This is the time-extended flow problem of Erdoğan and others (2015), with two savings. A run of
stations that are each visited once leaves no choice, so it shrinks to one arc. And the flow starts
from the loading of the tour before, which a small change leaves almost right.
"""

from typing import NamedTuple

import numpy as np

from dockshift.compiled import inner_kernel
from dockshift.routing.targets.instance import ONE_WAY, UNLIMITED, Instance
from dockshift.routing.targets.network import (
    NONE,
    OUTSIDE,
    Network,
    add_arc,
    add_vertex,
    clear,
    new_network,
    settle,
)


class Tour(NamedTuple):
    """The first `size[0]` entries count. At an unlimited depot, `pickup` is the load on leaving."""

    size: np.ndarray
    nodes: np.ndarray
    pickup: np.ndarray
    visits: np.ndarray  # By node.


class Workspace(NamedTuple):
    network: Network
    run_arc: np.ndarray  # By visit: the arc of the run that ends here, or NONE within a run.
    run_gain: np.ndarray
    seen: np.ndarray  # By node: its visits so far, its stock, and its latest vertex.
    stock: np.ndarray
    vertex: np.ndarray


def new_tour(instance: Instance, nodes: list[int], longest: int) -> Tour:
    padded = np.zeros(longest, np.int64)
    padded[: len(nodes)] = nodes
    visits = np.bincount(nodes, minlength=len(instance.kind))
    return Tour(np.array([len(nodes)]), padded, np.zeros_like(padded), visits)


def new_workspace(instance: Instance, longest: int) -> Workspace:
    nodes = len(instance.kind)
    arrays = (np.zeros(size, np.int64) for size in (longest, longest, nodes, nodes, nodes))
    return Workspace(new_network(longest + nodes + 1, 2 * longest + 1), *arrays)


@inner_kernel
def imbalance(instance: Instance, tour: Tour, work: Workspace, tolerated: float) -> int:
    """The fewest bikes that would have to appear on the truck, or vanish from it, on the way.

    Nodes that the tour never visits are not counted. Above `tolerated`, the count stops early.
    """
    network, room, last = work.network, instance.room, tour.size[0] - 1
    clear(network)
    work.seen[:] = 0
    # The current run left `tail` with `load` bikes, though only `low` to `high` suit it.
    tail, load, low, high, gain, lost = OUTSIDE, 0, 0, 0, 0, 0
    for visit in range(last + 1):
        node = tour.nodes[visit]
        if tour.visits[node] == 1 and instance.surplus[node] != 0 and visit < last:
            gain += instance.surplus[node]
            under, over = max(0, -gain - high), max(0, low + gain - room)
            gain += under - over
            lost += under + over
            low, high = max(low, -gain), min(high, room - gain)
            work.run_arc[visit] = NONE
            continue
        if lost > tolerated:
            return lost
        head = OUTSIDE if instance.kind[node] == UNLIMITED else add_vertex(network)
        carried = min(max(load, low), high)
        network.excess[tail] += load - carried
        work.run_arc[visit] = add_arc(network, tail, head, low, carried, high)
        work.run_gain[visit] = gain
        if head == OUTSIDE:
            load = tour.pickup[visit]
        else:
            load = carried + gain + _link_visit(instance, tour, work, visit, head)
        tail, low, high, gain = head, 0, room, 0
    network.excess[tail] += load
    return lost + settle(network, tolerated - lost)


@inner_kernel
def _link_visit(instance: Instance, tour: Tour, work: Workspace, visit: int, vertex: int) -> int:
    """Join a visit to its node's other visits. Returns a pickup that the node can give."""
    network, node = work.network, tour.nodes[visit]
    first = work.seen[node] == 0
    work.seen[node] += 1
    final = work.seen[node] == tour.visits[node]
    before = instance.bikes[node] if first else work.stock[node]
    least, most = instance.least[node], instance.most[node]
    if instance.kind[node] == ONE_WAY:
        low, high = min(before, least), max(before, most)
    else:
        low, high = 0, instance.docks[node]
    if final:
        low, high = least, most
    after = work.stock[node] = min(max(before - tour.pickup[visit], low), high)
    if instance.kind[node] == ONE_WAY:
        if first:
            work.vertex[node] = add_vertex(network)
        surplus = instance.surplus[node]
        add_arc(
            network, work.vertex[node], vertex, min(surplus, 0), before - after, max(surplus, 0)
        )
        return before - after
    if not first:
        add_arc(network, work.vertex[node], vertex, 0, before, instance.docks[node])
    if final and least < most:
        add_arc(network, vertex, OUTSIDE, least, after, most)
    work.vertex[node] = vertex
    return before - after


@inner_kernel
def keep_loading(instance: Instance, tour: Tour, work: Workspace) -> None:
    """Write the flow that `imbalance` has just found into the tour's pickups."""
    leaving = 0
    for visit in range(tour.size[0] - 1, -1, -1):
        node = tour.nodes[visit]
        if work.run_arc[visit] == NONE:
            tour.pickup[visit] = instance.surplus[node]
            continue
        carried = work.network.flow[work.run_arc[visit]]
        arriving = 0 if instance.kind[node] == UNLIMITED else carried + work.run_gain[visit]
        tour.pickup[visit] = leaving - arriving
        leaving = carried
