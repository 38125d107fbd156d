"""The night's problem in the model that the city file chooses, with its zones."""

from collections.abc import Mapping
from typing import NamedTuple

import polars as pl

from dockshift.config.city import City
from dockshift.errors import InputError
from dockshift.night.fleet import fleet_problem
from dockshift.night.own_zones import apply_own_zones
from dockshift.night.targets import targets_problem, with_targets
from dockshift.routing.problem import Node, Problem
from dockshift.routing.zoning import draw_zones


class NightProblem(NamedTuple):
    problem: Problem
    resting: list[Node]  # Stations that are not in the problem, because they need no visit.
    notes: list[str]


def night_problem(
    city: City,
    problem: Problem,
    bikes_by_type: pl.DataFrame,
    own_zones: Mapping[str, str] | None = None,
    own_targets: Mapping[str, int] | None = None,
) -> NightProblem:
    """`problem` is the night as a `shortage` problem."""
    notes: list[str] = []
    if city.model != "shortage":
        if not problem.trucks:
            raise InputError(
                f"the {city.model} model needs a truck", "Raise a count.", place="trucks"
            )
        problem, notes = with_targets(problem, own_targets)
    if own_zones is None:
        problem = draw_zones(problem, trucks_per_zone(city))
    else:
        problem, guesses = apply_own_zones(city, problem, own_zones)
        notes += guesses
    resting: list[Node] = []
    changes: list[str] = []
    if city.model == "targets":
        problem, changes = targets_problem(problem, city.targets.temporary_storage)
    elif city.model == "fleet":
        problem, resting, changes = fleet_problem(city, problem, bikes_by_type)
    return NightProblem(problem, resting, notes + changes)


def trucks_per_zone(city: City) -> int:
    if city.model == "targets":
        return 1
    if city.zones.trucks_per_zone or city.model == "shortage":
        return city.zones.trucks_per_zone or 2
    # One zone lets the fleet model choose which trucks to send. But it knows no shift, so where
    # trucks cost nothing it would give one of them nearly all the work.
    choosing = any(group.fixed_cost_s for group in city.trucks)
    return max(1, choosing * sum(group.count for group in city.trucks))
