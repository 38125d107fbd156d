"""Solving a Pyomo model with HiGHS within a budget.

HiGHS can overrun its time limit, and under Pyomo it captures the process's output, so product code
calls this inside `isolated`.
"""

import math
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs

from dockshift.routing.budget import Budget


class Outcome(NamedTuple):
    objective: float | None  # Of the solution now in the model's variables; None if there is none.
    bound: float
    optimal: bool
    infeasible: bool


class Solver:
    """HiGHS attached to one model. Solving again sends only the changes, which suits cut loops."""

    def __init__(self, model: pyo.ConcreteModel, **highs_options: float | str | bool) -> None:
        self.model = model
        self.highs = Highs()
        self.highs.config.load_solution = False
        self.highs.highs_options = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-7, **highs_options}

    def solve(self, budget: Budget, warm_start: bool = False) -> Outcome:
        """With `warm_start`, begin at the variables' values; those without one count as zero."""
        self.highs.config.warmstart = warm_start
        self.highs.config.time_limit = min(max(budget.remaining_s, 0.01), 1e9)
        results = self.highs.solve(self.model)
        if results.best_feasible_objective is not None:
            results.solution_loader.load_vars()
        bound, ending = results.best_objective_bound, results.termination_condition
        return Outcome(
            objective=results.best_feasible_objective,
            bound=-math.inf if bound is None else bound,
            optimal=ending == TerminationCondition.optimal,
            infeasible=ending
            in (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded),
        )
