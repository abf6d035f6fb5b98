"""Dynamic fault trees, from the Galileo file to the value, beside Storm (stormpy, in PEER_PYTHON).

    python benchmarks/dynamic_trees.py FOLDER [TREE ...]

FOLDER holds literature/ and hard/, and an expected.csv with the columns file, t, unreliability and storm_flags.
"""

import csv
import json
import sys
from pathlib import Path

from processes import PEER_PYTHON, heads, row, run

SECONDS, TOLERANCE = 60, 1e-6
# Each loads its libraries first, and solves a tiny tree.
TIMED = f"""
import json, pathlib, signal, sys, tempfile, time
with tempfile.TemporaryDirectory() as folder:
    tiny = pathlib.Path(folder, "tiny.dft")
    tiny.write_text('''toplevel T; T 2of3 A B P; A wsp X S; B wsp Y S; P pand X Z;
        X lambda=1 dorm=0; Y lambda=1 dorm=0; S lambda=1 dorm=0; Z lambda=1 dorm=0;'''.replace("; ", ";\\n"))
    solved(str(tiny), "1", "")
signal.alarm({SECONDS})
start = time.perf_counter()
value = solved(*sys.argv[1:])
print("\\n" + json.dumps([value, time.perf_counter() - start]))
"""
OURS = """
import pathlib, relspec
from relspec.exchange.galileo.importing import import_galileo
def solved(file, hours, flags):
    model = relspec.loads(import_galileo(pathlib.Path(file))[0], overrides={"mission_time": f"{hours} h"})
    return model.measure("top_probability").value
"""
STORM = """
import stormpy, stormpy.dft as dft
def solved(file, hours, flags):
    settings = dft.DftEnvironment()
    settings.analysis_environment.use_modularisation = "--no-mod" not in flags
    settings.model_builder_environment.use_symmetry_reduction = "--no-sym" not in flags
    tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(file))
    [asked] = stormpy.parse_properties(f'Pmin=? [F<={hours} "failed"]')
    return dft.analyze_dft(tree, asked, environment=settings)[0]
"""


def measured(python: str, code: str, *arguments: str | Path) -> tuple[float, float, float] | None:
    """The value, the seconds and the megabytes. None if it did not finish."""
    try:
        whole = run(python, "-c", code + TIMED, *arguments)
    except SystemExit:
        return None
    value, seconds = json.loads(whole.output.splitlines()[-1])
    return value, seconds, whole.megabytes


if len(sys.argv) < 2:
    raise SystemExit(__doc__)
data, chosen = Path(sys.argv[1]), sys.argv[2:]
with (data / "expected.csv").open() as table:
    trees = [each for each in csv.DictReader(table) if each["file"].startswith("literature/")]
trees += [
    {"file": f"hard/{path.name}", "t": "1", "unreliability": "", "storm_flags": ""}
    for path in sorted(data.glob("hard/*.dft"))
]
heads("tree", "unreliability", "time", "memory", "Storm")
totals = [0.0, 0.0]
for tree in (tree for tree in trees if not chosen or Path(tree["file"]).stem in chosen):
    asked = data / tree["file"], tree["t"], tree["storm_flags"]
    ours, peer = measured(sys.executable, OURS, *asked), measured(PEER_PYTHON, STORM, *asked)
    reference = float(tree["unreliability"] or (peer[0] if peer else 0))
    wrong = ours and reference and abs(ours[0] / reference - 1) > TOLERANCE
    cells = (f"{ours[0]:.9g}" + ", WRONG" * bool(wrong), f"{ours[1]:.2f} s", f"{ours[2]:.0f} MB") if ours else "–––"
    row(tree["file"], *cells, f"{peer[1]:.2f} s" if peer else "–")
    if tree["unreliability"]:
        totals = [total + (found[1] if found else SECONDS) for total, found in zip(totals, (ours, peer), strict=True)]
if totals[1]:
    print(f"\nliterature: {totals[0]:.1f} s, and Storm {totals[1]:.1f} s. The ratio is {totals[0] / totals[1]:.2f}.")
