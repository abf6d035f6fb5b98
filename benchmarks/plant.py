"""Maintained plant beside RePyability: from the model to the value, as CPU time inside each process.

PEER_PYTHON has RePyability with its `fast` extra. Imports and compiling are not timed.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

from processes import PEER_PYTHON, RELSPEC, heads, row, run

STATION = Path(__file__).with_name("station.rel")
SIZES = [20 + 19 * n for n in range(20)]
PARTS = [(1.2 + 0.1 * n, 800 + 30 * n, 20 + n) for n in range(20)]
"""The shape and scale of each one's life, and the scale of its repair."""

TIMED = """
import time
{setup}
def work(histories):
{work}
work(200)
start = time.process_time()
value = work(40_000)
print(time.process_time() - start, value)
"""
OURS = """import relspec
from relspec.model.builder import compile_model
from relspec.simulation.effort import Effort
from relspec.simulation.expansion import expanded
from relspec.simulation.experiments import Experiment
from relspec.simulation.subjects import Subject
from relspec.simulation.trials import EVEN, Totals
from relspec.syntax.reading import text_source"""
PEER = "from surpyval import ExactEventTime, Exponential, Weibull\nfrom repyability import *"


def fleet(each):
    units = [
        f"component u{n} {{ life: exponential(mean: {1000 + size} h), repair: exponential(mean: 50 h)\n"
        f"capacity: {size} }}"
        for n, size in enumerate(SIZES)
    ]
    whole = f"system s = parallel({', '.join(f'copies({each}, u{n})' for n in range(20))})"
    return "\n".join([*units, whole, f"measure m = unavailability(at_capacity(s, {0.93 * each * sum(SIZES):.0f}))"])


AGE = """
param age = 500 h
component c { life: weibull(shape: 2.5, scale: 1000 h), repair: fixed(time: 0), repair_cost: 5 }
maintenance swap { of: [c], at_age: age, cost: 1 }
optimize best { choose: [age: between(100 h, 1000 h)], minimize: cost_rate(c) }
"""
PLANT = "\n".join(
    [
        *(
            f"component c{n} {{ life: weibull(shape: {a:.1f}, scale: {b} h)\n"
            f"repair: weibull(shape: 1.5, scale: {d} h) }}"
            for n, (a, b, d) in enumerate(PARTS)
        ),
        f"maintenance swap {{ of: [{', '.join(f'c{n}' for n in range(20))}], at_age: 600 h }}",
        f"system plant = series({', '.join(f'parallel(c{n}, c{n + 1})' for n in range(0, 20, 2))})",
    ]
)
JOBS = {
    "age replacement, with its optimum": (
        f"    return relspec.loads({AGE!r}).evaluate().optimizations['best'].value",
        """    part = NonRepairable(Weibull.from_params([1000, 2.5]))
    part.set_costs_planned_and_unplanned(1, 5)
    return part.optimal_replacement_policy().cost_rate""",
    ),
    "capacity of 200 units of 20 sizes": (
        f"    return relspec.loads({fleet(10)!r}).evaluate().measures['m'].value",
        f"""    sizes = {{f"{{size}}-{{n}}": size for size in {SIZES} for n in range(10)}}
    parts = {{
        name: {{
            "reliability": Exponential.from_params([1 / (1000 + size)]),
            "repairability": Exponential.from_params([0.02]),
        }}
        for name, size in sizes.items()
    }}
    edges = [edge for name in sizes for edge in (("s", name), (name, "t"))]
    flows = RepairableRBD(edges, parts, capacity=sizes).capacity_distribution()
    return 1 - flows.meets({0.93 * 10 * sum(SIZES):.0f})""",
    ),
    "40,000 histories of 20 parts replaced by age": (
        f"""    model = compile_model(text_source("plant.rel", {PLANT!r})).specification
    layout = Subject(expanded(model, model.blocks["plant"].structure)).layout
    experiment = Experiment(layout, Totals(3000, (EVEN,)), Effort(samples=histories))
    while experiment.grow(1e9):
        pass
    return experiment.mean(0).value / 3000""",
        f"""    parts = {{
        n: {{
            "reliability": Weibull.from_params([b, a]),
            "repairability": Weibull.from_params([d, 1.5]),
            "preventive": {{"interval": 600.0, "policy": "age"}},
        }}
        for n, (a, b, d) in enumerate({PARTS})
    }}
    stages = [["s"], *([n, n + 1] for n in range(0, 20, 2)), ["t"]]
    plant = RepairableRBD([(a, b) for left, right in zip(stages, stages[1:]) for a in left for b in right], parts)
    options = dict(seed=0, engine="numba", control_variate=False, conditional=False)
    found = plant.availability(3000, mc_samples=histories, **options)
    return 1 - float(found.system_uptime) / histories / 3000""",
    ),
}
*_, (ours, theirs) = JOBS.values()
JOBS["the same, with a stop of 2 h for each replacement"] = (
    ours.replace("600 h", "600 h, takes: fixed(time: 2 h)"),
    theirs.replace('"age"', '"age", "duration": ExactEventTime.from_params([2.0])'),
)


def main():
    os.environ.update(OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")
    with tempfile.TemporaryDirectory() as folder:
        script, model = Path(folder, "job.py"), Path(folder, "fleet.rel")
        heads("work", "relspec", "RePyability's time over ours", "and as whole processes", "our value", "its value")
        for name, works in JOBS.items():
            found = []
            for python, setup, work in zip((sys.executable, PEER_PYTHON), (OURS, PEER), works, strict=True):
                script.write_text(TIMED.format(setup=setup, work=work))
                done = run(python, script)
                found.append([*map(float, done.output.split()), done.cpu_seconds])
            (ours, value, our_whole), (theirs, other, whole) = found
            row(
                name,
                f"{ours:.2g} s",
                f"{theirs / ours:.2g}",
                f"{whole / our_whole:.2g}",
                f"{value:.6g}",
                f"{other:.6g}",
            )
        print()
        heads("whole process", "CPU time", "memory", "relative error stated")
        model.write_text(fleet(50))
        for name, path in (("1,000 units of 20 sizes", model), ("the station's lost production", STATION)):
            done = run(RELSPEC, "eval", path, "--json")
            figure = json.loads(done.output)["measures"]["m"]
            row(
                name,
                f"{done.cpu_seconds:.1f} s",
                f"{done.megabytes:.0f} MB",
                f"{figure['error'] / figure['value']:.1e}",
            )
        done = run(RELSPEC, "report", STATION, "-o", Path(folder, "station.pdf"))
        row("its PDF", f"{done.cpu_seconds:.1f} s", f"{done.megabytes:.0f} MB", "")


if __name__ == "__main__":
    main()
