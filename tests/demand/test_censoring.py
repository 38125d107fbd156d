from functools import cache

import pytest

from benchmarks.censoring import SCENARIOS, forecasts, simulate

DAYS = 28


@cache
def truth_and_forecasts(scenario):
    city = simulate(SCENARIOS[scenario], stations=16, days=DAYS, seed=11)
    return city, forecasts(city.data, DAYS)


@pytest.mark.parametrize(
    ("scenario", "source"),
    [
        ("trucks at night", "log alone"),
        ("trucks at night", "hourly snapshots"),
        ("trucks at night and noon", "10-minute snapshots"),
    ],
)
def test_most_of_the_bias_goes(scenario, source):
    city, found = truth_and_forecasts(scenario)
    for way, cells in enumerate([..., city.often_full]):
        truth = city.demand[way][cells].sum()
        before, after = (
            found[key][way][cells].sum() / truth - 1 for key in ("uncorrected", source)
        )
        assert before < -0.05
        assert abs(after) < -before / 2


def test_a_city_that_never_runs_out_is_left_alone():
    _, found = truth_and_forecasts("never runs out")
    assert found["log alone"].sum() == pytest.approx(found["uncorrected"].sum(), rel=0.005)
