import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from dockshift.config.demand import Penalty
from dockshift.demand.penalty import penalty_curves, penalty_to_go

COUNTS = st.one_of(st.just(0.0), st.floats(1e-6, 30), st.floats(100, 900))


def by_matrix_exponential(periods, docks, lost_cost=1.0, refused_cost=1.0):
    """The chain's generator, with one more state that gathers the cost."""
    value = np.append(np.zeros(docks + 1), 1)
    for rentals, returns in reversed(periods):
        generator = np.zeros((docks + 2, docks + 2))
        generator[:-1, :-1] = rentals * np.eye(docks + 1, k=-1) + returns * np.eye(docks + 1, k=1)
        generator -= np.diag(generator.sum(axis=1))
        generator[0, -1] += rentals * lost_cost
        generator[docks, -1] += returns * refused_cost
        value = expm(generator) @ value
    return value[:-1]


@given(
    st.lists(st.tuples(COUNTS, COUNTS), min_size=1, max_size=5),
    st.integers(0, 25),
    st.floats(0, 5),
    st.floats(0, 5),
)
def test_every_period_agrees_with_a_matrix_exponential(periods, docks, lost, refused):
    weights = Penalty(lost_rental_weight=lost, refused_return_weight=refused)
    table = penalty_to_go(*np.array(periods).T, docks, weights)
    for start, curve in enumerate(table):
        exact = by_matrix_exponential(periods[start:], docks, lost, refused)
        assert curve == pytest.approx(exact, rel=1e-9, abs=1e-9)
        assert (np.diff(curve, 2) > -1e-8).all()


def test_one_bike_and_only_rentals_by_hand():
    (curve,) = penalty_curves(np.array([[2.0]]), np.array([[0.0]]), np.array([1]))
    assert curve == pytest.approx([2, 2 - (1 - np.exp(-2))])


def test_a_discount_weighs_later_periods_less():
    table = penalty_to_go(np.array([1.0, 2, 4]), np.zeros(3), 0, discount=0.5)
    assert table[:, 0] == pytest.approx([3, 4, 4, 0])


def test_all_published_optimal_stocks(reference):
    table = pl.read_csv(reference / "benchmarks" / "optimal-stock.csv.gz", infer_schema_length=None)
    rentals, returns = (table.select(f"^{way}_.*$").to_numpy() for way in ("rentals", "returns"))
    curves = penalty_curves(rentals, returns, table["capacity"].to_numpy())
    assert len(curves) == 595
    assert [curve.argmin() for curve in curves] == table["optimal_stock"].to_list()
