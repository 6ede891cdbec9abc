import json
import signal
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from twoffs.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_is_heard():
    """A shell starts its background jobs with SIGINT ignored, and some tests send it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def record(tmp_path):
    """Where a test keeps a run record. The file does not exist yet."""
    return tmp_path / "run.jsonl"


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process. The result has code, out, err and json()."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()

        def strict():
            return json.loads(out, parse_constant=lambda name: pytest.fail(f"{name} in the JSON"))

        return SimpleNamespace(code=stop.value.code, out=out, err=err, json=strict)

    return run
