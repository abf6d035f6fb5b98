"""Every sequence of each Open-PSA file in a folder, as whole processes, beside SCRAM's exact method.

python benchmarks/event_trees.py FOLDER
"""

import json
import os
import sys
import tempfile
from pathlib import Path

from processes import RELSPEC, heads, row, run

SECONDS = 60

if len(sys.argv) != 2:
    raise SystemExit(__doc__)
heads("file", "sequences", "largest relative error", "import and `eval`", "memory", "SCRAM")
with tempfile.TemporaryDirectory() as folder:
    for path in sorted(Path(sys.argv[1]).glob("*.xml")):
        imported = run(RELSPEC, "import", path, "-o", model := Path(folder, "model.rel"))
        solved = run(RELSPEC, "eval", "--json", model)
        figures = json.loads(solved.output)["measures"].values()
        try:
            asked = "--bdd", "--probability", "1", "-l", "1", path, "-o", os.devnull
            peer = f"{run('timeout', str(SECONDS), 'scram', *asked).seconds:.1f} s"
        except SystemExit:
            peer = f"unfinished after {SECONDS} s"
        worst = max(each["error"] / (each["value"] or 1) for each in figures)
        time = f"{imported.seconds + solved.seconds:.1f} s"
        row(path.stem, len(figures), f"{worst:.0e}", time, f"{solved.megabytes:.0f} MB", peer)
