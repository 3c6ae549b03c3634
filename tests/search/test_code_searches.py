import json
import threading
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import designer
from designer import CodeGoal, Constraints, InputError, Problem, Protograph
from designer.channels.names import channel_named
from designer.channels.reciprocal import decodes_within
from designer.codes.structure import edges_of
from designer.problem.shapes import shapes_of
from tests import reference
from tests.channels.test_protographs import AR4JA, SMALL


def wish(length=192, rate=0.5, **changes):
    goal = CodeGoal(length=length, frame_error_rate=1e-2, **changes.pop("goal", {}))
    return Problem(rate=rate, code=goal, name="mine", **changes)


@pytest.mark.parametrize("channel", ["bec", "awgn", "bsc"])
def test_a_code_keeps_its_limits_and_is_measured_on_fresh_frames(channel):
    limits = Constraints(max_edges_per_bit=3.4, max_degree_two_nodes=0.3)
    problem = wish(
        240, 2 / 3, variable=[2, 3, 6], check=range(7, 13), channel=channel, constraints=limits
    )
    result = designer.run(problem, evaluations=6000, jobs=1)
    code = designer.read_code("studies/mine")
    h = code.matrix.toarray()
    assert (code.sent, code.length - reference.rank(h), reference.rank(h)) == (240, 160, len(h))
    assert set(h.sum(axis=0)) <= {2, 3, 6}
    assert set(h.sum(axis=1)) <= set(range(7, 13))
    assert (h.sum() <= 3.4 * 240, np.mean(h.sum(axis=0) == 2) <= 0.3) == (True, True)
    for name in ("code.qc", "code.alist"):
        assert designer.read_matrix(f"studies/mine/{name}").toarray().tolist() == h.tolist()
    assert {path.name for path in Path("studies/mine/plots").iterdir()} == {
        "base.png",
        "error-rates.png",
    }
    link, point = channel_named(channel).link, result.points[1]
    places = {link.point.replace("erasure", "erasures"): point.place}
    assert designer.simulate(code, **places, frames=point.frames, seed=result.seed) == [point]


def test_a_curve_that_falls_more_slowly_than_foretold_is_measured_down_to_the_goal(monkeypatch):
    def too_short(arena, gap, rate, lowest, step):
        return [0.45, 0.4], [0.35, 0.3, 0.25, 0.2, 0.15]

    monkeypatch.setattr("designer.search.codes.measurement._places", too_short)
    points = designer.run(wish(), evaluations=3000, jobs=1).points
    assert points[-2].frame_error_rate >= 1e-2 > points[-1].frame_error_rate
    assert designer.show("studies/mine").points == points


def test_a_paused_study_on_two_jobs_ends_as_an_unbroken_one_and_can_be_raised():
    problem = wish(goal={"max_punctured": 0})
    designer.run(problem, "whole", evaluations=9000, jobs=1)
    phases = set()
    while True:
        stop, seen = threading.Event(), []

        def pause_soon(now, stop=stop, seen=seen):
            phases.add(now.phase)
            seen.append(now)
            if len(seen) == 3:
                stop.set()

        jobs = 2 if len(phases) == 0 else 1
        result = designer.run(
            problem, "broken", evaluations=9000, jobs=jobs, stop=stop, on_progress=pause_soon
        )
        assert result.code.sent == result.code.length == 192
        if result.status == "finished":
            break
    assert phases >= {"bases", "lifts", "race", "measure"}
    for name in ("design.json", "code.qc"):
        assert Path("broken", name).read_text() == Path("whole", name).read_text()
    raised = designer.resume("whole", evaluations=15_000, jobs=1)
    assert (raised.status, raised.evaluations, raised.seed != result.seed) == (
        "finished",
        15_000,
        True,
    )


@pytest.mark.parametrize("is_poor", [True, False])
def test_a_rival_gives_the_size_and_gets_a_plain_verdict(cli, is_poor):
    good = designer.read_code(Path(__file__).parents[2] / "results/code-erasures-576/code.qc")
    designer.write_code(designer.build(Protograph(SMALL), 192) if is_poor else good, "theirs.qc")
    limit = f"constraints.max_edges_per_bit = {3.5 if is_poor else 2.6}\n"
    Path("p.toml").write_text(f"{limit}[code]\nrival = 'theirs.qc'\nframe_error_rate = 0.01")
    out = cli("run", "p.toml", "--evaluations", 9000, "--jobs", 1).out
    Path("theirs.qc").unlink()
    printed = cli("show", "studies/p", "--json").json
    assert printed == json.loads(Path("studies/p/design.json").read_text())
    assert (printed["sent"], printed["lead"] > 0) == (192 if is_poor else 576, is_poor)
    assert ("this code beats the rival by" if is_poor else "did not beat the rival: it is") in out
    assert cli("convert", "studies/p", "--out", "studies/p/code.alist").status == 2


@pytest.mark.parametrize(("z", "fewest", "most"), [(8, 2, 4), (8, 3, 3), (24, 0, 0)])
def test_a_fixed_lifting_and_puncturing_count_the_blocks_of_the_code(z, fewest, most):
    problem = wish(goal={"lifting": z, "min_punctured": fewest, "max_punctured": most})
    shapes = shapes_of(problem)
    assert {(shape.circulant, shape.sent) for shape in shapes} == {(z, 192)}
    assert {shape.punctured * shape.copies for shape in shapes} == set(range(fewest, most + 1))
    designer.run(problem, evaluations=3000, jobs=1)
    code = designer.read_code("studies/mine/code.qc")
    assert (code.lifting, code.sent, fewest <= len(code.punctured) / z <= most) == (z, 192, True)


def test_a_long_code_may_have_the_blocks_of_a_broadcast_standard():
    shapes = shapes_of(wish(64_800, goal={"lifting": 360}))
    assert {(shape.circulant, shape.sent) for shape in shapes} == {(360, 64_800)}


def test_a_wrong_codeword_counts_as_floor_and_not_as_waterfall():
    """Two equal bits are decoded wrongly when the sum of what arrives is negative."""
    channel, code = channel_named("awgn"), designer.Code(np.ones((1, 2)))
    decoder = channel.link.decoder(None, None, None)
    risks = channel.finite_length.risks(code.tanner, decoder, 1.0, 0, range(20_000))
    assert risks.waterfall.sum() == 0
    assert risks.floor.mean() == pytest.approx(stats.norm.sf(2**0.5), rel=0.1)


@pytest.mark.parametrize(("length", "information"), [(211, 91), (422, 211), (367, 244)])
def test_a_length_without_a_useful_divisor_is_met_all_the_same(length, information):
    code = designer.run(wish(length, information / length), evaluations=3000, jobs=1).code
    h = code.matrix.toarray()
    assert (code.sent, code.length - len(h), reference.rank(h)) == (length, information, len(h))
    assert (h.sum() <= 3.75 * length, reference.four_cycles(code.matrix)) == (True, 0)
    assert not Path("studies/mine/code.qc").exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"length": 1001}, "whole number of bits.* nearest lengths that work are 1000 and 1008"),
        ({"length": 2038, "check": [6, 7]}, "no useful size of block.* nearest lengths"),
        (
            {"constraints": Constraints(max_edges_per_bit=2.3)},
            "2.3 cannot be met: bits of degree 2",
        ),
        ({"variable": [2, 4]}, "an odd one"),
        ({"variable": [2]}, "one of 3 or more"),
        ({"check": [12, 13]}, "check degrees must allow a mean"),
        ({"goal": {"lifting": 7}}, "lifting must divide .* got 7"),
        ({"length": 2000, "rate": 0.99}, "rate must leave 2 rows .* got 0.99"),
        ({"rate": None}, "rate must be given"),
        ({"variable": designer.Marginal.from_edges({3: 1})}, "may only list degrees"),
    ],
)
def test_an_impossible_wish_is_refused_at_once(changes, message):
    with pytest.raises(InputError, match=message):
        designer.run(wish(**changes), jobs=1)
    assert not Path("studies").exists()


def test_the_reciprocal_approximation_is_exact_on_erasures():
    edges, table = edges_of(AR4JA.base), channel_named("bec").finite_length.reciprocals

    def decodes(erasure):
        channel = -np.log([erasure] * 4 + [1])
        return decodes_within(table, *edges, channel, 30, 1e-5, np.empty((3, 20)))

    expected = reference.bisection(
        lambda erasure: reference.protograph_residual(AR4JA.base, [4], erasure, 30).mean() <= 1e-5,
        1e-6,
    )
    assert reference.bisection(decodes, 1e-6) == pytest.approx(expected, abs=3e-4)


def test_risks_on_erasures_have_the_frame_error_rate_as_their_mean():
    channel, code = channel_named("bec"), designer.Code(np.ones((1, 6)), punctured=[0])
    risks = channel.finite_length.risks(
        code.tanner, channel.link.decoder(None, None, None), 0.1, 0, range(9)
    )
    assert risks.waterfall == pytest.approx(np.full(9, 1 - 0.9**5))


def test_the_normal_approximation_is_near_the_exact_bound_of_an_ideal_erasure_code():
    margin = channel_named("bec").finite_length.margin(0.46, 2000, 1000)
    assert stats.norm.sf(margin) == pytest.approx(stats.binom.sf(1000, 2000, 0.46), rel=0.1)
