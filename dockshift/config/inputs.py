"""The city file's `inputs`: where the operator's data is, and how to read it."""

from dockshift.config.section import Section, Source


class Inputs(Section):
    trips: tuple[Source, ...]
    stations: Source
    status: Source
    roads: tuple[Source, ...] = ()
    weather: Source | None = None
