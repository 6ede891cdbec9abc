"""A reader that goes away, as in `twoffs ... | head -1`, changes no exit code and loses no file."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

TREE = "planted:depth=2,branching=2"


def run(folder, *arguments, **streams):
    """The exit code, where each stream that is not given is a pipe with no reader."""
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-u", "-m", "twoffs", *arguments]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    streams = {"stdout": writing, "stderr": writing, **streams}
    try:
        return subprocess.run(command, cwd=folder, env=environment, timeout=120, **streams)
    finally:
        os.close(writing)


@pytest.mark.parametrize(
    ("arguments", "code", "files"),
    [
        (["solve", TREE, "--plot", "run.svg", "--record", "run"], 0, {"run.svg", "run"}),
        (["solve", TREE, "--max-cost", "2", "--json"], 3, set()),
        (["solve", "--no-such-flag"], 2, set()),
        (["verify", "no-such-file"], 2, set()),
        (["generate", TREE], 0, set()),
        (["bench", TREE, "--trees", "1", "--workers", "1", "--csv", "t.csv"], 0, {"t.csv"}),
    ],
)
def test_closed_pipes(arguments, code, files, tmp_path):
    assert run(tmp_path, *arguments).returncode == code
    assert {path.name for path in tmp_path.iterdir() if path.stat().st_size} == files


def test_streams_that_were_never_open(tmp_path):
    assert run(tmp_path, "solve", TREE, preexec_fn=lambda: os.closerange(1, 3)).returncode == 0


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_result_that_is_lost_on_a_full_disk_is_an_error(tmp_path):
    with Path("/dev/full").open("w") as full:
        done = run(tmp_path, "solve", TREE, stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2
    assert done.stderr.startswith(b"Error: standard output cannot be written")
