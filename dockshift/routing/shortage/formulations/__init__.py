"""The formulations of Raviv, Tzur and Forma (2013). Constraints carry the paper's numbers."""

from collections.abc import Iterator, Sequence

from dockshift.routing.budget import Budget
from dockshift.routing.options import Options
from dockshift.routing.plan import Route
from dockshift.routing.problem import Problem
from dockshift.routing.shortage.findings import Finding


def run_formulation(
    budget: Budget, problem: Problem, options: Options, start: Sequence[Route]
) -> Iterator[Finding]:
    """The job for `isolated`. Only its process pays for importing Pyomo."""
    from dockshift.routing.shortage.formulations.phases import run_phases

    return run_phases(budget, problem, options, start)
