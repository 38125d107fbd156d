"""Bring a city's sources into its store."""

import logging
from pathlib import Path

from dockshift.config.city import City
from dockshift.config.section import is_url
from dockshift.store.assemble import present
from dockshift.store.named import named_entries
from dockshift.store.refresh import Refresh
from dockshift.store.store import opened

log = logging.getLogger(__name__)


def refresh_store(city: City, store: Path, *, lenient: bool = False) -> list[str]:
    """A sentence for each change. On any failure the store stays as it was.

    If `lenient`, a URL that fails leaves its stored copy in use, and `ingest` raises an alert.
    """
    with opened(store) as held:
        held.sweep()
        held.scratch.mkdir()
        try:
            changes = Refresh(city, held, lenient).run()
            held.commit(data_changed=bool(changes))
        finally:
            held.sweep()
        log.info("The store is at version %d; sources changed: %d", held.version, len(changes))
    return changes


def street_files(city: City, store: Path) -> list[Path]:
    """The files that `inputs.roads` names, as of the last refresh; for a URL, its stored copy."""
    with opened(store) as held:
        return [
            held.path(entry.parts[0][0]) if is_url(entry.address) else Path(entry.address)
            for entry in present(named_entries(city, held, "streets"))
        ]
