"""Corner-to-corner reliability of square grids with links in random order, beside RePyability's `Network`."""

import json
import random
import statistics
import sys
import tempfile
from pathlib import Path

from processes import PEER_PYTHON, heads, row, run

OURS = """
import sys, time, numpy, relspec
start = time.perf_counter()
value = relspec.load(sys.argv[1]).evaluate().measures["r"].value
print([value, time.perf_counter() - start])
"""
PEER = """
import json, sys, time
from repyability import Network
start = time.perf_counter()
links = json.load(open(sys.argv[1]))
value = Network({f"e{i}": (a, b, 0.1) for i, (a, b) in enumerate(links)}, "n0_0", sys.argv[2]).sf()
print([float(value), time.perf_counter() - start])
"""
REPEATS = 3


def grid(side: int) -> list[tuple[str, str]]:
    lines = [(line, step) for line in range(side) for step in range(side - 1)]
    links = [(f"n{r}_{c}", f"n{r}_{c + 1}") for r, c in lines] + [(f"n{r}_{c}", f"n{r + 1}_{c}") for c, r in lines]
    return random.Random(side).sample(links, len(links))


def model(links: list[tuple[str, str]], corner: str) -> str:
    junctions = ", ".join(sorted({node for link in links for node in link}))
    return "\n".join(
        [
            *(f"component e{i} {{ reliability: 0.9 }}" for i in range(len(links))),
            f"network grid {{ junctions: [{junctions}], from: n0_0, to: {corner}",
            *(f"{a} -- {b} via e{i}" for i, (a, b) in enumerate(links)),
            "}",
            "measure r = reliability(grid)",
        ]
    )


def timed(*command: str | Path) -> tuple[float, float, float, float]:
    """The value, the median times from file to value and of the whole process, and the memory."""
    runs = [run(*command) for _ in range(REPEATS)]
    values, seconds = zip(*(json.loads(each.output) for each in runs), strict=True)
    whole = statistics.median(each.seconds for each in runs)
    return values[0], statistics.median(seconds), whole, max(each.megabytes for each in runs)


heads("grid", "reliability", "time", "memory", "RePyability", "time / peer's", "with start-up", "relative difference")
with tempfile.TemporaryDirectory() as folder:
    for side in (8, 9, 10):
        links, corner = grid(side), f"n{side - 1}_{side - 1}"
        (source := Path(folder, "grid.rel")).write_text(model(links, corner))
        (data := Path(folder, "links.json")).write_text(json.dumps(links))
        value, seconds, whole, megabytes = timed(sys.executable, "-c", OURS, source)
        peer_value, peer_seconds, peer_whole, peer_megabytes = timed(PEER_PYTHON, "-c", PEER, data, corner)
        row(
            f"{side} × {side}",
            f"{value:.11f}",
            f"{seconds:.2f} s",
            f"{megabytes:.0f} MB",
            f"{peer_seconds:.2f} s, {peer_megabytes:.0f} MB",
            f"{seconds / peer_seconds:.2f}",
            f"{whole / peer_whole:.2f}",
            f"{abs(value / peer_value - 1):.0e}",
        )
