from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from dockshift.publish import shapes
from tests.publish.helpers import LON_LAT, small_night

PLANE = shapes.Plane(*LON_LAT[0])


def test_the_plane_keeps_distances_and_has_north_up():
    east, south = PLANE((-73.95, 40.80))
    *_, metres = Geod(ellps="WGS84").inv(*LON_LAT[0], -73.95, 40.80)
    assert np.hypot(east, south) == pytest.approx(metres, rel=0.01)
    assert east > 0 > south


def test_a_two_way_street_is_drawn_once_and_a_fast_stretch_as_a_main_road():
    seconds = np.tile([20.0, 20, 60, 60, 60, 60, 60, 60], 2)
    (side,), (main,) = shapes.streets(replace(small_night().driving, street_seconds=seconds), PLANE)
    assert main.equals(shapely.LineString(PLANE(LON_LAT[:3])))
    assert side.length == pytest.approx(shapely.LineString(PLANE(LON_LAT[2:])).length)


@given(
    st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6), st.sampled_from("xyz")), min_size=1)
)
def test_every_station_lies_in_its_zone_even_in_a_row_or_on_a_grid(stations):
    points = np.array([(100 * x, 100 * y) for x, y, _ in stations])
    zone_at = {(100 * x, 100 * y): zone for x, y, zone in reversed(stations)}
    areas = shapes.zone_areas(points, [zone for *_, zone in stations])
    if len(set(zone_at.values())) == 1:
        assert areas == {}
        return
    for point, zone in zone_at.items():
        assert [name for name, area in areas.items() if shapely.contains_xy(area, *point)] == [zone]
