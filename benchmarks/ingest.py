"""`dockshift ingest` on generated logs of growing size, beside a bare polars scan of each.

The scan is told the layout, and writes the same four columns with the times parsed but given no
zone. Each runs as a process of its own, so its time includes Python's start.
"""

import argparse
import sys
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.common import print_table
from benchmarks.processes import DOCKSHIFT, run_measured

ZONE = "America/New_York"
STATIONS = 2_000
_ROWS_AT_ONCE = 250_000
_BARE_SCAN = """
import sys, polars as pl
times = pl.col("started_at", "ended_at").str.to_datetime("%Y-%m-%d %H:%M:%S%.f")
log = pl.scan_csv(sys.argv[1], infer_schema=False)
trips = log.select(times, "start_station_id", "end_station_id")
(trips.sink_csv if sys.argv[2].endswith(".csv") else trips.sink_parquet)(sys.argv[2])
"""


def write_log(path: Path, rows: int) -> None:
    """A year of trips in the layout of Lyft's systems, at about 190 bytes each."""
    random = np.random.default_rng(0)
    started = pl.lit(datetime(2024, 3, 11)) + pl.duration(milliseconds=pl.col("at_ms"))
    start, end = pl.col("start"), pl.col("end")
    with path.open("wb") as file:
        for first in range(0, rows, _ROWS_AT_ONCE):
            count = min(_ROWS_AT_ONCE, rows - first)
            highs = {
                "at_ms": 360 * 86_400_000,
                "for_s": 3_000,
                "start": STATIONS,
                "end": STATIONS,
                "id": 9 * 10**15,
            }
            pl.DataFrame(
                {key: random.integers(0, high, count) for key, high in highs.items()}
            ).select(
                ride_id=(pl.col("id") + 10**15).cast(pl.String),
                rideable_type=pl.lit("classic_bike"),
                started_at=started,
                ended_at=started + pl.duration(seconds=pl.col("for_s") + 60),
                start_station_name=pl.format("West {} Street & Park Ave", start),
                start_station_id=pl.format("{}.05", start + 4000),
                end_station_name=pl.format("West {} Street & Park Ave", end),
                end_station_id=pl.format("{}.05", end + 4000),
                start_lat=40.7 + start / 23_456,
                start_lng=-74 + start / 34_567,
                end_lat=40.7 + end / 23_456,
                end_lng=-74 + end / 34_567,
                member_casual=pl.lit("member"),
            ).write_csv(
                file,
                include_header=not first,
                datetime_format="%Y-%m-%d %H:%M:%S%.3f",
                float_precision=7,
            )


def results(sizes: list[int], formats: list[str], folder: Path) -> Iterator[list[str]]:
    log = folder / "log.csv"
    for rows in sizes:
        write_log(log, rows)
        for suffix in formats:
            out = folder / f"trips.{suffix}"
            ours = run_measured(DOCKSHIFT, "ingest", log, "--timezone", ZONE, "--out", out)
            bare = run_measured(sys.executable, "-c", _BARE_SCAN, log, out)
            if ours.status or bare.status:
                sys.exit(f"A run failed: {ours.progress + bare.progress}")
            figures = [(f"{run.wall_s:.1f}", f"{run.peak_gb:.2f}") for run in (ours, bare)]
            yield [
                f"{rows:,}",
                suffix,
                *figures[0],
                *figures[1],
                f"{ours.wall_s / bare.wall_s:.1f}",
            ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[1_000_000, 3_000_000, 10_000_000])
    parser.add_argument(
        "--formats", nargs="+", choices=["parquet", "csv"], default=["parquet", "csv"]
    )
    chosen = parser.parse_args()
    columns = [f"{who} {what}" for who in ("Ingest", "Scan") for what in ("s", "GB")]
    with TemporaryDirectory() as folder:
        print_table(
            ["Trips", "Output", *columns, "Time ratio"],
            results(chosen.rows, chosen.formats, Path(folder)),
        )


if __name__ == "__main__":
    main()
