"""Streets and stations in, driving matrices out."""

import hashlib
import json
import logging
import shutil
from pathlib import Path

from dockshift.config.city import City
from dockshift.feeds.city_data import read_table
from dockshift.files import replacing, sha256
from dockshift.roads.places import list_places

# Raise this when the same streets would give other matrices, so that kept ones are rebuilt.
METHOD_VERSION = 1
log = logging.getLogger(__name__)


def build_driving(city: City, data: Path, store: Path, out: Path) -> Path:
    """Write a `Driving` file. The last one is kept, until the streets or the stations change."""
    places = list_places(city.depots, read_table(data, "stations"))
    import glob

    files = [Path(f) for p in city.inputs.roads for f in sorted(glob.glob(p))]
    inputs = [METHOD_VERSION, places.rows(), city.driving.model_dump(), [*map(sha256, files)]]
    key = hashlib.sha256(json.dumps(inputs).encode()).hexdigest()[:16]
    kept = store / "driving" / f"{key}.npz"
    if not kept.exists():
        from dockshift.roads.matrix import driving_between

        log.info("Building driving times between %d places", len(places))
        with replacing(kept) as draft:
            driving_between(places, files, city.driving).write(draft)
    out.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(kept, out)
    return out
