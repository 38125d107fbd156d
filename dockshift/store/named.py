"""Which of a store's entries a city file names now. Only those count toward a plan."""

import hashlib

from dockshift.config.city import City
from dockshift.config.inputs import OPEN_METEO
from dockshift.config.section import is_url
from dockshift.feeds.sources import fits, shown
from dockshift.feeds.weather import open_meteo_url
from dockshift.store.manifest import Entry, Kind
from dockshift.store.store import Store


def sources(city: City, kind: Kind) -> list[str]:
    inputs = city.inputs
    return {
        "stations": [inputs.stations],
        "status": [inputs.status or inputs.stations],
        "trips": list(inputs.trips),
        "weather": [open_meteo_url(city) if s == OPEN_METEO else s for s in inputs.weather],
        "streets": list(inputs.roads),
    }[kind]


def stored_address(address: str) -> str:
    """A store may be shared, so it keeps no password or key from a URL."""
    if not is_url(address) or shown(address) == address:
        return address
    return f"{shown(address)}#{hashlib.sha256(address.encode()).hexdigest()[:12]}"


def named_entries(city: City, store: Store, kind: Kind) -> list[Entry]:
    """In the order of the city file, then by name. A file that was rotated away still counts while
    it fits a pattern."""
    found = {
        entry.address: entry
        for source in sources(city, kind)
        for entry in store.entries(kind)
        if fits(entry.address, stored_address(source))
    }
    return list(found.values())
