"""A million rows of field data, read and fitted, beside a process that only splits the same file with `csv`."""

import datetime
import json
import random
import sys
import tempfile
from pathlib import Path

from processes import RELSPEC, heads, row, run

ROWS = 1_000_000
SHAPE, SCALE = 1.7, 4000.0
SPLIT = "import csv, sys; rows = list(csv.reader(open(sys.argv[1])))"
LAST_DAY = datetime.date(2024, 12, 31)

draws = random.Random(1)


def life() -> float:
    return draws.weibullvariate(SCALE, SHAPE)


def ages(number: int) -> str:
    age, watched = life(), draws.uniform(1, 8000)
    return f"P{number},{min(age, watched) + 1e-4:.4f},{'F' if age < watched else 'S'}"


def intervals(number: int) -> str:
    age, step = life(), draws.uniform(100, 500)
    low, last = age // step * step, 6000 // step * step
    return f"{low:.2f},{low + step:.2f}" if age < last else f"{last:.2f},"


def dates(number: int) -> str:
    start = LAST_DAY - datetime.timedelta(draws.randrange(1, 400))
    end = start + datetime.timedelta(max(round(life() / 24), 1))
    return f"P{number},{start},{end if end <= LAST_DAY else ''}"


FILES = {
    "ages that all differ": ("Serial,Hours,Status", ages, ""),
    "intervals that all differ": ("from,to", intervals, ""),
    "dates": ("Serial,Installed,Failed on", dates, f'start: "Installed", end: "Failed on", until: "{LAST_DAY}"'),
}

heads(f"{ROWS:,} rows of", "file", "time", "memory", "time / splitting", f"shape, drawn as {SHAPE}")
with tempfile.TemporaryDirectory() as folder:
    data, model = Path(folder, "field.csv"), Path(folder, "field.rel")
    for title, (headings, line, arguments) in FILES.items():
        with data.open("w") as file:
            file.write(headings + "\n")
            file.writelines(line(number) + "\n" for number in range(ROWS))
        model.write_text(f'param x = fit(weibull, data: "field.csv", unit: h, {arguments})\nmeasure shape = x.shape\n')
        ours, peer = run(RELSPEC, "eval", "--json", model), run(sys.executable, "-c", SPLIT, data)
        shape = json.loads(ours.output)["measures"]["shape"]["value"]
        cost = f"{ours.seconds:.1f} s", f"{ours.megabytes:.0f} MB", f"{ours.seconds / peer.seconds:.1f}"
        row(title, f"{data.stat().st_size / 1e6:.0f} MB", *cost, f"{shape:.3f}")
