"""Top-event probabilities and cut-set counts of Open-PSA fault trees, beside SCRAM.

    python benchmarks/fault_trees.py FOLDER [TREE ...]

FOLDER holds the trees as TREE.xml, and an expected.csv with the columns tree, probability and minimal_cut_sets.
"""

import csv
import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from processes import RELSPEC, heads, row, run

SECONDS, MEGABYTES, TOLERANCE = 60, 8192, 1e-9

# The parser and the solvers are loaded when first needed, so a tiny model comes first, as part of the start-up.
START_UP = f"""
import json, pathlib, signal, sys, time, relspec
signal.alarm({SECONDS})
tree = "at_least(2, a, b, c) and at_least(2, a or b, b, c) and at_least(2, d, e, f)"
relspec.loads("component a, b, c, d, e, f {{ unreliability: 0.1 }}\\nfault top = " + tree).measure("unreliability(top)")
"""
IMPORT = """
from relspec.exchange.psa_import.document import import_open_psa
start = time.perf_counter()
pathlib.Path(sys.argv[2]).write_text(import_open_psa([pathlib.Path(sys.argv[1])])[0])
print(json.dumps({"seconds": time.perf_counter() - start}))
"""
OURS = """
start = time.perf_counter()
try:
    value = relspec.load(sys.argv[1]).measure(sys.argv[2]).value
except relspec.ModelError:
    value = None
print(json.dumps({"value": value, "seconds": time.perf_counter() - start}))
"""


def attempt(*command: str | Path) -> dict[str, Any]:
    """What it printed, with the time and memory of the whole process. Empty if it did not finish."""
    try:
        whole = run(*command)
    except SystemExit:
        return {}
    return json.loads(whole.output or "{}") | {"whole": whole.seconds, "megabytes": whole.megabytes}


def verdict(found: dict[str, Any], expected: str, tolerance: float) -> str:
    if not found:
        return "unfinished"
    if found["value"] is None:
        return "refused"
    if not expected:
        return "no reference"
    if abs(found["value"] / float(expected) - 1) > tolerance:
        return "WRONG"
    return "right" if found["megabytes"] <= MEGABYTES else "too large"


def seconds(found: dict[str, Any], key: str = "seconds") -> str:
    return f"{found[key]:.2f} s" if found else "–"


def measured(tree: Path, expected: dict[str, str], model: Path) -> dict[str, Any]:
    imported = json.loads(run(sys.executable, "-c", START_UP + IMPORT, tree, model).output)
    top = model.read_text().partition("top_probability =")[2].partition("(")[2].replace(",", ")").partition(")")[0]
    ours = attempt(sys.executable, "-c", START_UP + OURS, model, "top_probability")
    if ours.get("value") is not None:  # the command as a user runs it, which loads only what it needs
        ours["whole"] = run(RELSPEC, "eval", model).seconds
    sets = attempt(sys.executable, "-c", START_UP + OURS, model, f"cut_set_count({top})")
    peer = attempt("timeout", str(SECONDS), "scram", "--bdd", "--probability", "1", "-l", "1", tree, "-o", os.devnull)
    verdicts = verdict(ours, expected["probability"], TOLERANCE), verdict(sets, expected["minimal_cut_sets"], 0)
    row(
        tree.stem,
        f"{ours['value']:.9e}, {verdicts[0]}" if ours.get("value") is not None else verdicts[0],
        seconds(ours),
        seconds(ours, "whole"),
        f"{ours['megabytes']:.0f} MB" if ours else "–",
        seconds(imported),
        seconds(peer, "whole"),
        f"{sets['value']:,.0f}, {verdicts[1]}" if sets.get("value") is not None else verdicts[1],
        seconds(sets),
    )
    return {"ours": ours, "import": imported, "peer": peer, "verdicts": verdicts}


if len(sys.argv) < 2:
    raise SystemExit(__doc__)
data, chosen = Path(sys.argv[1]), sys.argv[2:]
heads("tree", "probability", "time", "`relspec eval`", "memory", "import", "SCRAM", "minimal cut sets", "their time")
with tempfile.TemporaryDirectory() as folder, (data / "expected.csv").open() as table:
    trees = [
        measured(data / f"{expected['tree']}.xml", expected, Path(folder, "tree.rel"))
        for expected in csv.DictReader(table)
        if not chosen or expected["tree"] in chosen
    ]

probabilities, counts = (sum(tree["verdicts"][which] == "right" for tree in trees) for which in (0, 1))
print(f"\nOf {len(trees)} trees, within {SECONDS} s each: {probabilities} probabilities and {counts} counts are right.")
if shared := [tree for tree in trees if tree["peer"] and tree["verdicts"][0] == "right"]:
    print(f"SCRAM solves {sum(bool(tree['peer']) for tree in trees)}. Totals over the {len(shared)} that both solve:\n")
    solving, whole, importing, scram = (
        sum(tree[who][key] for tree in shared)
        for who, key in (("ours", "seconds"), ("ours", "whole"), ("import", "seconds"), ("peer", "whole"))
    )
    heads("total", "time", "time / SCRAM's")
    for title, total in {
        "from the .rel file to the result": solving,
        "with the import from XML": solving + importing,
        "`relspec eval`, with its start-up": whole,
        "SCRAM, with its start-up": scram,
    }.items():
        row(title, f"{total:.1f} s", f"{total / scram:.2f}")
