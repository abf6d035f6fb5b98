"""Proof-tested parts and a shared load with general times, beside the same models with exponential ones."""

import json
import tempfile
from pathlib import Path

from processes import RELSPEC, Run, heads, row, run

ROUNDS = 3
CHANNELS = """
component channel {{ life: exponential(rate: 1e-6 /h), diagnosed: 90 %, repair: {}, test_interval: 1 yr }}
measure m = pfd_avg(k_of_n(2, copies(3, channel)), 10 yr)
"""
REPAIRS = (
    "exponential(mean: 8 h)",
    "fixed(time: 8 h)",
    "lognormal(median: 6 h, sigma: 0.8)",
    "weibull(shape: 0.5, scale: 4 h)",
)
LOAD = """
component a {{ life: weibull(shape: {}, scale: 1000 h) }}
component b {{ life: weibull(shape: {}, scale: 1500 h) }}
component c {{ life: weibull(shape: {}, scale: 2000 h) }}
measure m = b_life(load_share(a, b, c, factors: [1, 1.5, 3]), 10 %)
"""
SHAPES = ((1, 1, 1), (1.5, 2, 3), (0.6, 1.2, 4), (8, 12, 5))
TRIP = Path(__file__).with_name("pressure_trip.rel").read_text(encoding="utf-8")
RESTORATIONS = ("exponential(mean: 24 h)", "fixed(time: 24 h)")


def timed(text: str, report: bool) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        (model := Path(folder, "model.rel")).write_text(text, encoding="utf-8")
        if report:
            return run(RELSPEC, "report", model, "-o", model.with_suffix(".pdf"))
        return run(RELSPEC, "eval", model, "--json", repeats=ROUNDS)


def compare(title: str, models: dict[str, str], report: bool = False) -> None:
    """The first model is the peer."""
    heads(title, "CPU time", "memory", "time / first", "relative error stated")
    runs = {name: timed(text, report) for name, text in models.items()}
    peer = next(iter(runs.values())).cpu_seconds
    for name, each in runs.items():
        figure = None if report else json.loads(each.output)["measures"]["m"]
        error = f"{figure['error'] / figure['value']:.0e}" if figure else ""
        row(name, f"{each.cpu_seconds:.1f} s", f"{each.megabytes:.0f} MB", f"{each.cpu_seconds / peer:.1f}", error)
    print()


compare("repair", {f"`{repair}`": CHANNELS.format(repair) for repair in REPAIRS})
compare("Weibull shapes", {", ".join(map(str, shapes)): LOAD.format(*shapes) for shapes in SHAPES})
compare("restoration", {f"`{time}`": TRIP.replace(RESTORATIONS[1], time) for time in RESTORATIONS}, report=True)
