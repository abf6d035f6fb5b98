"""Samples of uncertain inputs: the winder brake's availability, and a fault tree beside SCRAM's `--uncertainty`.

    python benchmarks/uncertainty.py TREE.xml

Each probability of the Open-PSA tree is made lognormal, with its value as the mean and an error factor of 3.
"""

import json
import re
import sys
import tempfile
from pathlib import Path

from processes import RELSPEC, ROOT, heads, row, run

REPEATS, BRAKE_SAMPLES, BRAKE_SECONDS = 3, 10_000, 3
TRIALS = (10_000, 100_000)
DEVIATE = r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>'
TINY = """
param p = 0.1 { uncertainty: lognormal(median: p, error_factor: 2) }
component a, b, c { unreliability: p }
fault top = at_least(2, a, b, c) and at_least(2, a or b, b, c)
"""
"""Its time is that of starting Python and loading the libraries."""


def sampled(model: Path, measure: str, samples: int) -> tuple[float, dict[str, float]]:
    """The precision is out of reach, so that all the samples are taken. The time is that of the whole process."""
    options = "--json", "--samples", str(samples), "--precision", "1e-6"
    found = run(RELSPEC, "eval", model, "-m", asked := f"expectation({measure})", *options, repeats=REPEATS)
    results = json.loads(found.output)
    if not any(f"after {samples:,} samples" in notice["message"] for notice in results["warnings"]):
        raise SystemExit(f"{model.name} did not take {samples:,} samples")
    return found.seconds, results["measures"][asked]


def brakes(folder: Path) -> None:
    heads("model", "samples", "mean availability", "seconds", f"within {BRAKE_SECONDS} s")
    for name in ("winder_brake.rel", "winder_brake_generated.rel"):
        spread = r"\g<0> uncertainty: lognormal(median: \1, error_factor: 3),"
        (model := folder / name).write_text(
            re.sub(r"param (\w+) .*/h \{", spread, (ROOT / "specs" / name).read_text(encoding="utf-8")),
            encoding="utf-8",
        )
        seconds, figure = sampled(model, "uptime", BRAKE_SAMPLES)
        row(name, f"{BRAKE_SAMPLES:,}", _shown(figure), f"{seconds:.2f}", "yes" if seconds <= BRAKE_SECONDS else "NO")


def tree(folder: Path, original: Path) -> None:
    xml, model, output = (folder / f"tree.{ending}" for ending in ("xml", "rel", "out"))
    xml.write_text(re.sub(r'<float value="[^"]*"/>', DEVIATE, original.read_text()))
    run(RELSPEC, "import", xml, "-o", model)
    (tiny := folder / "tiny.rel").write_text(TINY)
    start_up = sampled(tiny, "unreliability(top)", 160)[0]
    heads(f"{original.stem}, trials", "mean", "SCRAM's mean", "seconds", "SCRAM's seconds", "ratio", "less start-up")
    for trials in TRIALS:
        seconds, figure = sampled(model, "top_probability", trials)
        options = "--bdd", "--uncertainty", "1", "--num-trials", str(trials), "-l", "1"
        peer = run("scram", *options, xml, "-o", output, repeats=REPEATS)
        mean, sd = (
            float(re.findall(f'<{tag} value="([^"]*)"', output.read_text())[0])
            for tag in ("mean", "standard-deviation")
        )
        times = seconds, peer.seconds, seconds / peer.seconds, (seconds - start_up) / peer.seconds
        row(f"{trials:,}", _shown(figure), f"{mean:.6g}", *(f"{each:.2f}" for each in times))
        if abs(mean - figure["value"]) > figure["error"] + 4 * sd / trials**0.5:
            raise SystemExit("the two means disagree")


def _shown(figure: dict[str, float]) -> str:
    return f"{figure['value']:.6g} ± {figure['error']:.1g}"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        brakes(Path(scratch))
        print()
        tree(Path(scratch), Path(sys.argv[1]))
