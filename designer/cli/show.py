import designer
from designer.cli import options


def show(folder: options.Study, json: options.Json = False) -> None:
    """Print a finished, paused or running study."""
    from designer.cli.reports import print_result

    print_result(designer.show(folder), folder, json=json)
