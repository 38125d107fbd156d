"""The nightly flow: from the operator's files to a published plan."""

import logging
import math
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from dockshift.config.city import City
from dockshift.config.load import read_city
from dockshift.errors import InfeasibleError, InputError
from dockshift.night.build import trucks_per_zone
from dockshift.routing.options import Options
from dockshift.routing.warm_up import warm_up
from dockshift.service_day import coming_day
from dockshift.validation import validate
from flows.pool import Pool, open_pool
from flows.step import as_task, failures_reported
from tasks.build_driving import build_driving
from tasks.build_problem import build_problem
from tasks.compute_penalties import compute_penalties
from tasks.forecast_demand import forecast_demand
from tasks.ingest import ingest
from tasks.publish import Published, check_freshness, publish
from tasks.refresh_store import refresh_store
from tasks.solve_zones import merge_zones, solve_by_search, solve_zone, zone_options
from tasks.workspace import Workspace, temporary_workspace

# A zone's solver counts as hung this long after its time is up.
HANG_GRACE_S = 15
COMPILE_LIMIT_S = 600
log = logging.getLogger(__name__)


@flow(name="nightly")
def nightly_flow(
    config: Path,
    day: date | None = None,
    out: Path | None = None,
    time_limit_s: float | None = None,
    refresh: bool = True,
) -> Published:
    """Plan the night that prepares `day`, by default the coming one, and publish it."""
    city = read_city(config)
    if time_limit_s is not None:
        solver = city.solver.model_dump() | {"time_limit_s": time_limit_s}
        city = city.model_copy(update={"solver": validate(Options, solver, "--time-limit")})
    day = day or coming_day(city, datetime.now(UTC))
    out = city.output_folder(out)
    log.info("Planning %s for %s", city.name, day)
    with (
        failures_reported(city, "nightly"),
        temporary_workspace(out) as work,
        open_pool(city) as pool,
    ):
        warming = [
            pool.submit("load-solver", partial(warm_up, city.model), COMPILE_LIMIT_S)
            for _ in range(min(pool.slots, _likely_zones(city)))
        ]
        if refresh:
            as_task(refresh_store)(city, out / "store", lenient=True)
        _prepare_problem(city, day, out / "store", work)
        for future in warming:
            future.wait(COMPILE_LIMIT_S)
        _solve(city, pool, work)
        log.info("Checking and publishing the plan")
        published = as_task(publish)(city, day, work, out, pool.alerts)
    create_markdown_artifact(published.summary.markdown(), key="night-summary")
    return published


def _likely_zones(city: City) -> int:
    """Each warm worker holds 200 MB, so none is started that no zone will use."""
    trucks = sum(group.count for group in city.trucks)
    return max(1, trucks if city.zones.table else math.ceil(trucks / trucks_per_zone(city)))


def _prepare_problem(city: City, day: date, store: Path, work: Workspace) -> None:
    as_task(ingest)(city, store, work.data, day)
    as_task(check_freshness)(city, day, work.data)
    as_task(build_driving)(city, work.data, store, work.driving)
    as_task(forecast_demand)(city, day, work.data, work.demand)
    as_task(compute_penalties)(city, work.data, work.demand, work.penalties)
    as_task(build_problem)(city, work.data, work.penalties, work.driving, work.problem)


def _solve(city: City, pool: Pool, work: Workspace) -> None:
    zones, budget = work.zones(), city.solver.budget()
    options = zone_options(city, budget, len(zones), pool.slots)
    timeout_s = options.time_limit_s and options.time_limit_s + HANG_GRACE_S
    log.info("Solving %d zone(s) by %s", len(zones), options.method)
    futures = [
        pool.submit(
            f"solve-zone-{number}",
            partial(solve_zone, zone, options, work.zone_plan(zone)),
            timeout_s,
        )
        for number, zone in enumerate(zones, 1)
    ]
    plans = []
    for zone, future in zip(zones, futures, strict=True):
        try:
            # Dask's workers cannot be ended from here, so stop waiting for them as well.
            plans.append(future.result(timeout=timeout_s and timeout_s + HANG_GRACE_S))
        except (InputError, InfeasibleError):
            raise
        except Exception as failure:
            rescued = work.zone_plan(zone).with_suffix(".rescued")
            plans.append(as_task(solve_by_search)(zone, options, rescued, str(failure)))
    as_task(merge_zones)(city, work.problem, plans, budget, work.plan)
