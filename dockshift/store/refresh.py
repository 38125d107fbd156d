"""Bringing a city's sources into its store."""

import hashlib
import logging
import os
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import polars as pl

from dockshift.config.city import City
from dockshift.config.section import is_url
from dockshift.errors import InputError
from dockshift.feeds import gbfs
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
_FROZEN_AFTER = timedelta(hours=1)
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
            if not (self.lenient and is_url(str(error.file)) and (old or kind == "weather")):
                raise
            failure = f"{error.file}: {error.cause}"
            entry = old or Entry(kind=kind, address=stored_address(address), sha256="", settings="")
            self.store.put(entry.model_copy(update={"failure": failure}))
            return None
        self.store.put(entry.model_copy(update={"failure": None}))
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
        """The entry for what an address holds now. It is read only if that has changed."""
        file = self.fetcher.feed(address, _FEEDS[kind]) if kind in _FEEDS else None
        types = None
        if file and kind == "status":
            _warn_if_frozen(file)
            types = self.fetcher.vehicle_types(address, stations_address(self.city))
        settings = "" if kind == "streets" else self._settings(types)
        kept = old if old and old.settings == settings and self.store.is_whole(old) else None
        file = file or self.fetcher.open_if_changed(address, kept.stamp if kept else {})
        if file is None:
            assert kept
            return kept
        assert file.path
        local = not is_url(file.name)
        stamp = (
            _stamp(file.path)
            if local
            else self.fetcher.validators[address]
            if kind not in _FEEDS
            else {}
        )
        if kept and local and kept.stamp == stamp:
            return kept
        digest = sha256(file.path)
        if kept and kept.sha256 == digest:
            return kept.model_copy(update={"stamp": stamp})
        entry = Entry(
            kind=kind,
            address=stored_address(address),
            sha256=digest,
            settings=settings,
            stamp=stamp,
        )
        if kind == "streets":
            name = re.sub(r"[^\w.-]", "_", _short_name(address))[-100:]
            entry.parts = [[self.store.add_file(kind, file.path, f"{digest[:12]}-{name}")]]
        else:
            self._read(entry, file, types, old)
        return entry

    def _settings(self, vehicle_types: File | None) -> str:
        document = vehicle_types and vehicle_types.json()
        # Not the feed's bytes, which change with its time stamp alone.
        types = document.get("data") if isinstance(document, dict) else None
        return hashlib.sha256(ascii((READERS_VERSION, self.reading, types)).encode()).hexdigest()[
            :16
        ]

    def _read(self, entry: Entry, file: File, types: File | None, old: Entry | None) -> None:
        findings = Findings()
        if entry.kind == "trips":
            log.info("Reading %s", Path(file.name).name)
            self._add_trips(entry, file, findings)
        else:
            table = self._table(entry.kind, file, types, old, findings)
            entry.parts = [[self.store.add_table(entry.kind, table)]]
            if entry.kind == "status":
                entry.archive = self._archived(table, old.archive if old else {})
        rejects = findings.rejects
        entry.rows_read, entry.rejected = rejects.rows_read, dict(rejects.counts)
        entry.rejects = self.store.add_table(entry.kind, rejects.listed) if rejects.counts else None
        entry.notes = findings.notes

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


def _warn_if_frozen(status: File) -> None:
    late = (
        is_url(status.name) and status.is_json() and gbfs.overdue(status.json(), datetime.now(UTC))
    )
    if late and late > _FROZEN_AFTER:
        hours = late / timedelta(hours=1)
        log.warning("%s was due to be updated %.0f hours ago, by its own ttl", status.name, hours)


def _stamp(path: Path) -> dict[str, str]:
    stat = path.stat()
    return {
        "size": str(stat.st_size),
        "mtime_ns": str(stat.st_mtime_ns),
        "ctime_ns": str(stat.st_ctime_ns),
    }


def _short_name(address: str) -> str:
    return Path(shown(address)).name
