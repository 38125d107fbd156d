"""The search of the `targets` model: populations of annealed tours that breed, one on each core."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from dockshift import clock
from dockshift.routing.annealing import REPEATABLE_CHAINS, typical_leg
from dockshift.routing.budget import Budget
from dockshift.routing.check import TOLERANCE
from dockshift.routing.options import Options
from dockshift.routing.targets.greedy import greedy_tour
from dockshift.routing.targets.instance import Instance, tour_travel, useful_nodes
from dockshift.routing.targets.tour import Tour
from dockshift.routing.targets.walk import BEST_TRAVEL, breed, cool, new_walk

POPULATION = 16
FOUNDER_ITERATIONS = 5  # For each visit.
FOUNDER_HOT, FOUNDER_COLD = 0.2, 0.04  # In typical legs.
FOUNDING_SHARE = 0.3  # Of the budget, at most.
FEWEST_FOUNDERS = 4
CHILDREN, CHILD_ITERATIONS, CYCLES = 2, 30, 2
CHILD_HOT, CHILD_COLD = 0.06, 0.02
IDLE_GENERATIONS = 15
IDLE_POPULATIONS = 30
VERBOSE = 0


class Member(NamedTuple):
    travel: float
    tour: Tour


def search_tour(instance: Instance, bound: float, options: Options, budget: Budget) -> list[int]:
    """A tour that meets the targets. The search ends early if it reaches the lower `bound`."""
    start = greedy_tour(instance)
    number = options.cores if budget.iterations is None else REPEATABLE_CHAINS
    rngs = np.random.default_rng(options.seed).spawn(number)
    islands = [_Island(instance, start, bound, budget, rng) for rng in rngs]
    islands[0].load_kernels()
    with ThreadPoolExecutor(options.cores) as pool:
        return min(pool.map(_Island.run, islands), key=lambda best: best.travel).tour.tolist()


class _Island:
    """Founds a population, breeds it until it stops improving, and begins again."""

    def __init__(
        self,
        instance: Instance,
        start: list[int],
        bound: float,
        budget: Budget,
        rng: np.random.Generator,
    ) -> None:
        self.instance, self.bound, self.budget, self.rng = instance, bound, budget, rng
        useful = useful_nodes(instance)
        self.leg = (
            typical_leg(instance.travel[np.ix_(useful, useful)]) or instance.travel.max() or 1.0
        )
        self.walk = new_walk(instance, start, self.leg, rng)
        self.best = self.greedy = Member(tour_travel(instance, start), self.walk.current.copy())
        self.iterations_left = budget.iterations or math.inf

    def load_kernels(self) -> None:
        """Any compiling happens here, on one thread."""
        breed(self.instance, self.walk, self.best.tour, self.best.tour, 0, 0, 1.0, 1.0, 1)
        cool(self.instance, self.walk, 0, 1.0, 1.0, 0)

    @property
    def finished(self) -> bool:
        proved = self.best.travel <= self.bound * (1 + TOLERANCE)
        return proved or self.iterations_left <= 0 or self.budget.expired

    def run(self) -> Member:
        idle = 0
        while idle < IDLE_POPULATIONS and not self.finished:
            before = self.best
            self._evolve(self._found_population())
            idle = idle + 1 if self.best is before else 0
        return self.best

    def _found_population(self) -> list[Member]:
        """A short budget makes fewer founders, and then hastier ones."""
        time_s = self.budget.remaining_s * FOUNDING_SHARE
        iterations = self.iterations_left * FOUNDING_SHARE
        length = min(FOUNDER_ITERATIONS * self.greedy.tour.size[0], iterations / FEWEST_FOUNDERS)
        length, ends = math.ceil(length), clock.now() + time_s
        members: list[Member] = []
        while len(members) < POPULATION and not self.finished:
            spent = clock.now() > ends or len(members) * length >= iterations
            if spent and len(members) >= FEWEST_FOUNDERS:
                break
            members.append(self._found(length, time_s / FEWEST_FOUNDERS))
        return members

    def _found(self, length: int, span_s: float) -> Member:
        for current, greedy in zip(self.walk.current, self.greedy.tour, strict=True):
            current[:] = greedy
        self.walk.figures[BEST_TRAVEL] = math.inf
        began, done, progress = clock.now(), 0, 0.0
        batch = max(1, min(length // 10, 10_000 // int(self.greedy.tour.size[0])))
        while progress < 1 and not self.budget.expired:
            temperature = self.leg * FOUNDER_HOT * (FOUNDER_COLD / FOUNDER_HOT) ** progress
            cool(self.instance, self.walk, batch, temperature, temperature, 0)
            done += batch
            progress = max(done / length, (clock.now() - began) / span_s)
        self.iterations_left -= done
        return self._result() if done else self.greedy

    def _evolve(self, members: list[Member]) -> None:
        idle, least = 0, math.inf
        gens = 0
        while idle < IDLE_GENERATIONS and not self.finished:
            order = self.rng.permutation(len(members)).tolist()
            for mother, father in zip(order, [*order[1:], order[0]], strict=True):
                if not self.finished:
                    child = self._child(members[mother], members[father])
                    if all(not math.isclose(child.travel, other.travel) for other in members):
                        members[mother] = child
            best = min(member.travel for member in members)
            idle, least = idle + 1 if best >= least else 0, best
            gens += 1
        if VERBOSE and members:
            print(
                len(members),
                gens,
                least,
                np.mean([m.travel for m in members]),
                self.walk.figures[1] / self.leg,
                self.budget.remaining_s,
            )

    def _child(self, mother: Member, father: Member) -> Member:
        """The best of a brood, or the mother if none beats her."""
        self.walk.figures[BEST_TRAVEL] = mother.travel
        hot, cold = CHILD_HOT * self.leg, CHILD_COLD * self.leg
        breed(
            self.instance,
            self.walk,
            mother.tour,
            father.tour,
            CHILDREN,
            CHILD_ITERATIONS,
            hot,
            cold,
            CYCLES,
        )
        self.iterations_left -= CHILDREN * CHILD_ITERATIONS
        return self._result() if self.walk.figures[BEST_TRAVEL] < mother.travel else mother

    def _result(self) -> Member:
        member = Member(float(self.walk.figures[BEST_TRAVEL]), self.walk.best.copy())
        if member.travel < self.best.travel * (1 - TOLERANCE):
            self.best = member
        return member
