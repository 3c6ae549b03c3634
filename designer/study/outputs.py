"""What may be written over."""

import logging
import os
from collections.abc import Iterable
from pathlib import Path

from designer.errors import InputError
from designer.study.folder import Folder

log = logging.getLogger(__name__)


def check_replaceable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse to write over one of a command's inputs, or a file that a study needs."""
    if any(_is_same(path, each) for each in inputs):
        raise InputError(f"{path}: is an input of this command, and would be lost; choose another")
    for place in (path, Path(os.path.realpath(path))):
        if Folder(place.parent).needs(place.name):
            raise InputError(f"{path}: belongs to the study in that folder; choose another name")


def note_replacing(path: Path) -> None:
    if os.path.isfile(path):  # noqa: PTH113  (unlike Path's, it never raises)
        log.warning("replacing %s", path)


def _is_same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)
