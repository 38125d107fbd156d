from datetime import datetime
from pathlib import Path
from typing import Annotated

from typer import BadParameter, Option

from flows.cli.arguments import Config, Out


def parse_moment(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = datetime.min
    if not 1970 < moment.year < 3000:
        raise BadParameter(f"'{text}' is no date and time. Write it as 2025-07-01T08:30.")
    return moment


def command(
    config: Config,
    vans: Annotated[
        Path | None,
        Option(metavar="FILE", help="Positions and loads; by default `dispatch.positions`."),
    ] = None,
    at: Annotated[
        datetime | None,
        Option(parser=parse_moment, metavar="TIME", help="Replay this moment; by default now."),
    ] = None,
    out: Out = None,
    as_json: Annotated[bool, Option("--json", help="Print the advice as JSON.")] = False,
) -> None:
    """Tell each daytime van its next stops, and write them to DIR/dispatch/advice.json."""
    from dockshift.config.load import read_city
    from tasks.dispatch import advise_vans

    city = read_city(config)
    advice = advise_vans(city, city.output_folder(out), vans, at)
    print(advice.model_dump_json(indent=1) if as_json else "\n".join(advice.lines()))
