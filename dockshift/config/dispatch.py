"""The city file's `dispatch`: vans that work through the day."""

from dockshift.config.section import Section


class Dispatch(Section):
    """Vans that work through the day."""
