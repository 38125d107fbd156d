"""The course of a search: a quick descent, then chains that cool side by side, in rounds."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from dockshift.routing.budget import Budget
from dockshift.routing.options import Options
from dockshift.routing.shortage.search.groups import draw_groups, merge
from dockshift.routing.shortage.search.model import Model
from dockshift.routing.shortage.search.records import Layout
from dockshift.routing.shortage.search.stint import Outcome, Stint, run

STEPS_PER_S = 1.5e6  # On one core, roughly. It shapes a timed search, but does not end it.
USEFUL_STEPS = 200  # Times the cube of the nodes.
DESCENT_STEPS_PER_NODE = 100
DESCENT_SHARE = 0.1
FROZEN = 1e-12
MIN_THREADED_S = 0.05
MIN_TRUCKS_TO_GROUP, MIN_GROUP, USUAL_GROUP = 9, 3, 6
P = dict(
    hot=0.4, fall=20, credit0=0.9, credit1=0.5, chain=2500, rounds=20, cull=0.25, group=6, trace=0
)

Map = Callable[..., Iterable[Any]]


class Shape(NamedTuple):
    """How a search spends its steps."""

    chains: int
    groups: int
    temperatures: np.ndarray  # Between rounds.


def improve(model: Model, start: Layout, options: Options, budget: Budget) -> Layout:
    """The best layout found. Given iterations, it depends on neither the clock nor the cores."""
    cores = options.cores if budget.remaining_s > MIN_THREADED_S else 1
    if cores == 1:
        return _Search(model, options.seed, budget, cores, map).improve(start)
    with ThreadPoolExecutor(cores) as pool:
        return _Search(model, options.seed, budget, cores, pool.map).improve(start)


class _Search:
    def __init__(self, model: Model, seed: int, budget: Budget, cores: int, map_: Map) -> None:
        self.model, self.budget, self.cores, self.map = model, budget, cores, map_
        self.random = np.random.default_rng(seed)
        self.timed = budget.iterations is None
        self.steps = budget.iterations or USEFUL_STEPS * (len(model.nodes) + 5) ** 3

    def improve(self, start: Layout) -> Layout:
        model = self.model
        steps = min(DESCENT_STEPS_PER_NODE * len(model.nodes), int(self.steps * DESCENT_SHARE) + 1)
        stint = Stint(FROZEN, FROZEN, P["credit0"], steps, self._seconds(DESCENT_SHARE))
        descent = run(model, start, model.whole_fleet, stint, self._seeds(1)[0], self.budget)
        shape = self._shape(descent, warm=bool(start.pickups.any()))
        rounds, tasks = len(shape.temperatures) - 1, shape.chains * shape.groups
        steps = max(1, (self.steps - steps) // (rounds * tasks))

        best, best_cost = descent.best, model.cost(descent.best)
        layouts = [best] * shape.chains
        credits = np.linspace(P["credit0"], P["credit1"], rounds)
        for number in range(rounds):
            if self.budget.expired:
                break
            seconds = self._seconds(1 / (rounds - number)) / math.ceil(tasks / self.cores)
            hot, cold = shape.temperatures[number : number + 2]
            stint = Stint(hot, cold, credits[number], steps, seconds)
            if number == rounds - 1:
                layouts[-1] = best
            ranked = self._round(layouts, shape.groups, stint)
            if P["trace"] and number % P["trace"] == 0:
                print("%.3f:%.1f" % (cold, ranked[0][0]), end=" ")
            if ranked[0][0] < best_cost:
                best_cost, best, _ = ranked[0]
            # The worst chains give way to copies of the best.
            layouts = [last for *_, last in ranked]
            culled = int(shape.chains * P["cull"] + self.random.random())
            layouts = layouts[:culled] + layouts[: shape.chains - culled]
        return best

    def _round(
        self, layouts: list[Layout], group_count: int, stint: Stint
    ) -> list[tuple[float, Layout, Layout]]:
        """For each chain, from the best on: its least cost, that layout, and its last one."""
        model = self.model
        fleets = [draw_groups(model, layout, group_count, self.random) for layout in layouts]
        tasks = [
            (one, group) for one, fleet in zip(layouts, fleets, strict=True) for group in fleet
        ]
        outcomes = iter(
            self.map(
                lambda task, seed: run(model, *task, stint, seed, self.budget),
                tasks,
                self._seeds(len(tasks)),
            )
        )
        ranked = []
        for fleet in fleets:
            parts = [next(outcomes) for _ in fleet]
            best = merge(fleet, [part.best for part in parts])
            ranked.append((model.cost(best), best, merge(fleet, [part.last for part in parts])))
        return sorted(ranked, key=lambda entry: entry[0])

    def _shape(self, descent: Outcome, warm: bool) -> Shape:
        trucks, steps = len(self.model.trucks), float(self.steps)
        lanes = self.cores if self.timed else 2
        if self.timed:
            steps = min(steps, self.budget.remaining_s * self.cores * STEPS_PER_S)
        effort = max(steps / descent.best.lengths.sum(), 1.0)  # Steps for each stop.
        if trucks >= MIN_TRUCKS_TO_GROUP:
            groups = min(lanes * max(1, round(trucks / P["group"] / lanes)), trucks // MIN_GROUP)
            chains = max(1, lanes // groups)
            rounds = 5 * P["rounds"]
        else:
            groups, chains = 1, max(1, min(round(math.sqrt(effort / P["chain"])), 24))
            if self.timed or chains > 1:
                chains = lanes * math.ceil(chains / lanes)
            rounds = P["rounds"]
        rounds = max(1, min(rounds, int(steps / (chains * groups) / 10_000)))
        hot, cold = _temperatures(self.model, descent)
        # With few steps, what melts has no time to set again; the more so from a good start.
        hot *= min(1.0, (effort / 30_000) ** 0.5 if warm else (effort / 5_000) ** 0.25)
        temperatures = np.geomspace(max(hot, cold), cold, rounds + 1)
        temperatures[-1] /= 4
        return Shape(chains, groups, temperatures)

    def _seconds(self, share: float) -> float:
        return self.budget.remaining_s * share if self.timed else math.inf

    def _seeds(self, count: int) -> list[int]:
        return self.random.integers(2**63, size=count).tolist()


def _temperatures(model: Model, descent: Outcome) -> tuple[float, float]:
    """From the cost of a usual leg: at the mean worth of a second, and at that of one more."""
    layout = descent.best
    used = layout.lengths > 2
    if not used.any():
        hot = 1 + model.travel_weight * float(model.travel.mean())
        return hot, hot / 300
    legs, drive_s = (layout.lengths[used] - 1).sum(), model.drive_s(layout).sum()
    nodes = model.stocked(layout)
    handling_s = nodes["taken"] @ nodes["load_s"] + nodes["left"] @ nodes["unload_s"]
    benefit = abs(model.travel_weight * drive_s - model.cost(layout))
    driving_share = drive_s / max(drive_s + handling_s, 1e-9)
    hot = P["hot"] * (benefit * driving_share + model.travel_weight * drive_s) / legs
    # In a short route, every change is a large one.
    hot = max(hot, 2 * benefit * used.sum() / legs**2, FROZEN)
    leg_cost = (descent.second_prices[used].mean() + model.travel_weight) * drive_s / legs
    if P["trace"]:
        print("hot", hot, "leg", leg_cost, "legs", legs)
    return hot, float(np.clip(0.04 * leg_cost, hot / 300, hot / P["fall"]))
