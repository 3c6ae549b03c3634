import functools

import pytest

import designer
from tests.study.processes import STUDIES


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The folder of each engine's study, run in one go with one job."""

    @functools.cache
    def folder(engine):
        (problem, evaluations), path = STUDIES[engine], tmp_path_factory.mktemp(engine)
        designer.run(problem, path, engine=engine, evaluations=evaluations, jobs=1)
        return path

    return folder
