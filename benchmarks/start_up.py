"""The commands on the winder brake, beside merely importing RePyability, in turns because a machine's pace drifts."""

import statistics
import tempfile
from pathlib import Path

from processes import PEER_PYTHON, RELSPEC, ROOT, heads, row, run

BRAKE = ROOT / "specs" / "winder_brake.rel"
ROUNDS = 9

with tempfile.TemporaryDirectory() as folder:
    commands = {
        "import repyability": (PEER_PYTHON, "-c", "import repyability"),
        "relspec check": (RELSPEC, "check", BRAKE),
        "relspec eval": (RELSPEC, "eval", BRAKE),
        "relspec report": (RELSPEC, "report", BRAKE, "-o", Path(folder, "brake.pdf")),
    }
    rounds = [[run(*command) for command in commands.values()] for _ in range(ROUNDS)]

heads("process", "time", "memory", "time / peer's")
peer = statistics.median(runs[0].seconds for runs in rounds)
for title, runs in zip(commands, zip(*rounds, strict=True), strict=True):
    seconds = statistics.median(each.seconds for each in runs)
    row(f"`{title}`", f"{seconds:.2f} s", f"{max(each.megabytes for each in runs):.0f} MB", f"{seconds / peer:.2f}")
