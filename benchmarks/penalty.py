"""The penalty curves: against published optimal stocks, and their speed."""

import argparse
import time

import numpy as np
import polars as pl

from benchmarks.common import print_table, reference_folder
from dockshift.demand.penalty import penalty_curves


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, nargs="+", default=[595, 2000, 20_000])
    sizes = parser.parse_args().stations
    published = pl.read_csv(
        reference_folder() / "benchmarks" / "optimal-stock.csv.gz", infer_schema_length=None
    )

    def measure(size: int) -> list[str]:
        table = published[np.arange(size) % len(published)]
        rentals, returns = (
            table.select(f"^{way}_.*$").to_numpy() for way in ("rentals", "returns")
        )
        began = time.perf_counter()
        curves = penalty_curves(rentals, returns, table["capacity"].to_numpy())
        seconds = time.perf_counter() - began
        agreeing = (table["optimal_stock"] == pl.Series([c.argmin() for c in curves])).sum()
        return [f"{size:,}", f"{agreeing:,}", f"{seconds:.3f}"]

    measure(1)  # Loads the kernels.
    print_table(["Stations of 48 periods", "Optimal stock as published", "s"], map(measure, sizes))


if __name__ == "__main__":
    main()
