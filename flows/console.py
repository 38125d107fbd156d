"""Progress on standard error, and failures as a message and an exit status."""

import logging
import os
import sys
from collections.abc import Callable

from dockshift.errors import DockshiftError

INTERRUPTED = 130
OUR_PACKAGES = ("dockshift", "tasks", "flows")


def run_and_explain(work: Callable[[], object]) -> None:
    _show_progress()
    try:
        work()
    except (DockshiftError, OSError) as error:
        if os.environ.get("DOCKSHIFT_DEBUG"):
            raise
        print(f"Error: {_describe(error)}", file=sys.stderr)
        sys.exit(error.exit_status if isinstance(error, DockshiftError) else 2)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


class _ProgressFormat(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        label = "Warning: " if record.levelno >= logging.WARNING else ""
        return f"[{record.relativeCreated / 1000:5.1f} s] {label}{record.getMessage()}"


def _show_progress() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_ProgressFormat())
    for package in OUR_PACKAGES:
        logger = logging.getLogger(package)
        logger.handlers, logger.propagate = [handler], False
        logger.setLevel(logging.INFO)


def _describe(error: DockshiftError | OSError) -> str:
    if isinstance(error, DockshiftError):
        return str(error)
    where = f"{error.filename}: " if error.filename else ""
    return f"{where}{error.strerror or error}. Check the path, its permissions and the free space."
