"""Times whole processes. Peers run in PEER_PYTHON, which is this interpreter unless it is set."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
RELSPEC = str(Path(sys.executable).with_name("relspec"))
PEER_PYTHON = os.environ.get("PEER_PYTHON", sys.executable)


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str
    cpu_seconds: float


def run(*command: str | Path, repeats: int = 1) -> Run:
    """The median times, and the largest resident memory."""
    runs = [_once([str(word) for word in command]) for _ in range(repeats)]
    seconds, cpu_seconds = statistics.median(r.seconds for r in runs), statistics.median(r.cpu_seconds for r in runs)
    return Run(seconds, max(r.megabytes for r in runs), runs[-1].output, cpu_seconds)


def _once(command: list[str]) -> Run:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as messages:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=messages)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        messages.seek(0)
        if process.returncode:
            raise SystemExit(f"{' '.join(command)} failed:\n{messages.read()[-2000:]}")
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Run(seconds, megabytes, output.read(), usage.ru_utime + usage.ru_stime)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heads(*cells: str) -> None:
    row(*cells)
    row(*["---"] * len(cells))
