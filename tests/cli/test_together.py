"""Features that were tested apart also work together. The model and its library use the same words for other things."""

import json
import math
from pathlib import Path
from statistics import NormalDist

import pytest

LIBRARY = """model { mission: 100 h }
param wear = fit(exponential, data: "field.csv", unit: h)
param rate = 1e-4 /h { uncertainty: lognormal(median: rate, sigma: 0.5) }
param n = 2
component bearing { life: wear }
component pump { life: exponential(rate: rate), cost: 10 }
system bank = parallel(copies(n, pump))
require "Theirs": reliability(pump) > 0.5
"""
MODEL = """model { mission: 1000 h }
use "lib/parts.rel" as p
component pump { life: exponential(rate: 2e-4 /h) }
measure worn = reliability(p.bearing)
measure high = percentile(unreliability(p.pump), 95 %)
require "Ours": reliability(pump) > 0.5
require "Bank": unreliability(p.bank) < 0.001
sweep s { vary: p.rate, over: [3e-4 /h], show: [high] }
optimize o { choose: [p.n: 1..5], minimize: cost(p.bank) }
"""


def write(folder, library=LIBRARY, ages="1000\n3000\n"):
    Path(folder, "lib").mkdir(parents=True)
    for name, text in {"m.rel": MODEL, "lib/parts.rel": library, "lib/field.csv": f"time\n{ages}"}.items():
        Path(folder, name).write_text(text)


def test_an_override_reaches_a_library_s_uncertainty_and_search_and_yields_to_a_sweep(run):
    def high(rate):
        return -math.expm1(-1000 * rate * math.exp(0.5 * NormalDist().inv_cdf(0.95)))

    write(".")
    results = json.loads(run("eval", "m.rel", "--json", "--set", "p.rate=2e-4 /h")[1])
    for rate, figure in (
        (2e-4, results["measures"]["high"]),
        (3e-4, results["sweep_details"]["s"]["points"][0]["figures"]["high"]),
    ):
        assert abs(figure["value"] - high(rate)) <= figure["error"] < 0.02
    assert results["optimizations"]["o"]["choice"] == {"p.n": math.ceil(math.log(0.001, -math.expm1(-0.2)))}


def test_diff_tells_like_words_apart_and_follows_a_library_s_data(run):
    write(".")
    write("new", LIBRARY.replace("1e-4", "3e-4"), "1000\n7000\n")
    changes = json.loads(run("diff", "m.rel", "new/m.rel", "--json")[1])
    results = {each["name"]: each for each in changes["results"]}
    assert len(results) == len(changes["results"])
    assert results["reliability(pump)"]["status"] == "unchanged"
    for name, edited, change in (
        ("reliability(pump) in lib/parts.rel", "p.rate", math.exp(-0.03) - math.exp(-0.01)),
        ("worn", "p.wear", math.exp(-1 / 4) - math.exp(-1 / 2)),
    ):
        (effect,) = results[name]["effects"]
        assert [changes["edits"][number - 1]["name"] for number in effect["edits"]] == [edited]
        assert effect["change"]["value"] == pytest.approx(change, rel=1e-9)


def test_a_report_carries_the_data_that_an_override_names(run):
    write(".")
    Path("other.csv").write_text("time\n500\n")
    run("report", "m.rel", "-o", "m.html", "--set", 'p.wear=fit(exponential, data: "other.csv", unit: h)')
    Path("other.csv").unlink()
    status, said, _ = run("verify", "m.html", "m.rel")
    assert status == 0 and "4 attached files" in said
