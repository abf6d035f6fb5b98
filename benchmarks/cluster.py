"""The workstation cluster beside Storm: python benchmarks/cluster.py cluster.prism [N ...]

`cluster.prism` is the model of that name in the PRISM benchmark suite. Storm is run up to N = 128.
"""

import json
import sys
import tempfile
from pathlib import Path

from processes import PEER_PYTHON, RELSPEC, ROOT, heads, row, run

STORM = """
import json, sys, stormpy
program = stormpy.parse_prism_program(sys.argv[1], prism_compatibility=True)
texts = 'S=? [ !"premium" ]', 'P=? [ F<=2000 !"minimum" ]'
properties = [stormpy.parse_property(text, program) for text in texts]
model = stormpy.build_model(program, properties)
results = [stormpy.model_checking(model, p, only_initial_states=True) for p in properties]
values = [float(result.get_value(model.initial_states[0])) for result in results]
print(json.dumps([model.nr_states, *values]))
"""
LARGEST_FOR_STORM = 128

prism, *sizes = sys.argv[1:]
heads(
    "N",
    "states",
    "time",
    "memory",
    "relative error stated",
    "Storm",
    "Storm's time / ours",
    "largest relative difference",
)
for size in map(int, sizes or (64, 128, 256)):
    ours = run(RELSPEC, "eval", "--json", ROOT / "tests/cases/repair/cluster.rel", "--set", f"N={size}")
    figures = list(json.loads(ours.output)["measures"].values())
    comparison = ["not run", "", ""]
    if size <= LARGEST_FOR_STORM:
        with tempfile.TemporaryDirectory() as folder:
            sized = Path(folder, "cluster.prism")
            sized.write_text(Path(prism).read_text().replace("const int N;", f"const int N = {size};"))
            storm = run(PEER_PYTHON, "-c", STORM, sized)
        values = json.loads(storm.output.splitlines()[-1])
        difference = max(abs(value / figure["value"] - 1) for value, figure in zip(values, figures, strict=True))
        comparison = [
            f"{storm.seconds:.0f} s, {storm.megabytes:.0f} MB",
            f"{storm.seconds / ours.seconds:.1f}",
            f"{difference:.0e}",
        ]
    error = max(figure["error"] / figure["value"] for figure in figures)
    row(
        size,
        f"{figures[0]['value']:,.0f}",
        f"{ours.seconds:.1f} s",
        f"{ours.megabytes:.0f} MB",
        f"{error:.0e}",
        *comparison,
    )
