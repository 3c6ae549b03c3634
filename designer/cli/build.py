from typing import Annotated

import designer
from designer.cli import options


def build(
    file: options.File,
    length: Annotated[int, options.count("The number of bits.")],
    out: options.OutMatrix,
    seed: options.Seed = 0,
    channel: options.Channel = None,
    format: options.From = None,
    lifting: options.Lifting = None,
    punctured: options.Punctured = None,
    json: options.Json = False,
) -> None:
    """Turn a design into a parity-check matrix."""
    from designer.api.building import goal_of
    from designer.cli.echo import echo_source
    from designer.cli.matrices import describe_size
    from designer.cli.terminal import print_table
    from designer.formats.design import as_json, design_as_dict
    from designer.formats.matrices.hints import Hints
    from designer.formats.matrices.writing import check_matrix_suffix
    from designer.search.comparison import comparison, figures
    from designer.search.result import measured
    from designer.study.outputs import check_replaceable, note_replacing
    from designer.study.sources import source_of

    check_matrix_suffix(out)
    hints = Hints(format=format, lifting=lifting, length=length, punctured=punctured)
    source = source_of(file, hints)
    check_replaceable(out, source.files)
    echo_source(source)
    code = designer.build(source, length, seed=seed, channel=channel)
    note_replacing(out)
    designer.write_code(code, out)

    on, goal = source.on(channel), goal_of(source)
    if not set(goal.protect) <= set(code.ensemble.variable_degrees.tolist()):
        goal = designer.Objective()
    design, built = (measured(each, on, goal) for each in (source.ensemble, code.ensemble))
    words, facts = describe_size(code)
    if json:
        facts |= {"design_rate": design.ensemble.rate, "design_threshold": design.threshold}
        cycles = ("four_cycles", "cycle_bits", "degree_two_bits_on_cycles")
        facts |= {key: getattr(code, key) for key in cycles}
        own = {k: v for k, v in design_as_dict(built).items() if not k.startswith("independent")}
        print(as_json(own | facts), end="")
        return
    label = "its P" if source.code else "design"
    if problem := source.problem:
        label = "block ensemble" if problem.block and problem.block.q else "independent"
    print_table([source.name, label, "matrix"], comparison([figures(design), figures(built)]))
    print(f"{words}\nno parallel edges; {code.four_cycles:,} four-cycles remain")
    if 2 in code.ensemble.variable_degrees:
        print(
            f"{code.degree_two_bits_on_cycles:,} degree-2 bits remain on cycles "
            f"of up to {code.cycle_bits} such bits"
        )
    print(f"written to {out}")
