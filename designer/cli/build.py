from pathlib import Path
from typing import Annotated

from typer import Option

import designer
from designer.cli import options


def build(
    file: options.File,
    length: Annotated[int, Option(metavar="N", help="The number of bits.")],
    out: Annotated[Path, Option(metavar="MATRIX", help="A name ending in .alist, .mtx or .npz.")],
    seed: options.Seed = 0,
    json: options.Json = False,
) -> None:
    """Turn a design into a parity-check matrix."""
    from designer.cli.echo import echo_ensemble
    from designer.cli.reports import describe_matrix
    from designer.cli.terminal import print_table
    from designer.formats.design import as_json, design_as_dict
    from designer.formats.matrix import check_matrix_suffix
    from designer.search.comparison import comparison, measured
    from designer.study.sources import read_source

    check_matrix_suffix(out)
    source = read_source(file)
    echo_ensemble(source.name, source.ensemble)
    code = designer.build(source.ensemble, length, seed=seed)
    designer.write_matrix(code.matrix, out)
    design, built = (measured(each, source.objective) for each in (source.ensemble, code.ensemble))
    words, facts = describe_matrix(code.matrix)
    if json:
        facts |= {"design_rate": design.ensemble.rate, "design_threshold": design.threshold}
        facts |= {key: value for key, value in vars(code).items() if isinstance(value, int)}
        own = {k: v for k, v in design_as_dict(built).items() if not k.startswith("independent")}
        print(as_json(own | facts), end="")
        return
    print_table([source.name, "design", "matrix"], comparison([design, built], source.objective))
    print(f"{words}\nno parallel edges; {code.four_cycles:,} four-cycles remain")
    if 2 in code.ensemble.variable_degrees:
        print(
            f"{code.degree_two_bits_on_cycles:,} degree-2 bits remain on cycles "
            f"of up to {code.cycle_bits} such bits"
        )
    print(f"written to {out}")
