"""The published designs hold up under plain iteration, and reach the known figures."""

import json
from pathlib import Path

import pytest

import designer
from tests import reference

RESULTS = Path(__file__).parents[1] / "results"
AT_LEAST = {  # correlated, independent
    "shokrollahi-storn": (0.495701, 0.495529),
    "richardson-urbanke": (0.480787, 0.474105),
    "bazzi": (0.392448, 0.391611),
    "block": (0.307048, 0.274128),
    "half-rate-3": (0.4585, 0.44891),
    "half-rate-4": (0.4818, 0.46393),
    "half-rate-6": (0.4942, 0.47770),
    "half-rate-8": (0.4975, 0.48448),
    "half-rate-8-100-iterations": (0.4768, 0.47180),
    "wimax": (0.48337, 0.46104),
    "degrees-to-50": (0.4980, 0.46561),
    "unequal-protection": (0.3705, 0.274128),
}


@pytest.mark.parametrize("name", AT_LEAST)
def test_saved_designs(name):
    problem = designer.read_problem(name)
    for file, least in zip(("design.json", "independent.json"), AT_LEAST[name], strict=True):
        saved = json.loads((RESULTS / name / file).read_text())
        design, goal = designer.read_ensemble(RESULTS / name / file), problem.objective
        assert saved["objective"] >= least
        assert design.rate == pytest.approx(problem.design_rate, abs=1e-9)
        assert reference.is_threshold(design, saved["threshold"])
        if not goal.is_strict:
            graph = (design.variable_degrees, design.check_degrees, design.joint)
            under, over = (
                reference.residual(*graph, erasure, goal.iterations or 30_000, goal.protect)
                for erasure in (saved["objective"] - 1e-6, saved["objective"] + 1e-6)
            )
            assert under <= goal.residual < over


def test_the_folder_stays_small():
    assert sum(path.stat().st_size for path in RESULTS.rglob("*")) < 3_000_000
