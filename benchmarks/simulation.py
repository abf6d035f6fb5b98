"""Histories a second on one core, beside RePyability, for 10 pairs in series of repairable Weibull parts.

PEER_PYTHON has RePyability. FAST_PEER_PYTHON has it with its `fast` extra, and is PEER_PYTHON unless it is set.
Each tool estimates the mean unavailability over 10,000 h, which takes about 400 events a history.
"""

import os
import sys
import tempfile
from pathlib import Path

from processes import PEER_PYTHON, heads, row, run

PARTS = [(1.2 + 0.1 * n, 800 + 30 * n, 1.5, 20 + n) for n in range(20)]
"""The shape and scale of each one's life, and of its repair."""
HOURS = 10_000

MODEL = "\n".join(
    [
        *(
            f"component c{n} {{ life: weibull(shape: {a:.1f}, scale: {b} h), "
            f"repair: weibull(shape: {c}, scale: {d} h) }}"
            for n, (a, b, c, d) in enumerate(PARTS)
        ),
        f"system plant = series({', '.join(f'parallel(c{n}, c{n + 1})' for n in range(0, 20, 2))})",
    ]
)

OURS = f"""
import sys, time
from relspec.model.builder import compile_model
from relspec.simulation.effort import Effort
from relspec.simulation.experiments import Experiment
from relspec.simulation.trials import EVEN, Totals
from relspec.simulation.expansion import expanded
from relspec.simulation.subjects import Subject
from relspec.syntax.reading import text_source
model = compile_model(text_source("plant.rel", {MODEL!r}), {{}}).specification
subject = Subject(expanded(model, model.blocks["plant"].structure))
start = time.process_time()
experiment = Experiment(subject.layout, Totals({HOURS}, (EVEN,)), Effort(samples=int(sys.argv[1]), portion=100))
while experiment.grow(1e9):
    pass
print(experiment.tally.count / (time.process_time() - start), experiment.mean(0).value / {HOURS})
"""

PEER = f"""
import sys, time
from surpyval import Weibull
from repyability import RepairableRBD
parts = {{
    n: {{"reliability": Weibull.from_params([b, a]), "repairability": Weibull.from_params([d, c])}}
    for n, (a, b, c, d) in enumerate({PARTS})
}}
stages = [["s"], *([n, n + 1] for n in range(0, 20, 2)), ["t"]]
plant = RepairableRBD([(a, b) for left, right in zip(stages, stages[1:]) for a in left for b in right], parts)
count, options = int(sys.argv[1]), dict(seed=0, engine=sys.argv[2], control_variate=False, conditional=False)
plant.availability({HOURS}, mc_samples=10, **options)  # compiling is not timed
start = time.process_time()
found = plant.availability({HOURS}, mc_samples=count, **options)
print(count / (time.process_time() - start), 1 - float(found.system_uptime) / count / {HOURS})
"""


def main() -> None:
    os.environ.update(OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")
    heads("tool", "histories", "histories a second", "relspec is", "peak memory", "mean unavailability")
    with tempfile.TemporaryDirectory() as folder:
        ours, peer = Path(folder, "ours.py"), Path(folder, "peer.py")
        ours.write_text(OURS)
        peer.write_text(PEER)
        speeds = []
        for tool, python, script, count, engine in (
            ("relspec", sys.executable, ours, 20_000, ""),
            ("relspec", sys.executable, ours, 200_000, ""),
            ("RePyability", PEER_PYTHON, peer, 2000, "python"),
            ("RePyability, compiled", os.environ.get("FAST_PEER_PYTHON", PEER_PYTHON), peer, 50_000, "numba"),
        ):
            done = run(python, script, str(count), engine)
            speed, value = map(float, done.output.split())
            speeds.append(speed)
            ratio = f"{speeds[1] / speed:.1f} times as fast" if engine else ""
            row(tool, f"{count:,}", f"{speed:,.0f}", ratio, f"{done.megabytes:.0f} MB", f"{value:.5f}")


if __name__ == "__main__":
    main()
