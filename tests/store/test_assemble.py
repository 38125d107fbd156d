import shutil

import polars as pl
import pytest

from dockshift.config.load import read_city
from dockshift.errors import InputError
from tests.feeds.helpers import city_in, log, saved
from tests.store.helpers import contents, days, ingested


def test_every_row_is_matched_or_accounted_for(tmp_path):
    rows = ["1,2,Member", "1,,", "1,2,Maintenance", "2,2,", "8,9,", ",,"]
    text = "".join(f"2024-05-01 08:0{n},2024-05-01 09:00,{row}\n" for n, row in enumerate(rows))
    saved(tmp_path, f"start,end,from,to,role\n{text}junk\n", "trips/may.csv")
    data = ingested(city_in(tmp_path, area=[10, 59.85, 11, 60]), tmp_path)
    assert data.trips.select("start_station", "end_station").rows() == [("a", None)] * 2
    assert (data.health.trips_read, data.health.trips_matched) == (7, 2)
    assert data.health.trips_dropped == {
        "moves by staff": 1,
        "at stations outside the area or out of service": 1,
        "at stations that match none in the list": 1,
        "at no station": 1,
        "the start time is missing or unreadable": 1,
    }
    rejects = pl.read_csv(tmp_path / "data/rejects.csv")
    assert rejects.select("file", "row", "value").rows() == [("trips/may.csv", 8, "junk")]


def test_overlapping_files_leave_no_duplicates_but_friends_stay(tmp_path):
    saved(tmp_path, log(1, 2, 2, 3), "trips/a.csv")
    saved(tmp_path, log(2, 2, 3, 3, 4), "trips/b.csv")
    saved(tmp_path, log(2, 3, start="Ash", end="Bay"), "trips/c.csv")
    assert days(ingested(city_in(tmp_path), tmp_path)) == [1, 2, 2, 3, 3, 4]


def test_with_trip_ids_a_later_row_corrects_an_earlier(tmp_path):
    header, start = "ride_id,start,end,from,to\n", "2024-05-01 08:00"
    whole = f"{start},2024-05-01 08:10,1,2\n"
    saved(tmp_path, f"{header}X,{whole}Y,{start},,1,\n", "trips/a.csv")
    saved(tmp_path, f"{header}Y,{whole}Z,{whole}Z,{whole}", "trips/b.csv")
    assert ingested(city_in(tmp_path), tmp_path).trips["end_station"].to_list() == ["b"] * 3


def test_no_matching_trip_is_an_error_that_shows_both_kinds_of_id(tmp_path):
    saved(tmp_path, log(1, start="X8", end="X9"), "trips/may.csv")
    with pytest.raises(InputError, match=r"no trip matches a station.*X8.*a, b"):
        ingested(city_in(tmp_path), tmp_path)
    assert days(ingested(city_in(tmp_path, station_aliases={"X8": "Ash"}), tmp_path)) == [1]


def test_the_same_files_give_the_same_bytes_anywhere(tmp_path):
    here, there = tmp_path / "here", tmp_path / "the[re]"
    saved(here, log(3, 1, 2) + "junk\n", "trips/may.csv")
    city_in(here)
    shutil.copytree(here, there)
    for folder in (here, there):
        ingested(city_in(folder), folder)
    assert contents(here / "data") == contents(there / "data")


def test_jersey_city(reference, tmp_path):
    data = ingested(read_city(reference / "cities/jersey-city/city.yaml"), tmp_path)
    assert data.stations.select(pl.len(), pl.sum("bikes", "docks")).row(0) == (83, 758, 1539)
    assert data.health.trips_read == 828_893 and data.health.trips_matched > 828_700
    assert not data.health.alerts and any("2024-06-01" in note for note in data.health.notes)
    assert data.weather["temperature_c"][0] == pytest.approx((34.9 - 32) / 1.8, abs=0.001)


def test_columbus_says_how_much_matched(reference, tmp_path):
    folder = reference / "cities/columbus"
    inputs = {"trips": f"{folder}/*.csv", "stations": f"{folder}/station_information.json"}
    city = city_in(tmp_path, status=None, **inputs)
    data = ingested(city.model_copy(update={"timezone": "America/New_York"}), tmp_path)
    raw = pl.read_csv(inputs["trips"], infer_schema=False)
    # Here an id spelt as in the list is the same station, and `13.0` is a public rack.
    at_listed = pl.col("start_station_id", "end_station_id").is_in(
        data.stations["station"].to_list()
    )
    assert data.health.trips_matched == len(raw.filter(pl.any_horizontal(at_listed)))
    assert "North Bank Park" in data.health.alerts[1]
