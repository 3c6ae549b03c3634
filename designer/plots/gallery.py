"""All the pictures of one study or design."""

import os
from pathlib import Path

from designer.errors import InputError, shown
from designer.plots.canvas import save
from designer.plots.history import history_figure
from designer.plots.joint import joint_figure
from designer.plots.landscape import slice_figure
from designer.plots.residual import residual_figure
from designer.search.comparison import measured
from designer.search.slices import slice_through
from designer.study.folder import default_folder
from designer.study.sources import read_source

_FORMATS = ("png", "svg", "pdf")


def plot(
    source: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    format: str = "png",
) -> list[Path]:
    """Draw P, the residual curve, a slice of the polytope and, for a study, the search's history.

    The files go to `out`, or to plots/ in the study's folder. Returns their paths.
    """
    if format not in _FORMATS:
        raise InputError(f"format must be one of {', '.join(_FORMATS)}, got {shown(format)}")
    read = read_source(source)
    name, objective, result = read.name, read.objective, read.result
    if out is None:
        out = (Path(source) if result else default_folder(name)) / "plots"
    label, rival = read.rival()
    designs = {
        label: measured(rival, objective),
        "design": result.best if result else measured(read.ensemble, objective),
    }
    figures = {
        "joint": joint_figure(name, {label: each.ensemble for label, each in designs.items()}),
        "residual": residual_figure(name, designs, objective),
    }
    if cut := slice_through(read.ensemble, objective):
        figures["slice"] = slice_figure(name, cut, objective)
    if result:
        figures["history"] = history_figure(result)
    return [save(figure, Path(out) / f"{stem}.{format}") for stem, figure in figures.items()]
