"""Rendering pages: single files that open offline, in which users' text stays text."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from dockshift import wording

TEMPLATES = Path(__file__).with_name("templates")


def render(template: str, **context: Any) -> str:
    """A template of `templates/`, with every value escaped."""
    return _environment().get_template(template).render(context)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["inline"] = _inline
    environment.filters.update(
        counted=wording.counted,
        duration=wording.duration,
        figure=wording.figure,
        long_date=wording.long_date,
        percent=wording.percent,
        type_name=wording.type_name,
        zone_name=wording.zone_name,
    )
    return environment


def _inline(asset: str) -> Markup:
    return Markup((TEMPLATES / asset).read_text("utf-8"))
