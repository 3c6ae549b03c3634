from json import dumps
from typing import Annotated

from typer import Option

import designer
from designer.cli import options


def plot(
    file: options.File,
    out: options.Out = None,
    format: Annotated[str, Option(metavar="png|svg|pdf", help="The files' format.")] = "png",
    json: options.Json = False,
) -> None:
    """Draw a study or a design."""
    files = [str(path) for path in designer.plot(file, out, format=format.lower())]
    print(dumps({"files": files}) if json else "\n".join(files))
