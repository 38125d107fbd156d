"""How good a forecast was, and the plain average that it has to beat."""

from datetime import date

import numpy as np
import polars as pl

from dockshift.demand.day_types import weekday
from dockshift.demand.history import count_by_hour, day_number, list_movements, logged_days

FLOOR = 0.01
BASELINE_DAYS = 28
SATURDAY = 5


def mean_deviance(seen: np.ndarray, forecast: np.ndarray) -> float:
    """The mean Poisson deviance, with forecasts floored."""
    seen, forecast = seen.astype(np.float64), np.maximum(forecast, FLOOR)
    return float(2 * np.mean(seen * np.log(np.maximum(seen, 1) / forecast) - seen + forecast))


def seen_and_baseline(
    trips: pl.DataFrame, stations: pl.Series, timezone: str, first: date, last: date
) -> tuple[np.ndarray, np.ndarray]:
    """The logged counts of some days, and the baseline's forecasts: [day, way, station, hour].

    The baseline is the mean of those of the previous 28 days that are of the same type, weekday or
    weekend. Days that the log does not cover are left out of it.
    """
    days = np.arange(day_number(first) - BASELINE_DAYS, day_number(last) + 1)
    rentals, returns = list_movements(trips.lazy(), stations, timezone)
    counts = count_by_hour((rentals.on(days), returns.on(days)), len(days), len(stations))
    weekend, logged = weekday(days) >= SATURDAY, np.isin(days, logged_days(rentals.day))
    baseline = np.zeros_like(counts[BASELINE_DAYS:])
    for day in range(BASELINE_DAYS, len(days)):
        before = slice(day - BASELINE_DAYS, day)
        alike = logged[before] & (weekend[before] == weekend[day])
        if alike.any():
            baseline[day - BASELINE_DAYS] = counts[before][alike].mean(axis=0)
    return counts[BASELINE_DAYS:], baseline
