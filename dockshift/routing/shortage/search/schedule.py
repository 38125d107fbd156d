"""The course of a search: chains that cool side by side, in rounds."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from dockshift import clock
from dockshift.routing.budget import Budget
from dockshift.routing.options import Options
from dockshift.routing.shortage.search.annealing import anneal
from dockshift.routing.shortage.search.model import Model
from dockshift.routing.shortage.search.records import Layout

POLL_S = 0.02
STEPS_PER_S = 2e6
P = dict(hot=1.0, cold=0.03, credit0=0.9, credit1=0.5, chains=2, rounds=20, cull=0.0)
STATS = []


class Run(NamedTuple):
    layout: Layout
    own: np.ndarray
    owned: np.ndarray | None
    seed: int
    hot: float
    cold: float
    credit: float
    steps: int
    seconds: float


def run(model: Model, job: Run, budget: Budget) -> tuple[Layout, Layout]:
    chain = model.chain(job.layout, job.own, job.owned)
    state = chain.state[0]
    state["random"], state["spare_credit"], state["temperature"] = job.seed, job.credit, job.hot
    state["cooling"] = (job.cold / job.hot) ** (1 / job.steps)
    began = now = clock.now()
    left, chunk = job.steps, 100
    while left and now - began < job.seconds and not budget.expired:
        by_clock = job.hot * (job.cold / job.hot) ** ((now - began) / job.seconds)
        if by_clock < job.hot:
            state["temperature"] = min(state["temperature"], by_clock)
        chunk = min(chunk, left)
        anneal(chain, chunk)
        left -= chunk
        before, now = now, clock.now()
        wanted_s = min(POLL_S, job.seconds / 8)
        chunk = 1 + int(chunk * min(8, wanted_s / max(now - before, 1e-9)))
    STATS.append(state["stats"].copy())
    last = Layout(
        chain.visits["node"][:-1, :-1].copy(),
        chain.visits["pickup"][:-1, :-1].copy(),
        chain.tours["length"].copy(),
    )
    return last, chain.best


def improve(model: Model, start: Layout, options: Options, budget: Budget) -> Layout:
    random = np.random.default_rng(options.seed)
    everyone = np.arange(len(model.trucks))
    steps = budget.iterations or 20_000 * len(model.nodes) ** 2
    timed = budget.iterations is None

    def seconds(share: float) -> float:
        return budget.remaining_s * share if timed else math.inf

    first = min(1000 * len(everyone), steps // 10 + 1)
    job = Run(start, everyone, None, int(random.integers(2**63)), 1e-9, 1e-9, 0.9, first, seconds(0.2))
    _, best = run(model, job, budget)
    chains, rounds = int(P["chains"]), int(P["rounds"])
    layouts = [best] * chains
    with ThreadPoolExecutor(options.cores) as pool:
        for index in range(rounds):
            hot, cold = (P["hot"] * (P["cold"] / P["hot"]) ** (i / rounds) for i in (index, index + 1))
            credit = P["credit0"] + (P["credit1"] - P["credit0"]) * index / max(rounds - 1, 1)
            share = seconds(1 / (rounds - index)) / math.ceil(chains / options.cores)
            jobs = [
                Run(layout, everyone, None, int(random.integers(2**63)), hot, cold, credit, steps // rounds // chains + 1, share)
                for layout in layouts
            ]
            results = list(pool.map(lambda job: run(model, job, budget), jobs))
            layouts = [last for last, _ in results]
            best = min([best, *(found for _, found in results)], key=model.cost)
    return best
