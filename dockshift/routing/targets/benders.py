"""The combinatorial Benders cuts of Erdoğan and others (2015), on the nodes that are at fault."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pyomo.environ as pyo

from dockshift.errors import OutOfTimeError
from dockshift.routing.budget import Budget
from dockshift.routing.targets.circuits import valid_circuit
from dockshift.routing.targets.instance import UNLIMITED, Instance

Arcs = tuple[tuple[int, int], ...]
EFFORTS = (4, 100)  # The batches of circuits that a node's release may take, pass by pass.


class BendersCuts:
    """Keeps the cuts, and the binary expansions that they need, in an empty block of a model."""

    def __init__(self, block: pyo.Block, drives: pyo.Var) -> None:
        self.block, self.drives = block, drives
        block.bit = pyo.VarList(within=pyo.Binary)
        block.higher_bits = pyo.VarList(within=pyo.NonNegativeIntegers)
        block.binary_expansion = pyo.ConstraintList()  # (9)
        block.cuts = pyo.ConstraintList()  # (10)
        self.digits: dict[tuple[Arcs, int], tuple[pyo.Var, pyo.Var]] = {}
        self.refused: list[tuple[np.ndarray, np.ndarray]] = []

    def add(self, counts: np.ndarray, inside: np.ndarray) -> None:
        """Rule out these counts at the nodes `inside`: one of their zero bits must become a one.

        The other nodes count as one. The paper's cut also lets a one become a zero, which cannot
        help, since more legs never make a tour invalid. Each count is expanded only as far as the
        cuts need, and its higher bits stay one whole number, so no arc needs the upper limit (2).
        """
        zeros = []
        for arcs in _bundles(self.drives, inside):
            rest = pyo.quicksum(self.drives[arc] for arc in arcs)
            count = sum(int(counts[arc]) for arc in arcs)
            for place in range(count.bit_length()):
                if (arcs, place) not in self.digits:
                    bit, higher = self.block.bit.add(), self.block.higher_bits.add()
                    self.block.binary_expansion.add(rest == bit + 2 * higher)
                    self.digits[arcs, place] = bit, higher
                bit, rest = self.digits[arcs, place]
                if not count >> place & 1:
                    zeros.append(bit)
            zeros.append(rest)
        self.block.cuts.add(pyo.quicksum(zeros) >= 1)
        self.refused.append((inside, _merged_counts(counts, inside)))

    def refuses(self, counts: np.ndarray) -> bool:
        return any(
            np.array_equal(_merged_counts(counts, inside), merged)
            for inside, merged in self.refused
        )

    def expand_values(self) -> None:
        """Give the bits the values that the arc counts imply."""
        for (arcs, place), (bit, higher) in self.digits.items():
            count = sum(self.drives[arc].value for arc in arcs)
            higher.value, bit.value = divmod(count >> place, 2)


def nodes_at_fault(instance: Instance, counts: np.ndarray, budget: Budget) -> np.ndarray:
    """A few nodes whose counts have no valid circuit, even if all others are one unlimited depot.

    If that depot mends the counts at once, all the nodes that they visit.
    """

    def fails(inside: np.ndarray, batches: int) -> bool:
        merged = _merged_instance(instance, inside), _merged_counts(counts, inside)
        try:
            return bool(inside.any()) and not valid_circuit(*merged, budget, batches)
        except OutOfTimeError:
            return False

    visits = counts.sum(axis=0)
    visited = visits + counts.sum(axis=1) > 0
    inside = (visits > 0) & (visits == counts.sum(axis=1))
    inside[instance.start] = False
    if not fails(inside, 10 * EFFORTS[-1]):
        return visited
    for effort in EFFORTS:
        for node in sorted(np.flatnonzero(inside), key=lambda node: visits[node]):
            inside[node] = False
            inside[node] = not fails(inside, effort)
    return inside


def _bundles(arcs: Iterable[tuple[int, int]], inside: np.ndarray) -> list[Arcs]:
    bundles = defaultdict(list)
    place = _places(inside)
    for i, j in arcs:
        if inside[i] or inside[j]:
            bundles[place[i], place[j]].append((i, j))
    return [tuple(bundle) for bundle in bundles.values()]


def _places(inside: np.ndarray) -> np.ndarray:
    """Each node's number once those outside are merged into node 0."""
    return inside.cumsum() * inside


def _merged_counts(counts: np.ndarray, inside: np.ndarray) -> np.ndarray:
    member = np.eye(inside.sum() + 1, dtype=np.int64)[_places(inside)]
    merged = member.T @ counts @ member
    merged[0, 0] = 0
    return merged


def _merged_instance(instance: Instance, inside: np.ndarray) -> Instance:
    """Only what the check of circuits reads."""
    depot = {"kind": UNLIMITED, "bikes": 0, "docks": 0, "least": 0, "most": 0, "surplus": 0}
    rows = {key: np.r_[value, getattr(instance, key)[inside]] for key, value in depot.items()}
    return instance._replace(start=0, **rows)
