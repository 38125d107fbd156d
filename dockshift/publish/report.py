"""The dispatcher's report."""

import numpy as np

from dockshift.publish.manifest import Manifest
from dockshift.publish.night import Night
from dockshift.publish.pages import render
from dockshift.publish.tours import Clock, Tour


def report(
    night: Night, tours: list[Tour], lines: dict[str, np.ndarray], clock: Clock, manifest: Manifest
) -> str:
    return render("report.html", summary=manifest.summary, alerts=manifest.alerts)
