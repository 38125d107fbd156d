"""Whether arc counts can be driven in an order that meets the targets.

After Erdoğan and others (2015), section 4: go through the Eulerian circuits depth first, and check
each by a flow on its time-extended network. Here the flow also checks each beginning of a circuit,
with the legs still to drive pooled, which ends most branches early.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from dockshift.errors import OutOfTimeError
from dockshift.routing.budget import Budget
from dockshift.routing.targets.instance import ONE_WAY, Instance


def valid_circuit(instance: Instance, counts: np.ndarray, budget: Budget) -> list[int] | None:
    """A tour that drives each arc its count of times and can meet the targets, or None."""
    left, tour = counts.copy(), [instance.start]
    choices = [np.flatnonzero(left[instance.start]).tolist()]
    while choices:
        if budget.expired:
            raise OutOfTimeError("The time ran out among the circuits.")
        if not choices[-1]:
            choices.pop()
            if len(tour) > 1:
                left[tour[-2], tour[-1]] += 1
            tour.pop()
            continue
        tour.append(choices[-1].pop())
        left[tour[-2], tour[-1]] -= 1
        onward = np.flatnonzero(left[tour[-1]]).tolist()
        hopeful = len(onward) == 1 or (
            _all_reachable(left, tour[-1]) and _flows(instance, tour, left)
        )
        if hopeful and not onward:
            return tour
        choices.append(onward if hopeful else [])
    return None


def reachable(counts: np.ndarray, origin: int) -> np.ndarray:
    """A mask of the nodes that the arcs lead to from `origin`."""
    reached = breadth_first_order(sparse.csr_array(counts), origin, return_predecessors=False)
    return np.isin(np.arange(len(counts)), reached)


def _all_reachable(left: np.ndarray, here: int) -> bool:
    return not left[~reachable(left, here)].any()


def _flows(instance: Instance, tour: list[int], left: np.ndarray) -> bool:
    """Constraints (18) to (21), and (23) to (26) where a stock moves one way only.

    Vertex `node` stands for all of the node's future, and the visits come after the nodes.
    """
    nodes, room = len(left), instance.room
    source, sink, slack = range(nodes + len(tour), nodes + len(tour) + 3)
    # Bikes that no tour needs to touch are left out, which keeps unlimited depots finite.
    enough = int(np.abs(instance.surplus).sum())
    untouched = np.maximum(instance.bikes - enough, 0)
    bikes, docks, least, most = (
        np.clip(stock - untouched, 0, 2 * enough).tolist()
        for stock in (instance.bikes, instance.docks, instance.least, instance.most)
    )
    arcs = [(i, j, room * left[i, j]) for i, j in np.argwhere(left).tolist()]
    if arcs:
        arcs.append((nodes + len(tour) - 1, tour[-1], room))
    holder = [source] * nodes
    for visit, node in enumerate(tour, nodes):
        if visit > nodes:
            arcs.append((visit - 1, visit, room))
        if instance.kind[node] == ONE_WAY:
            arcs.append((node, visit, room) if instance.surplus[node] > 0 else (visit, node, room))
        else:
            arcs.append(
                (holder[node], visit, bikes[node] if holder[node] == source else docks[node])
            )
            holder[node] = visit
    for node in range(nodes):
        arcs.append((holder[node], node, bikes[node] if holder[node] == source else docks[node]))
        arcs += [(node, sink, least[node]), (node, slack, most[node] - least[node])]
    arcs.append((slack, sink, sum(bikes) - sum(least)))
    tails, heads, capacities = np.array(arcs, np.int32).T
    graph = sparse.csr_array((capacities, (tails, heads)), shape=(slack + 1, slack + 1))
    return maximum_flow(graph, source, sink).flow_value == sum(bikes)
