"""The dispatcher's report. Only its map and the station panel need scripts."""

import math
from collections.abc import Iterator

import numpy as np

from dockshift.publish.manifest import Manifest
from dockshift.publish.map_data import map_data
from dockshift.publish.night import Night
from dockshift.publish.outlook import outlooks
from dockshift.publish.pages import render
from dockshift.publish.tours import Clock, Tour

HOUR_S = 3600
MAX_HOUR_MARKS = 6
MAX_UNDONE_ROWS = 10
NOTICEABLE_SHORTAGES = 0.05  # Less would be shown as 0.0.


def report(
    night: Night, tours: list[Tour], lines: dict[str, np.ndarray], clock: Clock, manifest: Manifest
) -> str:
    stations = outlooks(night)
    undone = [station for station in stations if station.avoidable >= NOTICEABLE_SHORTAGES]
    undone.sort(key=lambda station: -station.avoidable)
    return render(
        "report.html",
        night=night,
        manifest=manifest,
        summary=manifest.summary,
        alerts=manifest.alerts,
        clock=clock,
        sent=[tour for tour in tours if tour.is_sent],
        parked=[tour for tour in tours if not tour.is_sent],
        hour_marks=list(_hour_marks(clock)),
        undone=undone[:MAX_UNDONE_ROWS],
        more_undone=undone[MAX_UNDONE_ROWS:],
        nodes={station.node.id: station.node for station in stations},
        load_outline=_load_outline,
        map_data=map_data(night, stations, tours, lines, clock),
    )


def _hour_marks(clock: Clock) -> Iterator[int]:
    """Seconds into the shift at which the timeline's axis gets a label."""
    step_s = HOUR_S * math.ceil(clock.span_s / HOUR_S / MAX_HOUR_MARKS)
    first_s = -clock.at(0).minute * 60 % HOUR_S
    yield from range(first_s, int(clock.span_s) + 1, step_s)


def _load_outline(tour: Tour) -> str:
    """SVG points of the load over time, in seconds across and free places down."""
    points, load = [], 0
    for call in tour.stops:
        points.append(f"{call.visit.start_s:.0f},{tour.capacity - load}")
        load = call.load
        points.append(f"{call.visit.leave_s:.0f},{tour.capacity - load}")
    return " ".join(points)
