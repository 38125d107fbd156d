from datetime import date

from hypothesis import example, given
from hypothesis import strategies as st

from dockshift.publish.tours import Clock, file_stems, tours_of
from tests.publish.helpers import fleet_night, route, small_night, targets_night


def test_a_tour_matches_the_sums_done_by_hand():
    van, spare = tours_of(small_night())
    assert [(c.number, c.arrive_s, c.instruction, c.load, c.stock_after) for c in van.calls] == [
        (1, 0, "Pick up 1", 1, 4),
        (2, 180, "Pick up 4", 5, 2),
        (None, 540, "Drive past", 5, 2),
        (3, 660, "Drop off 5", 0, 5),
        (4, 1170, "Finish", 0, 4),
    ]
    assert (van.bikes_moved, van.driving_s, van.driving_m, van.overrun_s) == (5, 720, 6000, 0)
    assert (van.is_sent, spare.is_sent) == (True, False)


def test_a_route_that_never_leaves_the_depot_sends_no_truck():
    van, _ = tours_of(small_night([route("van", [("yard", 0), ("yard", 0)])]))
    assert not van.is_sent


def test_stock_at_a_shared_station_follows_the_clock_not_the_order_of_routes():
    late = route("van", [("yard", 0), ("d", 1), ("c", -1), ("yard", 0)])
    early = route("spare", [("yard", 2), ("c", -2), ("yard", 0)])
    van, spare = tours_of(small_night([late, early]))
    assert (spare.calls[1].stock_before, van.calls[2].stock_before) == (0, 2)
    assert (van.calls[1].other_trucks, van.calls[2].other_trucks) == ([], ["spare"])


def test_a_swap_of_bike_types_is_a_stop_though_the_load_stays():
    swap = tours_of(fleet_night())[0].calls[2]
    assert (swap.number, swap.instruction) == (3, "Drop off 1 classic, pick up 1 electric")
    assert tours_of(fleet_night())[0].calls[1].instruction == "Pick up 3 classic and 1 electric"


def test_only_the_calls_that_end_after_the_shift_are_late():
    van, _ = tours_of(targets_night(hours=0.2))
    assert van.overrun_s == 1170 - 720
    assert [van.is_late(call) for call in van.stops] == [False, False, True, True]


def test_times_name_their_zone_only_when_the_clocks_change():
    def labels(day):
        return [Clock(small_night(day=day), []).label(seconds) for seconds in (1800, 5400)]

    assert labels(date(2024, 10, 3)) == ["01:30", "02:30"]
    assert labels(date(2024, 11, 3)) == ["01:30 EDT", "01:30 EST"]
    assert labels(date(2024, 3, 10)) == ["01:30 EST", "03:30 EDT"]


@given(st.lists(st.text() | st.sampled_from(["van", "VAN", "van_2", "NUL", "..", "車" * 200])))
@example(["van", "Van", "van_2", "com1", "", "/"])
def test_file_stems_are_distinct_and_harmless(names):
    stems = file_stems(names)
    assert len({stem.casefold() for stem in stems}) == len(names)
    for stem in stems:
        assert 0 < len(stem.encode()) < 200
        assert not set(stem) & set('./\\:*?"<>|#% \0')
        assert stem not in ("nul", "com1")
