"""A benchmark's rows do not depend on where it runs, and its workers end with it."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time

import distributed
import pytest
from attrs import evolve

from twoffs import LimitError, MissingExtraError, OracleError, SettingsError, planted
from twoffs.experiments import Case, bench, read_results

SMALL = "planted:depth=3,branching=3"
OPTIONS = {"methods": ["2ffs", "root-only", "slow-only:growth=0.5"], "trees": 3}
UNANSWERED = Case("broken", evolve(planted(2, 2).problem, fast=lambda state: 1 / 0))

needs_fork = pytest.mark.skipif(
    multiprocessing.get_all_start_methods()[0] != "fork", reason="lambdas cannot be pickled"
)


@pytest.fixture(scope="module")
def expected():
    return bench(SMALL, workers=1, **OPTIONS).rows


def test_processes_give_the_same_rows(expected):
    before = multiprocessing.active_children()
    assert bench(SMALL, workers=2, **OPTIONS).rows == expected
    assert multiprocessing.active_children() == before


@needs_fork
def test_a_workers_error_and_its_death_are_reported():
    with pytest.raises(OracleError, match=r"broken, 2ffs, seed \d: the fast oracle raised"):
        bench(UNANSWERED, workers=2, methods="2ffs", trees=2)
    fatal = Case("fatal", evolve(planted(2, 2).problem, fast=lambda state: os._exit(1)))
    with pytest.raises(LimitError, match="a worker process died"):
        bench(fatal, workers=2, methods="2ffs", trees=2)


def test_what_cannot_be_sent_to_a_process_is_explained(monkeypatch):
    monkeypatch.setattr(multiprocessing, "get_start_method", lambda: "spawn")
    with pytest.raises(SettingsError, match="use one worker"):
        bench(UNANSWERED, workers=2)


@pytest.mark.skipif(os.name != "posix", reason="it signals a process group")
@pytest.mark.parametrize("workers", ["1", "2"])
def test_ctrl_c_keeps_the_finished_rows_and_leaves_no_process(workers, tmp_path):
    (tmp_path / "own.py").write_text(
        "import attrs, pathlib, time, twoffs\n"
        "def hang(state):\n"
        "    pathlib.Path('hanging').touch()\n"
        "    time.sleep(600)\n"
        "def family(seed):\n"
        "    problem = twoffs.planted(2, 2).problem\n"
        "    return attrs.evolve(problem, fast=hang) if seed else problem\n"
    )
    rows = tmp_path / "rows.jsonl"
    command = [sys.executable, "-m", "twoffs", "bench", "own.py:family", "-m", "2ffs"]
    command += ["--workers", workers, "--results", rows.name, "--csv", "table.csv"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not ((tmp_path / "hanging").exists() and rows.read_text()):
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)
        _, err = process.communicate(timeout=120)  # A surviving worker would hold the pipes open.
    assert process.returncode == 3 and "after 1 of 30 runs" in err and "Traceback" not in err
    assert [row.seed for row in read_results(rows)] == [0]
    assert not (tmp_path / "table.csv").exists()


def test_a_cluster_gives_the_same_rows(expected):
    with distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp",
        scheduler_port=0,
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        address = cluster.scheduler_address
        assert bench(SMALL, scheduler=address, **OPTIONS).rows == expected
        with pytest.raises(OracleError, match="the fast oracle raised ZeroDivisionError"):
            bench(UNANSWERED, scheduler=address, methods="2ffs", trees=1)


def test_a_scheduler_that_does_not_answer(monkeypatch):
    def client(address, **options):
        raise OSError("timed out")

    monkeypatch.setattr(distributed, "Client", client)
    with pytest.raises(SettingsError, match="no Dask scheduler answers at nowhere: timed out"):
        bench(SMALL, scheduler="nowhere")
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(MissingExtraError, match="cluster"):
        bench(SMALL, scheduler="nowhere")
