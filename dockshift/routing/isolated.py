"""Running a solver in a child process, which can be ended when it overruns or hangs.

A plain subprocess, because forking is unsafe beside Prefect's threads, and Dask's workers may not
have `multiprocessing` children.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from typing import IO, Any, TypeVar

from dockshift import clock
from dockshift.errors import DockshiftError, NoPlanError
from dockshift.routing.budget import Budget

Result = TypeVar("Result")
POLL_S = 0.05


class SolverCrashError(NoPlanError):
    """The solver's process ended without finishing."""


def isolated(
    solver: Callable[..., Iterator[Result]], budget: Budget, *args: Any, grace_s: float = 1.5
) -> Iterator[Result]:
    """Yield what `solver(budget, *args)` yields in a child, until `grace_s` past the deadline.

    The solver should yield whenever it improves, so that ending it loses little. Its
    DockshiftErrors are raised here. The child never outlives this process.
    """
    child = subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        start_new_session=True,  # Ctrl-C is for the parent to handle.
    )
    assert child.stdin and child.stdout
    messages: queue.Queue[tuple[str, Any]] = queue.Queue()
    job = (
        solver,
        Budget(budget.deadline - clock.now() + time.monotonic(), budget.iterations),
        args,
    )
    threading.Thread(target=_converse, args=(child, job, messages), daemon=True).start()
    expired_at = None
    try:
        while expired_at is None or clock.now() < expired_at + grace_s:
            if expired_at is None and budget.expired:
                expired_at = clock.now()
            try:
                kind, value = messages.get(timeout=POLL_S)
            except queue.Empty:
                continue
            if kind == "done":
                return
            if kind == "error":
                raise value
            yield value
    finally:
        child.kill()
        child.wait()


def _converse(child: Any, job: object, messages: queue.Queue[tuple[str, Any]]) -> None:
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), child.stdin, child.stdout:
        _send(child.stdin, job)
        while True:
            messages.put(pickle.load(child.stdout))
    messages.put(("error", SolverCrashError(f"The solver stopped with status {child.wait()}.")))


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS prints to the real standard output.
    solver, budget, args = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        for result in solver(budget, *args):
            _send(replies, ("result", result))
        _send(replies, ("done", None))
    except DockshiftError as error:
        _send(replies, ("error", error))
    except Exception as error:
        crash = SolverCrashError(f"The solver failed: {error!r}")
        crash.add_note(traceback.format_exc())
        _send(replies, ("error", crash))


def _exit_with_parent() -> None:
    os.read(0, 1)  # Returns when the parent's end of the pipe closes.
    os._exit(1)
