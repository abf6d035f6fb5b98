"""Phased missions, from the model to the value, beside RePyability's `PhasedMission` (in PEER_PYTHON).

The parts stand in subsystems of four, in series. In each phase a subsystem needs one, two or all of its parts, or
is not needed. Imports are not timed.
"""

import sys

from processes import PEER_PYTHON, heads, row, run

SHARED = """
import random, sys, time
def mission(phases, parts):
    draw = random.Random(1)
    scales = [draw.uniform(2e4, 9e4) for _ in range(parts)]
    needs = [[draw.choice([0, 1, 1, 2, 4]) for _ in range(parts // 4)] for _ in range(phases)]
    groups = [[(k, range(4 * n, 4 * n + 4)) for n, k in enumerate(each) if k] for each in needs]
    return scales, [(draw.uniform(1, 20), each) for each in groups]
solved(*mission(3, 12))
given = mission(*map(int, sys.argv[1:]))
start = time.perf_counter()
value = solved(*given)
print(time.perf_counter() - start, value)
"""
OURS = """
import relspec
def solved(scales, phases):
    lines = [f"component u{n} {{ life: weibull(shape: 1.3, scale: {scale} h) }}" for n, scale in enumerate(scales)]
    for n, (duration, groups) in enumerate(phases):
        votes = (f"k_of_n({k}, {', '.join(f'u{part}' for part in parts)})" for k, parts in groups)
        lines.append(f"phase p{n} = series({', '.join(votes)}) {{ duration: {duration} h }}")
    lines.append(f"system mission = phased({', '.join(f'p{n}' for n in range(len(phases)))})")
    return relspec.loads("\\n".join(lines)).measure("unreliability(mission)").value
"""
PEER = """
from surpyval import Weibull
from repyability import NonRepairableRBD, PerfectReliability, PhasedMission
def solved(scales, phases):
    lives, diagrams = [Weibull.from_params([scale, 1.3]) for scale in scales], []
    for number, (duration, groups) in enumerate(phases):
        edges, models, needs, last = [], {}, {}, "source"
        for k, parts in groups:
            joint = f"joint {number} {parts[0]}"
            edges += [pair for part in parts for pair in ((last, part), (part, joint))]
            models |= {part: lives[part] for part in parts} | {joint: PerfectReliability}
            needs[joint], last = k, joint
        diagrams.append((number, duration, NonRepairableRBD([*edges, (last, "sink")], models, k=needs)))
    return PhasedMission(diagrams).unreliability()
"""

heads("phases", "parts", "time", "RePyability", "its time / ours")
for phases, parts in ((3, 12), (8, 40), (12, 80), (20, 200)):
    ours, value = map(float, run(sys.executable, "-c", OURS + SHARED, str(phases), str(parts)).output.split())
    try:
        peer, other = map(float, run(PEER_PYTHON, "-c", PEER + SHARED, str(phases), str(parts)).output.split())
    except SystemExit as failure:
        if "too large to solve exactly" not in str(failure):
            raise
        row(phases, parts, f"{ours:.3f} s", "refused as too large", "–")
        continue
    if abs(value / other - 1) > 1e-7:
        raise SystemExit(f"the results differ: {value} and {other}")
    row(phases, parts, f"{ours:.3f} s", f"{peer:.3f} s", f"{peer / ours:.1f}")
