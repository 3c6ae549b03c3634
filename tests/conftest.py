import json
from dataclasses import dataclass

import pytest
from hypothesis import settings

from designer.cli.main import invoke

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@dataclass
class Ending:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs the command in this process."""

    def call(*arguments):
        capsys.readouterr()
        return Ending(invoke([str(argument) for argument in arguments]), *capsys.readouterr())

    return call
