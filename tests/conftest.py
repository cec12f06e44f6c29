import pytest
from click.testing import CliRunner
from hypothesis import settings

import withprofits as wp
from withprofits import _core
from withprofits.cli import app

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=_core.supported_simd())
def simd(request):
    """Runs the test on each instruction set that this machine has."""
    usual = _core.active_simd()
    _core.use_simd(request.param)
    yield request.param
    _core.use_simd(usual)


@pytest.fixture(scope="session")
def table():
    return wp.load_table("A1924-29").ultimate()


@pytest.fixture(scope="session")
def basis(table):
    return wp.Basis(table, 0.035, wp.Expenses(per_policy=40, of_premium=0.025))


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, status=0):
        words = [word for argument in arguments for word in _words(argument)]
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.stdout if status == 0 else result.stderr

    return invoke


def _words(argument):
    return argument.split() if isinstance(argument, str) else [str(word) for word in argument]
