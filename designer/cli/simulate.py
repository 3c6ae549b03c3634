import logging
from dataclasses import asdict
from typing import Annotated

from typer import Option

import designer
from designer.cli import options

log = logging.getLogger(__name__)


def simulate(
    file: options.File,
    erasure: Annotated[str, Option(metavar="START:STOP:STEP", help="Both ends are included.")],
    frames: Annotated[int, Option(metavar="N", help="Frames at each erasure probability.")],
    length: Annotated[
        int | None, Option(metavar="N", help="Bits in each graph sampled from a design.")
    ] = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Run the peeling decoder on a matrix, or on graphs sampled from a design."""
    from designer.cli.echo import echo_ensemble
    from designer.cli.reports import print_points
    from designer.cli.terminal import progress_bar
    from designer.formats.design import as_json
    from designer.formats.files import write_text
    from designer.formats.points import format_points, parse_erasures
    from designer.plots.canvas import save
    from designer.plots.simulation import simulation_figure
    from designer.study.folder import default_folder
    from designer.study.sources import read_source

    erasures, source = parse_erasures(erasure), read_source(file)
    echo_ensemble(source.name, source.ensemble)
    with progress_bar() as update:
        points = designer.simulate(
            source.ensemble if source.matrix is None else source.matrix,
            erasures,
            frames=frames,
            length=length,
            seed=seed,
            jobs=jobs,
            on_progress=lambda done: update(f"{done:,} of {frames:,} frames", done, frames),
        )
    if json:
        print(as_json({"points": [asdict(point) for point in points]}), end="")
    else:
        print_points(points)
    folder = out or default_folder(source.name)
    bits = (length or 0) if source.matrix is None else source.matrix.shape[1]
    write_text(folder / "simulation.csv", format_points(points))
    save(simulation_figure(source.name, source.ensemble, points, bits), folder / "simulation.png")
    log.info("simulation.csv and simulation.png are in %s", folder)
