from json import dumps
from typing import Annotated

from typer import Argument

import designer
from designer.cli import options
from designer.errors import InputError, shown


def problems(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Print this one.")] = None,
    json: options.Json = False,
) -> None:
    """List the bundled problems, or print one to start from."""
    texts = {key: path.read_text("utf-8") for key, path in designer.bundled_problems().items()}
    if name is None:
        summaries = {key: text.partition("\n")[0].removeprefix("# ") for key, text in texts.items()}
        lines = (f"{key:{max(map(len, texts))}}  {summary}" for key, summary in summaries.items())
        print(dumps({"problems": summaries}) if json else "\n".join(lines))
    elif name in texts:
        print(dumps({"name": name, "text": texts[name]}) if json else texts[name].rstrip())
    else:
        raise InputError(f"NAME must be one of {', '.join(texts)}, got {shown(name)}")
