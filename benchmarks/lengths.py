"""The bundled code problems over several seeds, and their floors beside the standards'.

`python -m benchmarks.lengths FOLDER` keeps its studies there, and goes on from them.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import designer
from benchmarks.measure import table
from designer.channels.names import channel_named
from designer.reproduction.codes import RIVALS, measured_rival

RESULTS = Path(__file__).parents[1] / "results"
SEEDS = dict(zip(RIVALS, (3, 3, 3, 1, 1), strict=True))
FRAMES, ERRORS = 2_000_000, 100
FIXED_POINTS = {"awgn": [1.5, 1.75]}


def counts(point):
    return f"{point.frame_errors} of {point.frames:,}"


def main(folder):
    row = table("problem", "seed", "at 1e-3", "at 1e-4", "frames lost; the rival's in brackets")
    for name, seeds in SEEDS.items():
        rival = {point.place: point for point in measured_rival(RESULTS / name / "rival.json")}
        # The rival's point nearest to a frame error rate of 1e-5.
        floor = min(rival, key=lambda p: max(r := rival[p].frame_error_rate / 1e-5 + 1e-9, 1 / r))
        for seed in range(seeds):
            result = designer.run(name, study := folder / f"{name}-{seed}", seed=seed)
            link = channel_named(result.problem.channel).link
            places = [*FIXED_POINTS.get(result.problem.channel, []), floor]
            options = {link.point.replace("erasure", "erasures"): list(dict.fromkeys(places))}
            points = designer.simulate(study, **options, frames=FRAMES, errors=ERRORS, out=study)
            reaches = [result.reaches()[level][0] for level in (1e-3, 1e-4)]
            cells = [each.as_text(link.decimals) if each else "-" for each in reaches]
            lost = (f"at {p.place:g}: {counts(p)} ({counts(rival[p.place])})" for p in points)
            row(name, seed, *cells, "; ".join(lost))


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
