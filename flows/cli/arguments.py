"""Arguments that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer


def parse_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"'{text}' is no date. Write it as YYYY-MM-DD.") from None


Config = Annotated[Path, typer.Option("--config", metavar="FILE", help="The city file.")]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", help="Where to write; by default the city file's `output`."
    ),
]
ProblemFile = Annotated[Path, typer.Argument(metavar="PROBLEM", help="A problem file.")]
TimeLimit = Annotated[
    float | None, typer.Option("--time-limit", metavar="S", help="Wall time for all solving.")
]
