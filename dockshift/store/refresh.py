"""Bringing a city's sources into its store."""

import hashlib
import logging
import os
import re
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import polars as pl

from dockshift.config.city import City
from dockshift.config.section import is_url
from dockshift.errors import InputError
from dockshift.feeds.containers import File
from dockshift.feeds.demand_trips import merge_places, places_in
from dockshift.feeds.reading import Findings, Reading
from dockshift.feeds.sources import Fetcher, check, expand, shown
from dockshift.feeds.stations import read_stations, read_status
from dockshift.feeds.stock import stations_address, status_addresses
from dockshift.feeds.trips import read_trips
from dockshift.feeds.weather import merge_weather, read_weather
from dockshift.files import sha256
from dockshift.store.manifest import Entry, Kind
from dockshift.store.named import sources, stored_address
from dockshift.store.store import Store

log = logging.getLogger(__name__)

READERS_VERSION = 1  # Raise it when a reader changes what a file reads as.
_FILES_AT_ONCE = min(os.cpu_count() or 1, 4)
_FEEDS = {"stations": "station_information", "status": "station_status"}


class Refresh:
    """One pass over the sources. Nothing counts until the store is committed."""

    def __init__(self, city: City, store: Store, lenient: bool) -> None:
        self.city, self.store, self.lenient = city, store, lenient
        self.reading = Reading.of(city)
        self.fetcher = Fetcher(store.scratch, self.reading.language)

    def run(self) -> list[str]:
        """A sentence for each change."""
        stations = stations_address(self.city)
        files = {kind: self._addresses(kind) for kind in ("trips", "weather", "streets")}
        changes = [self._bring("stations", stations)]
        try:
            statuses = status_addresses(self.city, self.fetcher)
        except InputError:
            if self.city.inputs.status:
                raise
            # The discovery file is out of reach; it listed a status if one was stored from it.
            statuses = [stations] if self.store.entry("status", stored_address(stations)) else []
        changes += [self._bring("status", address) for address in statuses]
        # Threads, because unzipping and polars both run outside the interpreter's lock.
        with ThreadPoolExecutor(_FILES_AT_ONCE) as pool:
            for kind, addresses in files.items():
                changes += pool.map(partial(self._bring, kind), addresses)
        return list(filter(None, changes))

    def _addresses(self, kind: Kind) -> list[str]:
        remedy = check("roads" if kind == "streets" else kind)
        found = (
            address for source in sources(self.city, kind) for address in expand(source, remedy)
        )
        return list(dict.fromkeys(found))

    def _bring(self, kind: Kind, address: str) -> str | None:
        old = self.store.entry(kind, stored_address(address))
        try:
            entry = self._current(kind, address, old)
        except InputError as error:
            # A plan can do without weather, but not without anything else.
            if not (self.lenient and _is_remote(error) and (old or kind == "weather")):
                raise
            failure = f"{error.file}: {error.cause}"
            entry = old or Entry(kind=kind, address=stored_address(address), sha256="", settings="")
            self.store.put(entry.model_copy(update={"failure": failure}))
            return None
        self.store.put(entry)
        if old and (old.sha256, old.settings, old.parts) == (
            entry.sha256,
            entry.settings,
            entry.parts,
        ):
            return None
        rejected = sum(entry.rejected.values())
        rows = f", {entry.rows_read - rejected:,} rows" if kind != "streets" else ""
        rows += f" and {rejected:,} rejected" if rejected else ""
        return f"{'Changed' if old else 'New'} {kind}: {_short_name(address)}{rows}."

    def _current(self, kind: Kind, address: str, old: Entry | None) -> Entry:
        types = None
        if kind == "status":
            self.fetcher.open(address)
            types = self.fetcher.vehicle_types(address, stations_address(self.city))
        described = repr((READERS_VERSION, self.reading, types and _meaning(types)))
        settings = "" if kind == "streets" else hashlib.sha256(described.encode()).hexdigest()[:16]
        same = old if old and old.settings == settings and self.store.is_whole(old) else None
        if kind in _FEEDS:
            file = self.fetcher.feed(address, _FEEDS[kind])
        elif found := self.fetcher.open_if_changed(address, same.stamp if same else {}):
            file = found
        else:
            assert same
            return same.model_copy(update={"failure": None})
        assert file.path
        stamp = self.fetcher.validators.get(address, {}) if is_url(file.name) else _stamp(file.path)
        unchanged = same and not is_url(file.name) and same.stamp == stamp
        digest = same.sha256 if same and unchanged else sha256(file.path)
        if same and same.sha256 == digest:
            return same.model_copy(update={"stamp": stamp, "failure": None})

        entry = Entry(
            kind=kind,
            address=stored_address(address),
            sha256=digest,
            settings=settings,
            stamp=stamp,
        )
        findings = Findings()
        if kind == "trips":
            log.info("Reading %s", _short_name(address))
            self._add_trips(entry, file, findings)
        elif kind == "streets":
            name = re.sub(r"[^\w.-]", "_", _short_name(address))[-100:]
            entry.parts = [[self.store.add_file(kind, file.path, f"{digest[:12]}-{name}")]]
        else:
            table = self._table(kind, file, types, old, findings)
            entry.parts = [[self.store.add_table(kind, table)]]
            if kind == "status":
                entry.archive = self._archived(table, old.archive if old else {})
        rejects = findings.rejects
        entry.rows_read, entry.rejected, entry.notes = (
            rejects.rows_read,
            dict(rejects.counts),
            findings.notes,
        )
        entry.rejects = self.store.add_table(kind, rejects.listed) if rejects.counts else None
        return entry

    def _add_trips(self, entry: Entry, file: File, findings: Findings) -> None:
        parts: dict[int, list[str]] = {}
        places: list[pl.DataFrame] = []
        for table, batch in read_trips(file, self.reading, findings, details=True):
            places.append(places_in(batch))
            part = self.store.add_table("trips", batch.drop(r"^.*_(lat|lon)$"))
            parts.setdefault(table, []).append(part)
        entry.parts = list(parts.values())
        entry.places = self.store.add_table("trips", merge_places(places)) if places else None

    def _table(
        self, kind: Kind, file: File, types: File | None, old: Entry | None, findings: Findings
    ) -> pl.DataFrame:
        if kind == "stations":
            return read_stations(file, self.reading, findings)
        if kind == "status":
            return read_status(file, types, self.reading, findings)
        # A weather service gives only recent months, so what it gave before is kept.
        kept = old and old.parts and is_url(file.name) and self.store.is_whole(old)
        before = [self.store.read(old.parts[0][0])] if old and kept else []
        return merge_weather([*before, read_weather(file, self.reading, findings)])

    def _archived(self, status: pl.DataFrame, archive: dict[str, str]) -> dict[str, str]:
        archive = {
            day: name for day, name in archive.items() if (self.store.folder / name).exists()
        }
        timed = status.drop_nulls("observed_at")
        for (day,), rows in timed.group_by(pl.col("observed_at").dt.date().cast(pl.String)):
            before = [self.store.read(archive[day])] if day in archive else []
            rows = pl.concat([*before, rows]).unique(["observed_at", "station"], keep="last")
            archive[day] = self.store.add_table("status", rows.sort("observed_at", "station"))
        return dict(sorted(archive.items()))


def _is_remote(error: InputError) -> bool:
    return is_url(str(error.file))


def _meaning(vehicle_types: File) -> object:
    """A live feed's bytes change with its time stamp alone."""
    document = vehicle_types.json()
    return document.get("data") if isinstance(document, dict) else None


def _stamp(path: Path) -> dict[str, str]:
    stat = path.stat()
    return {
        "size": str(stat.st_size),
        "mtime_ns": str(stat.st_mtime_ns),
        "ctime_ns": str(stat.st_ctime_ns),
    }


def _short_name(address: str) -> str:
    return Path(shown(address)).name
