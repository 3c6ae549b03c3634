from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest

import designer
from designer import Ensemble, Objective
from designer.channels.names import channel_named
from designer.plots.residual import residual_figure
from designer.polytope.slices import slice_through
from designer.search.result import measured
from designer.study.assessment import Assessed
from tests.known import KNOWN


def test_a_study_has_four_pictures_and_its_name_stays_text():
    name = r"$\nonsense{$ [red]"
    bazzi = designer.bundled_problems()["bazzi"].read_text()
    Path("p.toml").write_text(f"name = '{name}'\n{bazzi}")
    designer.run("p.toml", "study", evaluations=100, jobs=1)
    settings = dict(dict.items(mpl.rcParams))
    paths = designer.plot("study", format="svg")
    assert {path.stem for path in paths} == {"joint", "history", "residual", "slice"}
    assert all(name in path.read_text("utf-8") for path in paths)
    assert dict(dict.items(mpl.rcParams)) == settings


def test_a_regular_code_has_no_slice():
    designer.write_ensemble(Ensemble([3], [6], [[1]]), "regular.json")
    paths = designer.plot("regular.json", "out", format="pdf")
    assert [path.name for path in paths] == ["joint.pdf", "residual.pdf"]


def test_a_line_runs_between_the_two_separate_graphs():
    cut = slice_through(Ensemble(*KNOWN["block-q37"][:3]), designer.threshold)
    assert np.ptp(cut.points) == pytest.approx(1)
    assert cut.values[cut.points.argmax()] == pytest.approx(KNOWN["block-split"][3], abs=1e-7)
    assert cut.values[-1] == pytest.approx(KNOWN["block-q37"][3], abs=1e-7)


def test_a_plane_holds_the_best_known_threshold_of_its_marginals():
    cut = slice_through(Ensemble(*KNOWN["wimax"][:3]), designer.threshold)
    assert cut.points.shape[1] == 2
    assert 0.478 < cut.values.max() < 0.48338


def test_residual_curves_leave_zero_at_the_thresholds():
    names = ("ru-independent", "ru-paper")
    ensembles = {name: Ensemble(*KNOWN[name][:3]) for name in names}
    designs = {
        name: Assessed(measured(p, channel_named("bec"), Objective()), p)
        for name, p in ensembles.items()
    }
    lines = residual_figure("ru", designs, 0.5).axes[0].lines
    for name, line in zip(names, lines, strict=False):
        erasures, left = line.get_data()
        assert erasures[left > 1e-9].min() == pytest.approx(KNOWN[name][3], abs=2e-5)
