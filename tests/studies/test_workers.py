"""Local processes and a Dask cluster on loopback give the digits of one process."""

import logging
import os
import signal
import socket
import sys

import pytest

import relspec
from relspec import progress, workers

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


@pytest.mark.skipif(sys.platform == "win32", reason="it sends SIGKILL")
def test_a_cluster_changes_no_digit_though_a_worker_is_killed(loaded):
    distributed = pytest.importorskip("distributed")
    private = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    settings = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": private}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, silence_logs=logging.CRITICAL, **settings
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        victim, process = next(iter(client.run(os.getpid).items()))
        held = []

        def kill_midway(step):
            if step.startswith("sweep s, 2 of"):
                held.extend(client.processing()[victim] or client.has_what()[victim])
                os.kill(process, signal.SIGKILL)

        with progress.watched(kill_midway):
            results = loaded(scheduler=cluster.scheduler_address).evaluate()
        assert held and victim not in client.nthreads()
    assert results.measures["simulated"].error_kind == "confidence"
    assert results == loaded().evaluate()


def test_an_address_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(relspec.ModelError, match=f"no Dask scheduler answers at `{address}`"):
            relspec.loads("measure x = 1", scheduler=address).evaluate()


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(relspec.ModelError, match=r"relspec\[dask\]"):
        relspec.loads("measure x = 1", scheduler="anywhere").evaluate()
