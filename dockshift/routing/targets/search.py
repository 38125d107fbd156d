"""The search of the `targets` model: annealing chains that begin at the greedy tour."""

import numpy as np
from numpy.random import Generator

from dockshift.routing.annealing import Cooling, anneal, typical_leg
from dockshift.routing.budget import Budget
from dockshift.routing.options import Options
from dockshift.routing.targets.greedy import greedy_tour
from dockshift.routing.targets.imbalance import (
    new_tour,
    new_workspace,
)
from dockshift.routing.targets.instance import Instance, tour_travel, useful_nodes
from dockshift.routing.targets.moves import new_mover
from dockshift.routing.targets.screen import new_screen
from dockshift.routing.targets.walk import BEST_TRAVEL, Walk, advance

NEIGHBOURS = 20
HOTTEST, COLDEST = 0.3, 0.04  # In typical legs.


def search_tour(instance: Instance, bound: float, options: Options, budget: Budget) -> list[int]:
    """A tour that meets the targets. The search ends early if it reaches the lower `bound`."""
    start = greedy_tour(instance)
    useful = useful_nodes(instance)
    closest = np.ascontiguousarray(
        useful[np.argsort(instance.travel[:, useful], kind="stable")[:, :NEIGHBOURS]]
    )
    depots = np.union1d(np.flatnonzero(instance.least < instance.most), [instance.start])
    leg = typical_leg(instance.travel[np.ix_(useful, useful)]) or instance.travel.max() or 1.0
    cooling = Cooling(
        hottest=HOTTEST * leg,
        coldest=COLDEST * leg,
        cycle=len(start) ** 3 // 6 + 300,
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
        self.walk = Walk(
            current, trial, best, mover, work, new_screen(len(closest), longest), figures
        )

    def advance(self, iterations: int, temperature: float, strict: bool) -> float:
        advance(self.instance, self.walk, iterations, temperature, strict, self.rng)
        return float(self.walk.figures[BEST_TRAVEL])

    def return_to_best(self) -> None:
        for current, best in zip(self.walk.current, self.walk.best, strict=True):
            current[:] = best

    def best(self) -> list[int]:
        return self.walk.best.nodes[: self.walk.best.size[0]].tolist()
