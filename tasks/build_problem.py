"""Stock, penalty curves and driving times in; the night's problem and its zones out."""

import logging
import shutil
from pathlib import Path

import polars as pl
from pydantic_core import to_json

from dockshift.config.city import City
from dockshift.errors import InputError
from dockshift.feeds.city_data import read_table
from dockshift.feeds.operator_table import match_stations, read_operator_table
from dockshift.night.build import night_problem
from dockshift.night.shortage import shortage_problem
from dockshift.roads.driving import Driving
from dockshift.routing.problem import write_problem
from dockshift.routing.zones import split
from tasks.notes import write_notes

WORDS = {
    "zone": ["zone", "zone id", "zone name", "district", "sector", "region", "area"],
    "target": ["target", "target stock", "target bikes", "goal", "ideal", "bikes"],
}
log = logging.getLogger(__name__)


def build_problem(city: City, data: Path, penalties: Path, driving: Path, out: Path) -> Path:
    """Write the folder `out`: `problem.json`, `resting.json` and a problem per zone in `zones/`."""
    stations = read_table(data, "stations")
    notes: list[str] = []
    own = {
        column: _per_station(Path(file), column, stations, notes) if file else None
        for column, file in (("zone", city.zones.table), ("target", city.targets.table))
    }
    curves = pl.read_parquet(penalties, glob=False)
    whole = shortage_problem(city, stations, curves, Driving.read(driving))
    night = night_problem(
        city, whole, read_table(data, "bikes_by_type"), own["zone"], own["target"]
    )
    zones = split(night.problem)
    shutil.rmtree(out / "zones", ignore_errors=True)
    for number, zone in enumerate(zones, 1):
        write_problem(zone, out / "zones" / f"{number:03}.json")
    write_problem(night.problem, out / "problem.json")
    write_notes(out / "problem.json", notes + night.notes)
    (out / "resting.json").write_bytes(to_json(night.resting))
    log.info(
        "%d stations and %d trucks in %d zone(s)", len(stations), len(whole.trucks), len(zones)
    )
    return out


def _per_station(file: Path, column: str, stations: pl.DataFrame, notes: list[str]) -> dict:
    """An operator's table as a mapping from station id to the column's value."""
    table = read_operator_table(file, {"station": [], column: WORDS[column]}, numbers=["target"])
    matched = match_stations(table, stations, file, strict=False)
    unknown = table.filter(matched["station"].is_null())["station"].to_list()
    if len(unknown) == len(table):
        remedy = "Name them by the id, short name or name that the station list uses."
        raise InputError("lists no known station", remedy, file)
    if column == "zone":  # "North", "NORTH" and "North." are one zone, spelt as it first is.
        alike = pl.col("zone").str.to_lowercase().str.strip_chars(". ")
        matched = matched.with_columns(pl.col("zone").first().over(alike))
    if unknown:
        notes.append(f"{file.name} names stations that are not in service: {', '.join(unknown)}.")
    values: dict = {}
    for station, value, row in (
        matched.drop_nulls("station").select("station", column, "row").rows()
    ):
        if column == "target" and (value < 0 or value % 1):
            cause = f"the target {value:g} is no count of bikes"
            raise InputError(cause, "Give a whole number, 0 or more.", file, f"row {row}")
        if values.setdefault(station, int(value) if column == "target" else value) != value:
            cause = f"station {station} is listed before with another {column}"
            raise InputError(cause, "Keep one of the rows.", file, f"row {row}")
    return values
