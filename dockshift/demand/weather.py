"""Hourly weather as the terms of a regression."""

import numpy as np
import polars as pl

from dockshift.demand.history import HOUR_S, clock_seconds

MIN_HOURS_A_DAY = 16
DRIZZLE_MM = 0.2
WAKING_HOURS = slice(6, 22)


class Weather:
    """Days count from 1970; hours are on the city's clock."""

    def __init__(self, table: pl.DataFrame, timezone: str) -> None:
        self._series = []
        hour = clock_seconds(pl.col("start"), timezone) // HOUR_S
        for name in ("temperature_c", "precipitation_mm"):
            rows = table.drop_nulls(name).group_by(hour).agg(pl.mean(name)).sort("start")
            self._series.append((rows["start"].to_numpy(), rows[name].to_numpy()))

    def covers(self, days: np.ndarray) -> np.ndarray:
        """Whether each day has most hours of every quantity that the file holds at all."""
        given = [
            np.searchsorted(hours, (days + 1) * 24) - np.searchsorted(hours, days * 24)
            for hours, _ in self._series
            if len(hours)
        ]
        return np.min(given, axis=0) >= MIN_HOURS_A_DAY if given else np.zeros(len(days), bool)

    def terms(self, days: np.ndarray, rest: np.ndarray) -> np.ndarray:
        """[day, hour, term], each scaled so that 1 is a marked change in the weather."""

        def read(quantity: int, offsets_h: range = range(1)) -> np.ndarray:
            hours, values = self._series[quantity]
            wanted = days[:, None, None] * 24 + np.arange(24)[:, None] + np.array(offsets_h)
            return np.interp(wanted, hours, values) if len(hours) else np.zeros(wanted.shape)

        def wet(offsets_h: range) -> np.ndarray:
            return np.log1p(read(1, offsets_h).mean(axis=2) / DRIZZLE_MM)

        def all_day(term: np.ndarray) -> np.ndarray:
            return np.broadcast_to(term[:, WAKING_HOURS].mean(axis=1, keepdims=True), term.shape)

        warmth, rain = read(0)[..., 0] / 10, wet(range(1))
        last_days = range(-47, 1)
        snow = np.log1p((read(1, last_days) * (read(0, last_days) < 1)).sum(axis=2))
        # People who ride for pleasure mind the weather more than commuters do.
        leisure = rest[:, None]
        terms = [
            warmth,
            np.maximum(warmth - 1.5, 0),
            np.maximum(warmth - 2.6, 0),
            all_day(warmth),
            all_day(warmth) * leisure,
            np.minimum(read(1)[..., 0] / DRIZZLE_MM, 1),
            rain,
            wet(range(1, 3)),
            wet(range(-2, 0)),
            wet(range(-8, 0)),
            np.sqrt(all_day(rain)),
            np.sqrt(all_day(rain)) * leisure,
            snow,
        ]
        return np.stack(terms, axis=2)
