"""Random changes to the order of stops, each written as one or two drafts.

A move starts from a gap in a route, and brings a node near one side of the gap into it.
"""

from typing import NamedTuple

import numpy as np

from dockshift.compiled import inner_kernel
from dockshift.routing.shortage.search.records import Chain

MAX_NEW_VISITS = 5
MAX_PIECES = 6
MULTIPLIER, INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


class Span(NamedTuple):
    """Stops `begin` up to `end` of a row of visits. An empty one is the gap before `begin`."""

    row: int
    begin: int
    end: int
    reverse: bool


@inner_kernel
def uniform(chain: Chain) -> float:
    """The next number of a linear congruential generator, in [0, 1)."""
    state = chain.state[0]
    bits = np.uint64(state.random) * MULTIPLIER + INCREMENT
    state.random = np.int64(bits)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inner_kernel
def propose(chain: Chain) -> None:
    """Draft a random move; no drafts if the draw makes none."""
    state = chain.state[0]
    k = state.k
    state.drafts = 0
    tour = np.int64(_one_of(chain, chain.own))
    length = chain.tours[tour].length
    gap, after, draw = 1 + _below(chain, length - 1), uniform(chain) < 0.5, uniform(chain)
    anchor = gap - 1 if after else gap
    if draw < (k[3] if state.convex else 0.2):
        state.kind = 0
        _reshare(chain, tour, anchor)
        return

    if draw < k[3] + k[19]:
        state.kind = 0
        _exchange_trips(chain, tour, gap)
        return

    node = _next_node(chain, chain.visits[tour, anchor].node, length == 2)
    other, at = np.int64(chain.nodes[node].tour), np.int64(chain.nodes[node].position)
    visited = 0 < at < chain.tours[other].length - 1 and chain.visits[other, at].node == node
    size = _size(chain, tour, gap, after) if uniform(chain) < k[4] else 0
    if draw > 1 - k[5]:
        state.kind = 1
        old, new = _span(chain, tour, gap, after, max(size, 1)), _new_visits(chain, node, 0, after)
    elif not visited or draw > 1 - k[5] - k[6]:
        count = 1
        while count < MAX_NEW_VISITS and uniform(chain) < k[7]:
            count += 1
        state.kind = 2 + (count > 1) + 2 * (size > 0)
        old, new = _span(chain, tour, gap, after, size), _new_visits(chain, node, count, after)
    elif other == tour and uniform(chain) < k[8]:
        state.kind = 6
        far = at + 1 if after else at
        old = Span(tour, min(gap, far), max(gap, far), False)
        if old.end - old.begin < 2:
            return
        new = Span(tour, old.begin, old.end, True)
    else:
        state.kind = 7 + (other != tour) + 2 * (size > 0)
        onward = uniform(chain) < 0.5
        moved = _size(chain, other, at if onward else at + 1, onward)
        if other != tour and uniform(chain) < k[9]:
            state.kind = 11
            size = moved = len(chain.visits[0])  # The two routes exchange their ends.
        new = _span(chain, other, at if onward else at + 1, onward, moved)
        new = Span(other, new.begin, new.end, onward != after)
        _exchange(chain, _span(chain, tour, gap, after, size), new)
        return
    replace(chain, old, new)
    if not state.convex and new.row != tour:
        # One bike at a time may never get over a bump in the curve.
        state_draft = chain.drafts[0]
        state_draft.forced_at, state_draft.forced_by = old.begin, _some_bikes(chain, tour)


@inner_kernel
def replace(chain: Chain, old: Span, new: Span) -> None:
    """Draft a tour with one span in place of another."""
    _begin(chain, old.row, old.begin)
    _append(chain, new)
    _finish(chain, old.end)


@inner_kernel
def _exchange(chain: Chain, old: Span, new: Span) -> None:
    """Let two spans change places."""
    old = Span(old.row, old.begin, old.end, new.reverse)
    if old.row != new.row:
        replace(chain, old, new)
        replace(chain, new, old)
        return
    early, late = (old, new) if old.end <= new.begin else (new, old)
    between = Span(old.row, early.end, late.begin, False)
    if between.begin < between.end or (between.begin == between.end and old.begin < old.end):
        _begin(chain, old.row, early.begin)
        _append(chain, late)
        _append(chain, between)
        _append(chain, early)
        _finish(chain, late.end)


@inner_kernel
def _exchange_trips(chain: Chain, tour: int, gap: int) -> None:
    """Exchange two spans, near or not, that begin and end with about the same load."""
    load = 0 if uniform(chain) < chain.state[0].k[21] else chain.visits[tour, gap - 1].load
    other = np.int64(_one_of(chain, chain.own))
    old = _trip(chain, tour, gap, load)
    new = _trip(chain, other, 1 + _below(chain, chain.tours[other].length - 1), load)
    if new.begin < new.end:
        _exchange(chain, old, new)


@inner_kernel
def _trip(chain: Chain, tour: int, gap: int, load: int) -> Span:
    one = _gap_with_load(chain, tour, gap, 1 if uniform(chain) < 0.5 else -1, load)
    step = 1 if uniform(chain) < 0.5 else -1
    skip = int(uniform(chain) * uniform(chain) * chain.tours[tour].length)
    other = _gap_with_load(chain, tour, one + step * skip, step, load)
    return Span(tour, min(one, other), max(one, other), False)


@inner_kernel
def _gap_with_load(chain: Chain, tour: int, gap: int, step: int, load: int) -> int:
    """The first gap from `gap` on with about that load on board, or else the route's end."""
    last, tolerance = chain.tours[tour].length - 1, chain.tours[tour].capacity * chain.state[0].k[22]
    while 1 < gap < last and abs(chain.visits[tour, gap - 1].load - load) > tolerance:
        gap += step
    return max(1, min(gap, last))


@inner_kernel
def _reshare(chain: Chain, tour: int, position: int) -> None:
    """Force a stop's pickup to change, and another visit to the same node to make up for it.

    The loading cannot find this alone, since it holds each other visit's share fixed.
    """
    visit = chain.visits[tour, position]
    if visit.pickup == 0 or chain.nodes[visit.node].max_taken >= 1 << 30:
        return
    other, at = _another_visit(chain, tour, position)
    if other < 0 and chain.state[0].convex:
        return
    change = _some_bikes(chain, tour)
    for row, stop, by in ((tour, position, change), (other, at, -change)):
        if row >= 0 and (by == change or row != tour):
            replace(chain, Span(row, 1, 1, False), Span(row, 1, 1, False))
            draft = chain.drafts[chain.state[0].drafts - 1]
            draft.forced_at, draft.forced_by = stop, by


@inner_kernel
def _another_visit(chain: Chain, tour: int, position: int) -> tuple[int, int]:
    node, first = chain.visits[tour, position].node, _below(chain, len(chain.own))
    for turn in range(len(chain.own)):
        other = np.int64(chain.own[(first + turn) % len(chain.own)])
        for at in range(chain.tours[other].length):
            if chain.visits[other, at].node == node and (other != tour or at != position):
                return other, at
    return -1, -1


@inner_kernel
def _some_bikes(chain: Chain, tour: int) -> int:
    """A change of pickup, up to a truckload but mostly small."""
    count = int(min(chain.tours[tour].capacity + 1.0, 200.0) ** uniform(chain))
    return count if uniform(chain) < 0.5 else -count


@inner_kernel
def _next_node(chain: Chain, node: int, anywhere: bool) -> int:
    k = chain.state[0].k
    draw = uniform(chain)
    if draw < k[10] and len(chain.depots):
        return _one_of(chain, chain.depots)
    if anywhere or draw < k[10] + k[11]:
        return _one_of(chain, chain.places)
    return chain.near[node, int(uniform(chain) * uniform(chain) * min(k[12], chain.near.shape[1]))]


@inner_kernel
def _new_visits(chain: Chain, node: int, count: int, after: bool) -> Span:
    """A walk from a node, or one that ends there."""
    row = len(chain.tours)
    for index in range(count):
        if index:
            node = _next_node(chain, node, False)
        chain.visits[row, index if after else count - 1 - index].node = node
    return Span(row, 0, count, False)


@inner_kernel
def _size(chain: Chain, tour: int, gap: int, onward: bool) -> int:
    k = chain.state[0].k
    draw, length = uniform(chain), chain.tours[tour].length
    if draw < k[20]:
        load, step = chain.visits[tour, gap - 1].load, 1 if onward else -1
        return max(1, abs(_gap_with_load(chain, tour, gap + 2 * step, step, load) - gap))
    if draw < k[13]:
        return 1 + _below(chain, length)
    return 1 + (draw > k[14]) + (draw > k[15])


@inner_kernel
def _span(chain: Chain, tour: int, gap: int, onward: bool, size: int) -> Span:
    """Up to `size` stops on one side of a gap, short of the route's ends."""
    if onward:
        return Span(tour, gap, min(gap + size, chain.tours[tour].length - 1), False)
    return Span(tour, max(gap - size, 1), gap, False)


@inner_kernel
def _begin(chain: Chain, tour: int, end: int) -> None:
    draft = chain.drafts[chain.state[0].drafts]
    draft.tour, draft.pieces, draft.length, draft.forced_by = tour, 0, 0, 0
    _append(chain, Span(tour, 0, end, False))


@inner_kernel
def _append(chain: Chain, span: Span) -> None:
    if span.begin < span.end:
        which = chain.state[0].drafts
        draft = chain.drafts[which]
        piece = chain.pieces[which, draft.pieces]
        piece.row = span.row
        piece.first = span.end - 1 if span.reverse else span.begin
        piece.last = span.begin if span.reverse else span.end - 1
        draft.pieces += 1
        draft.length += span.end - span.begin


@inner_kernel
def _finish(chain: Chain, begin: int) -> None:
    """Add the rest of the draft's own route. Its end is a piece of its own, as it may change."""
    state = chain.state[0]
    draft = chain.drafts[state.drafts]
    row, tour = np.int64(draft.tour), chain.tours[draft.tour]
    last = tour.length - 1
    _append(chain, Span(row, begin, last, False))
    _append(chain, Span(row, last, last + 1, False))
    draft.end = chain.visits[row, last].node
    if tour.any_end and row_is_priced(chain) and uniform(chain) < (0.5 if begin == last else 0.05):
        draft.end = _one_of(chain, chain.depots)
    state.drafts += 1


@inner_kernel
def row_is_priced(chain: Chain) -> bool:
    return chain.state[0].priced == len(chain.own)


@inner_kernel
def _below(chain: Chain, limit: int) -> int:
    return int(uniform(chain) * limit)


@inner_kernel
def _one_of(chain: Chain, items: np.ndarray) -> int:
    return items[_below(chain, len(items))]
