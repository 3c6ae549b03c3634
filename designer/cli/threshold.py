import math
from dataclasses import replace
from typing import Annotated, Any

from typer import Option

import designer
from designer.cli import options


def threshold(
    file: options.File,
    iterations: Annotated[
        int | None, Option(metavar="N", help="Also give the threshold within N iterations.")
    ] = None,
    residual: Annotated[
        float | None, Option(metavar="R", help="The share that may stay erased. Default: 1e-6.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Give the threshold of an ensemble or of a matrix."""
    from designer.cli.echo import echo_ensemble
    from designer.cli.reports import describe_matrix, print_joint
    from designer.cli.terminal import print_table
    from designer.formats.design import as_json, design_as_dict
    from designer.search.comparison import comparison, measured
    from designer.study.sources import read_source

    source = read_source(file)
    given: dict[str, Any] = {"iterations": iterations, "residual": residual}
    objective = replace(source.objective, **{k: v for k, v in given.items() if v is not None})
    ensemble, (label, rival) = source.ensemble, source.rival()
    echo_ensemble(source.name, ensemble)
    independent, design = measured(rival, objective), measured(ensemble, objective)
    stability = designer.stability_bound(ensemble)
    extras = {
        "objective_name": str(objective),
        "stability_bound": stability if math.isfinite(stability) else None,
        "lower_bound": designer.lower_bound(ensemble),
    }
    words, facts = ("", {}) if source.matrix is None else describe_matrix(source.matrix)
    if json:
        print(as_json(design_as_dict(design, independent) | extras | facts), end="")
        return
    print_table([source.name, label, "as given"], comparison([independent, design], objective))
    print_joint(ensemble)
    upper = f"stability bound {stability:.6f}" if math.isfinite(stability) else "no stability bound"
    print(f"lower bound {extras['lower_bound']:.6f}; {upper}\n{words}".rstrip())
