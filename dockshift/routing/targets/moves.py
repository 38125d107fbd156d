"""Random changes to a tour. A change is a list of the old tour's pieces, in their new order.

Cut `c` lies between visits `c - 1` and `c`. New visits are parked past the tour's end, so that they
are pieces like any other. A change's travel is known from its few pieces, before it is built.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dockshift.compiled import inner_kernel
from dockshift.routing.targets.imbalance import Tour
from dockshift.routing.targets.instance import Instance
from dockshift.routing.targets.screen import Screen, passes

PIECES = 5
PARKED = 2


class Mover(NamedTuple):
    """Indexes the current tour, and holds the proposed change."""

    closest: np.ndarray
    depots: np.ndarray
    forward: np.ndarray  # The travel from the start to each visit, and along the same legs back.
    backward: np.ndarray
    some_visit: np.ndarray  # By node; -1 where there is none.
    twin: np.ndarray  # By visit: the same node's next visit, in a ring.
    pieces: np.ndarray  # Rows of first visit, number of visits, and direction (1 or -1).


def new_mover(closest: np.ndarray, depots: np.ndarray, longest: int) -> Mover:
    forward, backward = np.zeros(longest), np.zeros(longest)
    some_visit, twin = np.zeros(len(closest), np.int64), np.zeros(longest, np.int64)
    return Mover(closest, depots, forward, backward, some_visit, twin, np.zeros((PIECES, 3), int))


@inner_kernel
def index_tour(instance: Instance, tour: Tour, mover: Mover) -> None:
    mover.some_visit[:] = -1
    for visit in range(tour.size[0]):
        node = tour.nodes[visit]
        if visit:
            before = tour.nodes[visit - 1]
            mover.forward[visit] = mover.forward[visit - 1] + instance.travel[before, node]
            mover.backward[visit] = mover.backward[visit - 1] + instance.travel[node, before]
        other = mover.some_visit[node]
        if other < 0:
            mover.twin[visit] = visit
        else:
            mover.twin[visit], mover.twin[other] = mover.twin[other], visit
        mover.some_visit[node] = visit


@inner_kernel
def propose(instance: Instance, tour: Tour, mover: Mover, rng: Generator) -> float:
    """Draw a change. Returns the new tour's travel, or infinity if the change is of no use."""
    size, draw = tour.size[0], rng.random()
    cut = 1 + _below(rng, size - 1)
    if draw < 0.4:
        useful = _replace_visits(instance, tour, mover, cut, rng)
    elif draw < 0.41 and len(instance.ends) > 1:
        useful = _change_end(instance, tour, mover, rng)
    else:
        useful = _reorder(tour, mover, cut, rng)
        if useful and rng.random() < 0.5:
            _shift_one_cut(instance, tour, mover, rng)
    if not useful:
        return np.inf
    travel, here = 0.0, instance.start
    for piece in range(PIECES):
        first, length, step = mover.pieces[piece, 0], mover.pieces[piece, 1], mover.pieces[piece, 2]
        if length:
            last = first + (length - 1) * step
            along = mover.forward if step > 0 else mover.backward
            travel += instance.travel[here, tour.nodes[first]] + abs(along[last] - along[first])
            here = tour.nodes[last]
    return travel


@inner_kernel
def propose_chain(
    instance: Instance,
    tour: Tour,
    mover: Mover,
    screen: Screen,
    slack: float,
    price: float,
    rng: Generator,
) -> float:
    """Draw a swap of two adjacent pieces, of any length, among those that may add under `slack`.

    As in Lin and Kernighan's method, a chain of replaced legs goes on only while it gains.
    """
    travel, nodes = instance.travel, tour.nodes
    cut, seen, chosen, increase = 1 + _below(rng, tour.size[0] - 1), 0, (0, 0, 0), np.inf
    left, right = nodes[cut - 1], nodes[cut]
    for second in mover.closest[left]:
        gain = slack + travel[left, right] - travel[left, second]
        if gain <= 0:
            break
        if second == right or mover.some_visit[second] < 0:
            continue
        middle = _any_twin(tour, mover, mover.some_visit[second], rng)
        if middle == 0:
            continue
        loose = nodes[middle - 1]
        gain += travel[loose, second]
        for third in mover.closest[loose]:
            if gain <= travel[loose, third]:
                break
            if third == second or mover.some_visit[third] < 0:
                continue
            last = mover.some_visit[third] = mover.twin[mover.some_visit[third]]
            if last == 0 or (cut < middle) + (middle < last) + (last < cut) != 2:
                continue
            before = nodes[last - 1]
            left_over = gain - travel[loose, third] + travel[before, third] - travel[before, right]
            if left_over <= 0 or left == loose == before:
                continue
            _swap_adjacent(tour, mover, cut, middle, last)
            if passes(screen, tour, mover.pieces, instance.room, left_over / price):
                seen += 1
                if rng.random() * seen < 1:
                    chosen, increase = (cut, middle, last), slack - left_over
    _swap_adjacent(tour, mover, *chosen)
    return mover.forward[tour.size[0] - 1] + increase


@inner_kernel
def _swap_adjacent(tour: Tour, mover: Mover, one: int, two: int, three: int) -> None:
    low, high = min(one, two, three), max(one, two, three)
    between = one + two + three - low - high
    _set_piece(mover, 0, 0, low, False)
    _set_piece(mover, 1, between, high, False)
    _set_piece(mover, 2, low, between, False)
    _set_piece(mover, 3, high, tour.size[0], False)
    _set_piece(mover, 4, 0, 0, False)


@inner_kernel
def build(instance: Instance, tour: Tour, mover: Mover, trial: Tour) -> bool:
    """Write the proposed tour. False if it is no change, too long, or short of some visits."""
    trial.visits[:] = 0
    size, here = 0, -1
    for piece in range(PIECES):
        first, length, step = mover.pieces[piece, 0], mover.pieces[piece, 1], mover.pieces[piece, 2]
        for offset in range(length):
            visit = first + offset * step
            if tour.nodes[visit] == here:
                trial.pickup[size - 1] += tour.pickup[visit]
                continue
            here = trial.nodes[size] = tour.nodes[visit]
            trial.pickup[size] = tour.pickup[visit]
            trial.visits[here] += 1
            size += 1
    trial.size[0] = size
    changed, missing = size != tour.size[0], False
    for visit in range(size):
        changed |= trial.nodes[visit] != tour.nodes[visit]
    for node in range(len(trial.visits)):
        missing |= trial.visits[node] < instance.loads[node]
    return changed and not missing and 1 < size <= len(trial.nodes) - 2 * PARKED


@inner_kernel
def _reorder(tour: Tour, mover: Mover, cut: int, rng: Generator) -> bool:
    """Join the visit on one side of `cut` to a visit close by, in one of three ways."""
    size, draw = tour.size[0], rng.random()
    side, other_side = _below(rng, 2), _below(rng, 2)  # 1 where the visit is before its cut.
    partner = _visit_near(tour, mover, tour.nodes[cut - side], rng)
    turn = False
    if draw < 0.5:  # Move a short piece here, perhaps in exchange for another.
        second = partner + other_side
        third = second + (1 - 2 * other_side) * (1 + _short(rng))
        fourth = cut + (2 * side - 1) * _short(rng)
        turn = side == other_side
    elif draw < 0.65:  # Reverse all that lies between.
        second = third = fourth = max(cut, partner + side)
        cut = min(cut, partner + side)
        turn = True
    else:  # Swap two pieces that are apart, cutting for free at a node's repeat visits.
        second = partner + 1 - side
        third = min(cut, second) + _below(rng, abs(cut - second))
        while third < max(cut, second) - 1 and mover.twin[third] == third:
            third += 1
        third = min(third, size - 1)
        fourth = _any_twin(tour, mover, third, rng)
    moved_first = draw >= 0.5 or second + third < cut + fourth
    a, b = min(cut, second), max(cut, second)
    c, d = min(third, fourth), max(third, fourth)
    a, b, c, d = min(a, c), min(max(a, c), min(b, d)), max(max(a, c), min(b, d)), max(b, d)
    filled = (a < b) + (b < c) + (c < d)
    if a < 1 or d >= size or (filled < 2 and not (turn and d - a > 1)):
        return False
    _set_piece(mover, 0, 0, a, False)
    _set_piece(mover, 1, c, d, turn and not moved_first)
    _set_piece(mover, 2, b, c, False)
    _set_piece(mover, 3, a, b, turn and moved_first)
    _set_piece(mover, 4, d, size, False)
    return True


@inner_kernel
def _shift_one_cut(instance: Instance, tour: Tour, mover: Mover, rng: Generator) -> None:
    """Drop a repeat visit at one end of a piece, or else split the visit beyond that end in two."""
    end = 1 + _below(rng, 2 * PIECES - 2)
    piece, at_front = mover.pieces[end // 2], end % 2 == 0
    if piece[1]:
        node = tour.nodes[piece[0] if at_front else piece[0] + (piece[1] - 1) * piece[2]]
        spare = tour.visits[node] > instance.loads[node] and piece[1] > 1
        growth = -1 if spare and rng.random() < 0.7 else 1
        piece[0] -= growth * piece[2] * at_front
        piece[1] += growth


@inner_kernel
def _replace_visits(instance: Instance, tour: Tour, mover: Mover, cut: int, rng: Generator) -> bool:
    """Drop up to two visits, and add up to two."""
    size = tour.size[0]
    resume, added = cut + _below(rng, 5) % 3, _below(rng, 5) // 2
    if resume >= size or (resume == cut and not added):
        return False
    for dropped in tour.nodes[cut:resume]:
        if tour.visits[dropped] == instance.loads[dropped]:
            return False
    for place in range(added):
        if rng.random() < 0.1:
            node = mover.depots[_below(rng, len(mover.depots))]
        else:
            node = _node_near(mover, tour.nodes[resume if rng.random() < 0.5 else cut - 1], rng)
        if added == 1 and node in (tour.nodes[cut - 1], tour.nodes[cut], tour.nodes[resume]):
            return False
        tour.nodes[size + place], tour.pickup[size + place] = node, 0
    _set_piece(mover, 0, 0, cut, False)
    for place in range(PARKED + 1):
        _set_piece(mover, 1 + place, size + place, size + place + (place < added), False)
    _set_piece(mover, 4, resume, size, False)
    return True


@inner_kernel
def _change_end(instance: Instance, tour: Tour, mover: Mover, rng: Generator) -> bool:
    size = tour.size[0]
    tour.nodes[size], tour.pickup[size] = instance.ends[_below(rng, len(instance.ends))], 0
    mover.pieces[:, 1] = 0
    _set_piece(mover, 0, 0, size - _below(rng, 2), False)
    _set_piece(mover, 1, size, size + 1, False)
    return True


@inner_kernel
def _set_piece(mover: Mover, piece: int, begin: int, stop: int, reverse: bool) -> None:
    mover.pieces[piece, 0] = stop - 1 if reverse else begin
    mover.pieces[piece, 1] = stop - begin
    mover.pieces[piece, 2] = -1 if reverse else 1


@inner_kernel
def _visit_near(tour: Tour, mover: Mover, node: int, rng: Generator) -> int:
    visit = mover.some_visit[_node_near(mover, node, rng)]
    if visit < 0 or rng.random() < 0.15:
        return _below(rng, tour.size[0])
    return _any_twin(tour, mover, visit, rng)


@inner_kernel
def _any_twin(tour: Tour, mover: Mover, visit: int, rng: Generator) -> int:
    for _ in range(_below(rng, tour.visits[tour.nodes[visit]])):
        visit = mover.twin[visit]
    return visit


@inner_kernel
def _node_near(mover: Mover, node: int, rng: Generator) -> int:
    return mover.closest[node, int(rng.random() * rng.random() * mover.closest.shape[1])]


@inner_kernel
def _short(rng: Generator) -> int:
    """Mostly 0 or 1, and never above 5."""
    return int(6 * rng.random() ** 3)


@inner_kernel
def _below(rng: Generator, count: int) -> int:
    return int(rng.random() * count)
