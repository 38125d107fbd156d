"""First version: means by day type."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import numpy as np
import polars as pl

from dockshift.config.city import City
from dockshift.errors import InputError
from dockshift.feeds.city_data import CityData
from dockshift.service_day import service_day


@dataclass
class Forecast:
    city: City
    rates: np.ndarray
    notes: list[str]

    def day(self, day: date) -> np.ndarray:
        return self.rates[int(day.weekday() >= 5)]

    def between(self, edges: list[datetime]) -> np.ndarray:
        parts = []
        for start, end in pairwise(edges):
            local = start.astimezone(self.city.zone_info)
            parts.append(
                self.day(local.date())[..., local.hour] * ((end - start) / timedelta(hours=1))
            )
        return np.stack(parts, axis=-1)


def fit_forecast(city: City, data: CityData, known_at: datetime) -> Forecast:
    trips = data.trips.filter(pl.coalesce("ended_at", "started_at") < known_at)
    if trips.is_empty():
        raise InputError("no trip lies before the night", "Add earlier trip logs.")
    trips = trips.filter(pl.col("started_at") > pl.col("started_at").max() - timedelta(days=28))
    index = {name: n for n, name in enumerate(data.stations["station"])}
    rates = np.zeros((2, 2, len(index), 24))
    for way, (at, place) in enumerate(
        (("started_at", "start_station"), ("ended_at", "end_station"))
    ):
        local = pl.col(at).dt.convert_time_zone(city.timezone).dt
        rows = (
            trips.drop_nulls([at, place])
            .select(
                (local.weekday() > 5).cast(int).alias("a"),
                pl.col(place).replace_strict(index),
                local.hour(),
            )
            .to_numpy()
        )
        np.add.at(rates[:, way], tuple(rows.T), 1)
    return Forecast(city, rates / np.array([20, 8])[:, None, None, None], [])


def service_hours(city: City, day: date) -> list[datetime]:
    times = service_day(city, day)
    edges = [times.shift_end.astimezone(UTC)]
    while edges[-1] < times.next_shift_start:
        edges.append(min(edges[-1] + timedelta(hours=1), times.next_shift_start))
    return edges
