"""Rare-event simulation: how often its intervals hold the exact answer, and its cost beside plain simulation.

usage: python rare_events.py [SEEDS]
"""

import math
import sys
from collections import defaultdict

from processes import ROOT, heads, row

from relspec.simulation.basics import Unreached
from relspec.simulation.effort import Effort

sys.path.insert(0, str(ROOT / "tests" / "simulation"))
from rare_models import CASES, trials

BANDS = {"above 1e-6": 1e-6, "1e-9 to 1e-6": 1e-9, "1e-12 to 1e-9": 1e-12, "below 1e-12": 0}


def coverage(seeds):
    """At a precision of 5 %, where a few heavy histories would show most."""
    found = defaultdict(list)
    for name, case in CASES.items():
        for question in case.questions.split():
            for slow in (10, 1000):
                efforts = [Effort(precision=0.05, seed=seed, stream=(slow,)) for seed in range(seeds)]
                try:
                    tried = list(trials(name, question, slow, efforts))
                except Unreached as refusal:
                    print(f"{name}, {question}, {slow}: {refusal.args[0]}", file=sys.stderr)
                    continue
                size = 1000 / tried[0].truth if question == "mttf" else tried[0].truth
                found[next(band for band, least in BANDS.items() if size > least)] += tried
                told = " ".join(f"{each.miss:+.1f}" + "!" * (not each.found.precise) for each in tried)
                print(f"{name}, {question}, {size:.0e}, {tried[0].seconds:.1f} s: {told}", file=sys.stderr)
    heads("exact answer", "runs", "within the 99 % interval", "largest miss / stated error", "only a bound")
    for band in BANDS:
        misses = [abs(each.miss) for each in found[band]]
        held, bounds = sum(miss <= 1 for miss in misses), sum(each.found.bounded for each in found[band])
        row(band, len(misses), f"{100 * held / len(misses):.1f} %", f"{max(misses):.1f}", bounds)


def cost():
    """Plain simulation is timed where it can answer. Its cost rises as the probability falls."""
    heads("unreliability of 8 of 11", "CPU time to 1 %", "gain over plain simulation")
    [plain] = trials("vote", "unreliability:2000", 0.1, [Effort(precision=0.02)])
    assert not plain.found.effective_size
    each_failure = plain.seconds / (plain.found.histories * plain.truth)
    for slow in (4, 20, 120, 700):
        [rare] = trials("vote", "unreliability:2000", slow, [Effort()])
        needed = each_failure * (2.576 / 0.01) ** 2 * (plain.truth / rare.truth) * (0.1 / slow)
        row(f"{rare.truth:.0e}", f"{rare.seconds:.1f} s", f"10^{math.log10(needed / rare.seconds):.0f}")


coverage(int(sys.argv[1]) if sys.argv[1:] else 5)
print()
cost()
