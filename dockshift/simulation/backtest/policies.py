"""The policies that a backtest compares."""

from collections.abc import Iterable

from dockshift.errors import InputError
from dockshift.simulation.dispatch.daytime import POLICIES as DAYTIME_POLICIES
from dockshift.validation import suggest

POLICIES = {
    "none": "No trucks",
    "even": "The trucks fill every station to the same share",
    "nightly": "Dockshift's nightly plans",
    "ideal": "Every station at its ideal stock each morning, with free moves",
    **DAYTIME_POLICIES,
}
DEFAULT_POLICIES = ("none", "even", "nightly", "ideal", "dispatch")


def choose_policies(names: Iterable[str]) -> list[str]:
    """In the usual order, and always with `none`, which the others are measured against."""
    chosen = {word.strip() for name in names for word in name.split(",")} or set(DEFAULT_POLICIES)
    for name in sorted(chosen - {*POLICIES, "all"}):
        remedy = suggest(name, [*POLICIES, "all"])
        raise InputError(f"there is no policy '{name}'", remedy, place="--policy")
    return [name for name in POLICIES if chosen & {name, "all"} or name == "none"]
