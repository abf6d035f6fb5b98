"""Local processes and a Dask cluster on loopback give the digits of one process."""

import os
import socket
import subprocess
import sys

import pytest

import relspec
from relspec import progress, workers

WORKER = [sys.executable, "-m", "distributed.cli.dask_worker", "--no-nanny", "--no-dashboard", "--nthreads=1"]
WORKER += ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0"]
LIBRARY = """param n = 2
component unit { life: weibull(shape: 2, scale: 100 h), repair: fixed(time: 30 h), cost: 3 }
"""
MODEL = """use "parts.rel" as parts
system top = parallel(copies(parts.n, without_repair(parts.unit)))
system served = parallel(copies(2, parts.unit)) { crews: 1 }
measure simulated = unavailability(served, 300 h)
require "Life": reliability(top, 100 h) > 0.7
sweep s { vary: parts.n, over: 0..24, show: [reliability(top, 100 h)] }
optimize o { choose: [parts.n: 1..6], minimize: cost(top) }
"""


@pytest.fixture
def loaded(tmp_path):
    def load(**options):
        """Its files are gone before any work starts, as on a machine that never had them."""
        files = {tmp_path / "m.rel": MODEL, tmp_path / "parts.rel": LIBRARY}
        for path, text in files.items():
            path.write_text(text, encoding="utf-8")
        model = relspec.load(tmp_path / "m.rel", precision=0.05, **options)
        for path in files:
            path.unlink()
        return model

    return load


def test_processes_change_no_digit(loaded):
    assert loaded(jobs=2).evaluate() == loaded().evaluate()


def local_cluster(threads):
    """Its workers are threads of this process."""
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    settings = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "scheduler_kwargs": quiet}
    distributed = pytest.importorskip("distributed")
    return distributed.LocalCluster(n_workers=threads, threads_per_worker=1, processes=False, **settings)


def test_a_cluster_changes_no_digit_though_a_worker_is_killed(loaded):
    distributed = pytest.importorskip("distributed")
    # The survivor is a thread of this process, which saves starting Python twice.
    with (
        local_cluster(1) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        subprocess.Popen([*WORKER, cluster.scheduler_address], stderr=subprocess.DEVNULL) as victim,
    ):
        held = []

        def kill_midway(step):
            if step.startswith("sweep s, 1 of"):
                held.extend(client.processing()[address] or client.has_what()[address])
                victim.kill()

        try:
            client.wait_for_workers(2, timeout=60)
            (address,) = (worker for worker, process in client.run(os.getpid).items() if process != os.getpid())
            with progress.watched(kill_midway):
                results = loaded(scheduler=cluster.scheduler_address).evaluate()
            assert held and address not in client.nthreads()
        finally:
            victim.kill()
    assert results.measures["simulated"].error_kind == "confidence"
    assert results == loaded().evaluate()


def test_a_worker_with_another_release_is_refused(loaded, monkeypatch):
    monkeypatch.setattr(workers, "__version__", "99")
    with local_cluster(1) as cluster, pytest.raises(relspec.ModelError, match=r"the worker `tcp:.*` has relspec \d"):
        loaded(scheduler=cluster.scheduler_address).evaluate()


def test_so_is_one_that_was_not_there_to_be_asked(loaded, monkeypatch):
    monkeypatch.setattr(workers, "__version__", "99")
    with pytest.raises(relspec.ModelError, match="install relspec 99 on every worker"):
        loaded(jobs=2).evaluate()


def test_a_cluster_without_workers_is_not_waited_for(loaded, monkeypatch):
    monkeypatch.setattr(workers, "_SECONDS_WITHOUT_WORKERS", 0.5)
    with local_cluster(0) as cluster, pytest.raises(relspec.ModelError, match="has had no worker"):
        loaded(scheduler=cluster.scheduler_address).evaluate()


@pytest.mark.parametrize("listens", [False, True])
def test_an_address_that_does_not_answer_is_named(monkeypatch, listens):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        if listens:
            unanswered.listen()
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(relspec.ModelError, match=f"no Dask scheduler answers at `{address}`"):
            relspec.loads("measure x = 1", scheduler=address).evaluate()


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(relspec.ModelError, match=r"relspec\[dask\]"):
        relspec.loads("measure x = 1", scheduler="anywhere").evaluate()
