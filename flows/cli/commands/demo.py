from pathlib import Path
from typing import Annotated

import typer

from flows.cli.arguments import TimeLimit
from flows.cli.commands import plan


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("data/demo"),
    time_limit: TimeLimit = 5,
) -> None:
    """Make up a small city in DIR/city, and plan a night for it."""
    from dockshift.demo.city import DEMO_DAY, generate_city

    config = generate_city(out / "city")
    plan.command(config, DEMO_DAY, out, time_limit)
    print(f"City file: {config.absolute()}")
