"""R(t) and MTTF of many distinct Weibull components, as parallel pairs in series, beside RePyability."""

import json
import random
import tempfile
from pathlib import Path

from processes import PEER_PYTHON, RELSPEC, heads, row, run

PEER = """
import json, sys
from repyability import NonRepairableRBD
from surpyval import Weibull
lives = json.load(open(sys.argv[1]))
stages = [["in"], *([i, i + 1] for i in range(0, len(lives), 2)), ["out"]]
edges = [(a, b) for before, after in zip(stages, stages[1:]) for a in before for b in after]
diagram = NonRepairableRBD(edges, {i: Weibull.from_params([scale, shape]) for i, (shape, scale) in enumerate(lives)})
print(json.dumps([float(diagram.sf([1000.0])[0]), diagram.mean()]))
"""
LARGEST_FOR_PEER = 10_000


def model(lives: list[tuple[float, int]]) -> str:
    lines = [f"component c{i} {{ life: weibull(shape: {k}, scale: {scale} h) }}" for i, (k, scale) in enumerate(lives)]
    pairs = ",\n".join(f"parallel(c{i}, c{i + 1})" for i in range(0, len(lives), 2))
    return "\n".join(
        [*lines, f"system s = series({pairs})", "measure r = reliability(s, 1000 h)", "measure m = mttf(s)"]
    )


heads("components", "time", "memory", "RePyability", "time / peer's", "largest relative difference")
with tempfile.TemporaryDirectory() as folder:
    for size in (1000, 10_000, 100_000):
        draw = random.Random(size)
        lives = [(round(draw.uniform(0.8, 3), 2), draw.randrange(100_000, 1_000_000)) for _ in range(size)]
        (source := Path(folder, "model.rel")).write_text(model(lives))
        ours = run(RELSPEC, "eval", "--json", source, repeats=3 if size <= 10_000 else 1)
        comparison = ["not run", "", ""]
        if size <= LARGEST_FOR_PEER:
            (data := Path(folder, "lives.json")).write_text(json.dumps(lives))
            peer = run(PEER_PYTHON, "-c", PEER, data)
            values = (figure["value"] for figure in json.loads(ours.output)["measures"].values())
            difference = max(abs(a / b - 1) for a, b in zip(values, json.loads(peer.output), strict=True))
            comparison = [f"{peer.seconds:.1f} s", f"{ours.seconds / peer.seconds:.2f}", f"{difference:.0e}"]
        row(f"{size:,}", f"{ours.seconds:.1f} s", f"{ours.megabytes:.0f} MB", *comparison)
