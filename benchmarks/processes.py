"""Timing a command, with the memory of all its processes together."""

import contextlib
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import NamedTuple

import psutil

DOCKSHIFT = Path(sys.executable).with_name("dockshift")
SAMPLE_EVERY_S = 0.1


class Run(NamedTuple):
    status: int
    wall_s: float
    peak_gb: float  # The largest sampled sum of resident memory.
    progress: list[tuple[float, str]]  # Each line of standard error, with its time.


def run_measured(*command: object) -> Run:
    began, progress, peak = time.monotonic(), [], 0
    process = psutil.Popen(
        [*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )

    def listen() -> None:
        for line in process.stderr:
            progress.append((time.monotonic() - began, line.rstrip()))

    listener = threading.Thread(target=listen)
    listener.start()
    while listener.is_alive():
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        listener.join(SAMPLE_EVERY_S)
    return Run(process.wait(), time.monotonic() - began, peak / 1e9, progress)
