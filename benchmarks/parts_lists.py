"""Synthetic parts lists, as whole processes beside one that only splits the file."""

import random
import sys
import tempfile
from pathlib import Path

from processes import RELSPEC, heads, row, run

KINDS = {
    "R": ("Resistor", 1.5, [("open", 80, "dangerous"), ("drift", 20, "none")]),
    "C": ("Capacitor", 3, [("short", 50, "dangerous"), ("open", 30, "safe"), ("drift", 20, "none")]),
    "D": ("Diode", 4, [("short", 60, "dangerous"), ("open", 40, "safe")]),
    "U": ("Integrated circuit", 30, [("stuck", 70, "dangerous"), ("reset", 30, "safe")]),
}
MODEL = """model {{ mission: 10 yr }}
parts board {{
  data: "board.csv", unit: FIT, factor: arrhenius(ev: 0.4, from_celsius: 40, to_celsius: temperature)
  repair: exponential(mean: 8 h), test_interval: 1 yr
}}
{}
"""


def parts_list(lines):
    draw, rows = random.Random(1), ["Reference,Description,Quantity,Rate (FIT),Temperature,Mode,Share,Effect,Diagnosed"]
    while len(rows) <= lines:
        name, rate, modes = KINDS[letter := draw.choice("RRRCCDU")]
        part = f"{letter}{len(rows)},{name},1,{rate * draw.uniform(0.5, 2):.1f},{draw.randint(45, 85)}"
        for mode, share, effect in modes:
            diagnosed = f"{draw.choice((0, 60, 90, 99))} %" * (effect == "dangerous")
            rows.append(f"{part},{mode},{share} %,{effect},{diagnosed}")
    return "\n".join(rows) + "\n"


def main():
    heads("lines", "work", "CPU time", "memory", "time / splitting")
    jobs = [
        (200, "report", 'require "SIL 2": pfd_avg(board) < 1e-2'),
        (20_000, "eval", "measure life = mttf(board)\nmeasure safe = sff(board)"),
        (20_000, "eval", "measure pfd = pfd_avg(board)"),
    ]
    with tempfile.TemporaryDirectory() as folder:
        for lines, command, asked in jobs:
            (data := Path(folder, "board.csv")).write_text(parts_list(lines))
            (model := Path(folder, "board.rel")).write_text(MODEL.format(asked))
            peer = run(sys.executable, "-c", f"import csv, numpy; list(csv.reader(open({str(data)!r})))")
            done = run(RELSPEC, command, model, *["-o", Path(folder, "board.pdf")] * (command == "report"))
            work = "PDF" if command == "report" else asked.replace("\n", "; ")
            row(
                f"{lines:,}",
                work,
                f"{done.cpu_seconds:.1f} s",
                f"{done.megabytes:.0f} MB",
                f"{done.cpu_seconds / peer.cpu_seconds:.0f}",
            )


if __name__ == "__main__":
    main()
