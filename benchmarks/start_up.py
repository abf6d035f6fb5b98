"""The commands on the winder brake, beside merely importing RePyability."""

import tempfile
from pathlib import Path

from processes import PEER_PYTHON, RELSPEC, ROOT, heads, row, run

BRAKE = ROOT / "specs" / "winder_brake.rel"

peer = run(PEER_PYTHON, "-c", "import repyability", repeats=5)
heads("process", "time", "memory", "time / peer's")
row("`import repyability`", f"{peer.seconds:.2f} s", f"{peer.megabytes:.0f} MB", 1)
with tempfile.TemporaryDirectory() as folder:
    for command, *options in (["check"], ["eval"], ["report", "-o", Path(folder, "brake.pdf")]):
        ours = run(RELSPEC, command, BRAKE, *options, repeats=5)
        ratio = ours.seconds / peer.seconds
        row(f"`relspec {command}`", f"{ours.seconds:.2f} s", f"{ours.megabytes:.0f} MB", f"{ratio:.2f}")
