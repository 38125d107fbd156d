"""Arguments that several commands share."""

import math
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Annotated

import typer


def parse_day(text: str) -> date:
    with suppress(ValueError):
        if 1970 < (day := date.fromisoformat(text)).year < 2200:
            return day
    raise typer.BadParameter(f"'{text}' is no date. Write it as YYYY-MM-DD.")


def parse_seconds(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise typer.BadParameter(f"'{text}' is no time. Give a number of seconds above 0.")


Config = Annotated[Path, typer.Option("--config", metavar="FILE", help="The city file.")]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", help="Where to write; by default the city file's `output`."
    ),
]
First = Annotated[
    date, typer.Option("--from", parser=parse_day, metavar="DAY", help="The first day to replay.")
]
Last = Annotated[
    date, typer.Option("--to", parser=parse_day, metavar="DAY", help="The last day to replay.")
]
ProblemFile = Annotated[Path, typer.Argument(metavar="PROBLEM", help="A problem file.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        "--time-limit", parser=parse_seconds, metavar="S", help="Wall time for all solving."
    ),
]
