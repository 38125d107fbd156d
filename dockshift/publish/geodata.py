"""The routes for other programs: GeoJSON for a GIS, and GPX for a navigator."""

import json
import re
from typing import Any

import numpy as np

from dockshift.publish.pages import render
from dockshift.publish.tours import Clock, Tour

DECIMALS = 6  # Of a degree: about 10 cm.
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
CREDIT = "Streets © OpenStreetMap contributors, ODbL"


def geojson(tours: list[Tour], lines: dict[str, np.ndarray], clock: Clock) -> str:
    """A line for each truck that is sent, and a point for each of its stops."""
    features = []
    for tour in (tour for tour in tours if tour.is_sent):
        truck = {"truck": tour.truck.id, "zone": tour.truck.zone}
        totals = {"driving_s": round(tour.driving_s), "driving_m": round(tour.driving_m)}
        line = lines[tour.truck.id].round(DECIMALS).tolist()
        features.append(_feature("LineString", line, truck | totals))
        for call in tour.stops:
            stop = {
                "sheet_stop": call.number,
                "node": call.node.id,
                "name": call.name,
                "instruction": call.instruction,
                "pickup": call.visit.stop.net_pickup,
                "load": call.load,
                "arrive_at": clock.at(call.arrive_s).isoformat(),
            }
            features.append(_feature("Point", [call.node.lon, call.node.lat], truck | stop))
    collection = {"type": "FeatureCollection", "attribution": CREDIT, "features": features}
    return json.dumps(collection, ensure_ascii=False, separators=(",", ":"))


def gpx(tour: Tour, line: np.ndarray, clock: Clock) -> str:
    """The stops as waypoints and as a route, and the driven way as a track."""
    return NOT_XML.sub(" ", render("route.gpx", tour=tour, line=line.tolist(), clock=clock))


def _feature(shape: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
