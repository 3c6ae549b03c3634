from json import dumps
from typing import Annotated

from typer import Option

import designer
from designer.cli import options


def plot(
    file: options.File,
    out: options.Out = None,
    format: Annotated[str, Option(metavar="png|svg|pdf", help="The files' format.")] = "png",
    channel: options.Channel = None,
    source_format: options.From = None,
    lifting: options.Lifting = None,
    length: options.Length = None,
    punctured: options.Punctured = None,
    json: options.Json = False,
) -> None:
    """Draw a study, a design or a code."""
    from designer.formats.matrices.hints import Hints
    from designer.study.sources import source_of

    hints = Hints(format=source_format, lifting=lifting, length=length, punctured=punctured)
    paths = designer.plot(source_of(file, hints), out, format=format, channel=channel)
    files = [str(path) for path in paths]
    print(dumps({"files": files}) if json else "\n".join(files))
