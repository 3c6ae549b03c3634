"""The polytope of the classical designs."""

import numpy as np

from designer.arrays import Floats
from designer.polytope.polytope import Polytope
from designer.problem.equations import Equations


class Products(Polytope):
    """The independent joints P = λρᵀ that meet the equations: z is λ, ρ, then the slacks."""

    def __init__(self, c: Equations) -> None:
        super().__init__(c, np.hstack([c.on_variable, c.on_check, c.on_slack]), c.value)

    def parts(self, point: Floats) -> list[Floats]:
        return np.split(point, [len(self.x), len(self.x) + len(self.y)])

    def joint(self, point: Floats) -> Floats:
        variable, check, _ = self.parts(point)
        return np.outer(variable, check)

    def pull_back(self, point: Floats, gradients: Floats) -> Floats:
        variable, check, slack = self.parts(point)
        by_slack = np.zeros((len(gradients), len(slack)))
        return np.hstack([gradients @ check, variable @ gradients, by_slack])

    def independent(self, variable: Floats, check: Floats, slack: Floats) -> Floats:
        return np.concatenate([variable, check, slack])
