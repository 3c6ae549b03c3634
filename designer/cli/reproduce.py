from json import dumps
from typing import Annotated

from typer import Option

import designer
from designer.cli import options


def reproduce(
    out: options.Out = None,
    everything: Annotated[
        bool, Option("--all", help="Add the other bundled problems. This takes an hour.")
    ] = False,
    jobs: options.Jobs = None,
    json: options.Json = False,
) -> None:
    """Find the paper's results by search. Fails if one falls short."""
    from designer.cli.terminal import print_table

    tables = designer.reproduce(out, everything=everything, jobs=jobs)
    if json:
        rows = {t.title: [dict(zip(t.header, row, strict=True)) for row in t.rows] for t in tables}
        print(dumps(rows))
        return
    for table in tables:
        print(table.title)
        print_table(table.header, table.rows)
