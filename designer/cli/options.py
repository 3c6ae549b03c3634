"""The arguments and options that several verbs share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

File = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="A problem with fixed marginals, a study folder, a design, a joint table or a matrix.",
    ),
]
Study = Annotated[Path, Argument(metavar="DIR", help="A study folder.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Where to write. Default: under studies/.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Seed = Annotated[int, Option(metavar="N", help="The seed of all random choices.")]
Jobs = Annotated[int | None, Option(metavar="N", help="Cores to use. Default: all.")]
Evaluations = Annotated[
    int | None, Option(metavar="N", help="The study's total budget of candidates to score.")
]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Pause after this long.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at tcp://HOST:PORT.")
]
