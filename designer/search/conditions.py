"""A problem's linear conditions on the marginals."""

from typing import NamedTuple

import numpy as np

from designer.arrays import Floats
from designer.ensemble.marginal import Marginal
from designer.search.problem import Problem

# Left free, protected degrees would shrink to a handful of bits, which are trivial to protect.
DEFAULT_PROTECTED_NODES = 0.05


class Conditions(NamedTuple):
    """on_variable @ λ + on_check @ ρ + on_slack @ slack = value, with one slack a limit."""

    on_variable: Floats
    on_check: Floats
    on_slack: Floats
    value: Floats


def conditions_of(problem: Problem) -> Conditions:
    """Each side's sum or given fractions; with a free side, also the rate and the limits."""
    x, y = problem.variable_degrees, problem.check_degrees
    no_x, no_y = np.zeros(len(x)), np.zeros(len(y))
    rows = [(row, no_y, value) for row, value in _side_rows(problem.variable, len(x))]
    rows += [(no_x, row, value) for row, value in _side_rows(problem.check, len(y))]
    caps = []
    if not problem.is_fixed:
        rows.append(((1 - problem.design_rate) / x, -1 / y, 0.0))
        constraints = problem.constraints
        # λ_x / x is proportional to the number of nodes, so each limit is linear in λ.
        if constraints.max_degree_two_nodes is not None:
            caps.append(((x == 2) - constraints.max_degree_two_nodes) / x)
        if constraints.max_edges_per_bit is not None:
            caps.append(1 - min(constraints.max_edges_per_bit, x[-1]) / x)
        caps += [(protected_share(problem) - (x == d)) / x for d in problem.objective.protect]
        rows += [(cap, no_y, 0.0) for cap in caps]
    on_variable, on_check, value = (np.array(column) for column in zip(*rows, strict=True))
    return Conditions(on_variable, on_check, np.eye(len(rows))[:, len(rows) - len(caps) :], value)


def protected_share(problem: Problem) -> float:
    """The least share of the bits that each protected degree must have."""
    if problem.constraints.min_protected_nodes is not None:
        return max(problem.constraints.min_protected_nodes, 1e-3)
    return 0.0 if isinstance(problem.variable, Marginal) else DEFAULT_PROTECTED_NODES


def _side_rows(side: object, size: int) -> list[tuple[Floats, float]]:
    if isinstance(side, Marginal):
        return list(zip(np.eye(size), side.edge_fractions.tolist(), strict=True))
    return [(np.ones(size), 1.0)]
