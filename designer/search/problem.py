"""What to design, and how to search for it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from designer import limits
from designer.arrays import Integers
from designer.ensemble.block import checked_permutation
from designer.ensemble.joint import Ensemble
from designer.ensemble.marginal import Marginal, checked_degrees, design_rate
from designer.errors import InputError, real_number, shown, whole_number
from designer.evolution.thresholds import Objective

ENGINES = ("de", "optuna", "gradient")
SCORERS = ("fast", "bisection")
RATE_TOLERANCE = 1e-3


@dataclass(frozen=True, kw_only=True)
class Constraints:
    """Limits on the share of degree-2 nodes, the mean variable degree and the strict threshold.

    `min_protected_nodes` is the least share of the bits that each protected degree must have.
    """

    max_degree_two_nodes: float | None = None
    max_edges_per_bit: float | None = None
    min_threshold: float | None = None
    min_protected_nodes: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                high = np.inf if name == "max_edges_per_bit" else 1
                object.__setattr__(self, name, real_number(name, value, 0, high))


@dataclass(frozen=True, kw_only=True)
class Block:
    """Keep to the block construction with this permutation. `q` is searched unless given."""

    permutation: Sequence[int]
    q: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "permutation", checked_permutation(self.permutation))
        if self.q is not None:
            object.__setattr__(self, "q", real_number("q", self.q, 0, 1))


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything besides the problem that decides a search's result.

    Without `engine` one is chosen to suit the problem; without `evaluations` the search stops by
    itself; without `runs` the engine sets how many of its runs go side by side.
    """

    engine: str | None = None
    seed: int = 0
    evaluations: int | None = None
    polish: bool = True
    scorer: str = "fast"
    runs: int | None = None

    def __post_init__(self) -> None:
        if self.engine is not None and self.engine not in ENGINES:
            raise InputError(
                f"engine must be one of {', '.join(ENGINES)}, got {shown(self.engine)}"
            )
        if self.scorer not in SCORERS:
            raise InputError(
                f"scorer must be one of {', '.join(SCORERS)}, got {shown(self.scorer)}"
            )
        if not isinstance(self.polish, bool):
            raise InputError(f"polish must be true or false, got {shown(self.polish)}")
        object.__setattr__(self, "seed", whole_number("seed", self.seed, 0))
        if self.evaluations is not None:
            evaluations = whole_number("evaluations", self.evaluations, 1)
            object.__setattr__(self, "evaluations", evaluations)
        if self.runs is not None:
            object.__setattr__(self, "runs", whole_number("runs", self.runs, 1, limits.JOBS))


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """Find the joint distribution that maximises `objective`.

    Each side is a fixed `Marginal`, or a list of allowed degrees whose shares are free. A free
    side needs `rate`, which is then met exactly; with two fixed sides `rate` is only checked.
    """

    variable: Marginal | Sequence[int]
    check: Marginal | Sequence[int]
    rate: float | None = None
    name: str = "problem"
    objective: Objective = field(default_factory=Objective)
    constraints: Constraints = field(default_factory=Constraints)
    block: Block | None = None
    search: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name.strip() and self.name.isprintable()):
            raise InputError(f"name must be one line of printable text, got {shown(self.name)}")
        for side in ("variable", "check"):
            if not isinstance(getattr(self, side), Marginal):
                degrees = sorted(checked_degrees(f"{side} degrees", getattr(self, side)).tolist())
                if degrees[0] < 2:
                    raise InputError(f"free {side} degrees must be 2 or more, got {degrees[0]}")
                object.__setattr__(self, side, tuple(degrees))
        self._check_rate()
        if self.block and not self.is_fixed:
            raise InputError("block needs fixed marginals on both sides, got free degrees")
        if not set(self.objective.protect) <= set(self.variable_degrees.tolist()):
            raise InputError(
                f"protect must name variable degrees among {self.variable_degrees.tolist()}, "
                f"got {list(self.objective.protect)}"
            )
        if self.constraints.min_protected_nodes is not None and not self.objective.protect:
            raise InputError("min_protected_nodes needs protect in the objective, got none")

    @property
    def variable_degrees(self) -> Integers:
        return _degrees(self.variable)

    @property
    def check_degrees(self) -> Integers:
        return _degrees(self.check)

    @property
    def is_fixed(self) -> bool:
        """Whether both marginals are given."""
        return isinstance(self.variable, Marginal) and isinstance(self.check, Marginal)

    @property
    def design_rate(self) -> float:
        if isinstance(self.variable, Marginal) and isinstance(self.check, Marginal):
            return design_rate(self.variable, self.check)
        if self.rate is None:
            raise InputError("rate must be given when a side has free degrees, got none")
        return self.rate

    def independent(self) -> Ensemble:
        """The classical ensemble of the two fixed marginals."""
        if not (isinstance(self.variable, Marginal) and isinstance(self.check, Marginal)):
            raise InputError(
                "a problem with free degrees describes no single ensemble; "
                "run it first, then use the study's folder"
            )
        return Ensemble.from_marginals(self.variable, self.check)

    def _check_rate(self) -> None:
        if self.rate is not None:
            object.__setattr__(self, "rate", real_number("rate", self.rate, -np.inf))
            if not 0 < self.rate < 1:
                raise InputError(f"rate must be above 0 and below 1, got {shown(self.rate)}")
        rate = self.design_rate
        if self.rate is not None and abs(rate - self.rate) > RATE_TOLERANCE:
            raise InputError(
                f"rate is stated as {self.rate:.6g}, but the marginals give {rate:.6g}"
                f"{self._likely_mix_up(self.rate)}"
            )
        if rate < 1e-12:
            raise InputError(
                f"the marginals must give a rate above 0, got {round(rate, 12) + 0:.6g}; "
                "are the variable and check sides swapped?"
            )

    def _likely_mix_up(self, stated: float) -> str:
        both = self.independent()
        sides = (both.variable, both.check)
        readings = {
            "as node_fractions": [Marginal.from_nodes(side.as_dict()) for side in sides],
            "as edge_fractions": [Marginal(side.degrees, side.node_fractions) for side in sides],
            "with each key raised by 1 (keys are degrees, not exponents)": [
                Marginal(side.degrees + 1, side.edge_fractions) for side in sides
            ],
            "with the variable and check sides swapped": [both.check, both.variable],
        }
        if min(side.degrees[0] for side in sides) > 1:
            readings["as node_fractions with each degree lowered by 1, as in L(x) and R(x)"] = [
                Marginal.from_nodes({d - 1: f for d, f in side.as_dict().items()}) for side in sides
            ]
        for words, (variable, check) in readings.items():
            if abs(design_rate(variable, check) - stated) <= RATE_TOLERANCE:
                return f"; they would give it {words}"
        return ""


def _degrees(side: Marginal | Sequence[int]) -> Integers:
    return np.array(side.degrees if isinstance(side, Marginal) else side, dtype=np.int64)
