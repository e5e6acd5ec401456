"""Fixtures and options for every test folder."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from tiadc.errors import ToolError
from tiadc_cli.main import main
from tiadc_cocotb.runner.simulators import SIMULATORS, find_simulator

ROOT = Path(__file__).parent

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also run the tests marked long")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--long"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("long")])
        items[:] = [item for item in items if not item.get_closest_marker("long")]


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared():
    """Other people's captures, which may not be copied into the project."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the third-party captures in ../shared are not part of the project")
    return folder


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd):
    """Run `tiadc` in this process: `cli("spec", "--json").json`."""

    def run(*arguments):
        capfd.readouterr()
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capfd.readouterr())

    return run


def require_simulator(name):
    try:
        return find_simulator(name)
    except ToolError as error:
        reason = str(error)
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="session", params=SIMULATORS)
def simulator(request):
    """Each `Simulator` in turn. A missing one is a skip, but in CI a failure."""
    return require_simulator(request.param)


@pytest.fixture(scope="session")
def icarus():
    return require_simulator("icarus")


@pytest.fixture(scope="session")
def verilator():
    return require_simulator("verilator")
