"""The entry point: finds the commands, and turns failures into messages and exit statuses."""

import logging
import os
import pkgutil
import sys
from importlib import import_module
from importlib.metadata import version
from typing import Annotated

import typer

from dockshift.errors import DockshiftError
from flows.cli import commands

INTERRUPTED = 130

app = typer.Typer(
    help="Truck plans for rebalancing a docked bike-share system.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _module in pkgutil.iter_modules(commands.__path__):
    _command = import_module(f"{commands.__name__}.{_module.name}").command
    app.command(_module.name.replace("_", "-"))(_command)


@app.callback(invoke_without_command=True)
def _root(
    show: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if show:
        print(version("dockshift"))
        raise typer.Exit


class _ProgressFormat(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        label = "Warning: " if record.levelno >= logging.WARNING else ""
        return f"[{record.relativeCreated / 1000:5.1f} s] {label}{record.getMessage()}"


def show_progress() -> None:
    """Send the product's own log lines to standard error."""
    handler = logging.StreamHandler()
    handler.setFormatter(_ProgressFormat())
    for package in ("dockshift", "tasks", "flows"):
        logger = logging.getLogger(package)
        logger.handlers, logger.propagate = [handler], False
        logger.setLevel(logging.INFO)


def main() -> None:
    show_progress()
    try:
        app(prog_name="dockshift")
    except (DockshiftError, OSError) as error:
        if os.environ.get("DOCKSHIFT_DEBUG"):
            raise
        print(f"Error: {_describe(error)}", file=sys.stderr)
        sys.exit(error.exit_status if isinstance(error, DockshiftError) else 2)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _describe(error: DockshiftError | OSError) -> str:
    if isinstance(error, DockshiftError):
        return str(error)
    where = f"{error.filename}: " if error.filename else ""
    return f"{where}{error.strerror or error}. Check the path, its permissions and the free space."
