from itertools import product

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dockshift import InputError, Problem, solve
from dockshift.night.build import night_problem
from dockshift.night.reconcile import reconcile
from dockshift.night.shortage import city_trucks
from dockshift.routing.check import order_dependent_nodes
from dockshift.routing.problem import Node
from tests.config.examples import city


def night(stocks, ideals, depot_bikes=0, own_zones=None, own_targets=None, **keys):
    """Stations of 12 docks along a road. A third of each one's bikes are electric."""
    place = city(**({"zones": {"table": "zones.csv"}} if own_zones else {}) | keys)
    stations = [
        Node(
            id=f"s{n}", name=f"S{n}", capacity=12, bikes=bikes, penalty=(np.arange(13) - ideal) ** 2
        )
        for n, (bikes, ideal) in enumerate(zip(stocks, ideals, strict=True))
    ]
    along = np.arange(len(stations) + 1) * 60
    problem = Problem(
        model="shortage",
        name="road",
        nodes=[Node(id="depot", depot=True, bikes=depot_bikes), *stations],
        trucks=city_trucks(place),
        travel=np.abs(along[:, None] - along),
        travel_weight=0,
        **place.handling.model_dump(),
    )
    rows = [(s.id, "electric", s.bikes // 3) for s in stations]
    rows += [(s.id, "plain", s.bikes - s.bikes // 3) for s in stations]
    types = pl.DataFrame(rows, ["station", "bike_type", "bikes"], orient="row")
    return night_problem(place, problem, types, own_zones, own_targets)


STOCK = st.integers(0, 12)


@given(st.lists(st.tuples(STOCK, STOCK), min_size=1, max_size=3), st.integers(0, 5))
def test_reconciling_loses_the_least_penalty(pairs, spare):
    stations = night(*zip(*pairs, strict=True)).problem.stations
    wished = [ideal - bikes for bikes, ideal in pairs]

    def penalty(moves):
        return sum(s.penalty[s.bikes + move] for s, move in zip(stations, moves, strict=True))

    shrunk = product(*(range(min(move, 0), max(move, 0) + 1) for move in wished))
    settled = reconcile(stations, wished, bikes=spare, room=spare)
    assert abs(sum(settled)) <= spare
    assert penalty(settled) == min(penalty(moves) for moves in shrunk if abs(sum(moves)) <= spare)


@settings(max_examples=25)
@pytest.mark.parametrize(("model", "crew"), [("targets", 1), ("fleet", 1), ("fleet", 2)])
@given(st.lists(st.tuples(STOCK, STOCK), min_size=2, max_size=12), st.integers(0, 12))
def test_any_night_can_be_driven(model, crew, pairs, depot_bikes):
    problem, resting, _ = night(
        *zip(*pairs, strict=True), depot_bikes, model=model, zones={"trucks_per_zone": crew}
    )
    plan = solve(problem, iterations=300, workers=1)
    assert not order_dependent_nodes(problem, plan.routes)
    assert len(problem.stations) + len(resting) == len(pairs)


def test_own_targets_are_fitted_and_the_changes_told():
    problem, _, notes = night(
        [2, 2, 5], [6, 6, 0], 3, own_targets={"s0": 15, "s1": 0}, model="targets",
        trucks=[{"id": "van", "capacity": 10}],
    )  # fmt: skip
    assert [station.target for station in problem.stations] == [7, 0, 5]
    assert "S0 15 to 12" in notes[0]
    assert "1 station(s) are not in the targets table" in notes[1]
    assert "S0 12 to 7" in notes[2]


def test_a_fleet_night_moves_the_types_that_are_there():
    problem, resting, _ = night([9, 6, 0], [6, 6, 3], model="fleet", zones={"trucks_per_zone": 2})
    assert [station.id for station in resting] == ["s1"]
    assert problem.node("s0").surplus == ({"electric": 1, "plain": 2},)
    assert problem.node("s2").surplus == ({"electric": -1, "plain": -2},)
    assert problem.trucks[0].capacity == {"electric": 3, "plain": 7}


def test_own_zones_are_kept_and_gaps_are_told():
    trucks = [{"id": "a", "capacity": 5, "zone": "west"}, {"id": "b", "count": 2, "capacity": 5}]
    zones = {"s0": "west", "s1": "east", "s2": "east"}
    problem, _, notes = night([0] * 4, [6] * 4, own_zones=zones, trucks=trucks)
    assert [station.zone for station in problem.stations] == ["west", "east", "east", "east"]
    assert [truck.zone for truck in problem.trucks] == ["west", "east", "east"]
    assert "S3 (east)" in notes[0]


@pytest.mark.parametrize(
    ("zones", "keys", "words"),
    [
        ("abc", {}, "no truck is left for the zone"),
        ("aaa", {"model": "targets"}, "one truck per zone"),
        ("aaa", {"trucks": [{"id": "v", "capacity": 5, "zone": "z"}]}, "no zone 'z'"),
    ],
)
def test_own_zones_that_cannot_work_are_refused(zones, keys, words):
    with pytest.raises(InputError, match=words):
        night([0] * 3, [6] * 3, own_zones={f"s{n}": zone for n, zone in enumerate(zones)}, **keys)
