import pytest

from jaxmoea.pipelines import cli, compilation_cache
from tests.pipelines.commands import environment, write_beam


@pytest.fixture(scope="session")
def env(tmp_path_factory):
    """The environment of a `jaxmoea` process. All of them share one compilation cache."""
    return environment(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def beam(tmp_path_factory):
    """A folder with a user's problem file. No test changes it."""
    return write_beam(tmp_path_factory.mktemp("beam"))


@pytest.fixture
def jaxmoea(capsys, monkeypatch):
    """Runs a command in this process, checks its status, and returns its output and errors."""
    monkeypatch.setattr(compilation_cache, "use", lambda: None)

    def call(*arguments, status=0):
        returned = cli.main([str(argument) for argument in arguments])
        output, errors = capsys.readouterr()
        assert returned == status, errors
        return output, errors

    return call
