"""How often a plant-like model gets an exact figure, one simulated to 1 %, a rougher one, or a refusal.

usage: python census.py [FIRST_SEED LAST_SEED]

Each seed writes one valid model with field-like rates, and asks one question of it at the default options.
"""

import random
import sys
import time
from collections import Counter

from processes import heads, row

import relspec

MEASURES = (
    "unavailability(plant)",
    "mean_unavailability(plant, 10 yr)",
    "unreliability(plant, 1 yr)",
    "mttf(plant)",
    "failure_frequency(plant)",
    "expected_failures(plant, 10 yr)",
)
OUTCOMES = ("exact", "simulated to 1 %", "short of 1 %", "refused")


class Plant:
    def __init__(self, seed):
        self.random, self.lines = random.Random(seed), []
        self.wears, self.tested = self.pick(0, 0.3, 0.8), self.pick(0, 0, 0, 0.6)
        self.upkeep = self.pick(0, 0, 0.3)

    def pick(self, *choices):
        return self.random.choice(choices)

    def often(self, share):
        return self.random.random() < share

    def between(self, least, most):
        return float(f"{least * (most / least) ** self.random.random():.2g}")

    def declare(self, kind, text):
        self.lines.append(f"{kind} {(name := f'{kind[:2]}{len(self.lines)}')} {text}")
        return name

    def life(self):
        mean = self.between(3e3, 1e6)
        if not self.often(self.wears):
            return f"exponential(mean: {mean} h)"
        weibull = f"weibull(shape: {self.pick(0.8, 1.3, 2, 3)}, scale: {mean} h)"
        return self.pick(weibull, weibull, weibull, f"lognormal(median: {mean} h, sigma: 0.8)")

    def repair(self):
        mean = self.between(4, 200)
        return self.pick(
            f"exponential(mean: {mean} h)", f"fixed(time: {mean} h)", f"lognormal(median: {mean} h, sigma: 0.6)"
        )

    def component(self, waits=False):
        given = [f"life: {(life := self.life())}", f"repair: {self.repair()}"]
        given += [f"dormant: exponential(mean: {self.between(1e5, 1e7)} h)"] * (waits and self.often(0.3))
        if self.often(self.tested):
            given.append(f"test_interval: {self.pick(3, 6, 12)} month")
            given += ["diagnosed: 80 %"] * (life.startswith("exponential") and self.often(0.5))
        given += [f"delay: fixed(time: {self.between(4, 100)} h)"] * self.often(self.upkeep)
        given += ["start_failure: 1 %"] * (waits and self.often(self.upkeep))
        name = self.declare("component", f"{{ {', '.join(given)} }}")
        if self.often(self.upkeep / 2):
            resupply = f"resupply: fixed(time: {self.pick(2, 8)} week)"
            self.declare("stock", f"{{ for: [{name}], count: {self.pick(1, 2)}, {resupply} }}")
        if not life.startswith("exponential") and self.often(self.upkeep):
            when = self.pick("at_age: 2 yr", "every: 2 yr", "every: 4 yr, stagger: true, takes: fixed(time: 3 day)")
            self.declare("maintenance", f"{{ of: [{name}], {when} }}")
        return name

    def members(self, count, waits):
        if self.often(0.3):
            return ", ".join(self.component(waits) for _ in range(count))
        unit = self.component(waits)
        if self.often(0.4):
            factors = self.pick("beta: 5 %", "beta: 2 %", f"mgl: {[0.05, 0.3, 0.5][: count - 1]}")
            self.declare("common_cause", f"{{ members: [{unit}], {factors}, restored: separately }}")
        elif self.often(0.25):
            unit = self.declare("system", f"= series({unit}, {self.component(waits)})")
        return f"copies({count}, {unit})"

    def rules(self, crews, stops):
        rules = [f"crews: {self.pick(1, 1, 2)}"] * self.often(crews) + ["while_down: stopped"] * self.often(stops)
        return f" {{ {', '.join(rules)} }}" * bool(rules)

    def subsystem(self):
        kind, count = (
            self.pick("single", "parallel", "k_of_n", "standby", "standby", "load_share", "timed"),
            self.pick(2, 2, 3, 4),
        )
        if kind == "single":
            return self.component()
        if kind == "timed":
            arrows = [
                f"sound -> worn after {self.life()}",
                f"worn -> sound after fixed(time: {self.between(50, 700)} h)",
            ]
            arrows += [f"worn -> failed at {self.between(1e-5, 1e-3)} /h", f"failed -> sound after {self.repair()}"]
            return self.declare(
                "markov",
                "\n  ".join(["{ state sound, worn up", "state failed down", "initial: sound", *arrows]) + "\n}",
            )
        members, need = self.members(count, kind == "standby"), self.pick(1, count - 1)
        arguments = {
            "parallel": members,
            "k_of_n": f"{count - 1}, {members}",
            "standby": f"{members}, need: {need}, switch: {self.pick(1, 1, 0.99)}, "
            f"switch_back: {self.pick('true', 'false')}",
            "load_share": f"{members}, need: {need}, factors: {[1, 1.5, 2.5, 4][: count - need + 1]}",
        }
        return self.declare("system", f"= {kind}({arguments[kind]}){self.rules(0.4, 0.15)}")

    def text(self):
        subsystems = ", ".join(self.subsystem() for _ in range(self.pick(1, 1, 2, 3, 5)))
        kinds = {line.split()[0] for line in self.lines}
        has_parts, can_stop = "component" in kinds, "markov" not in kinds
        self.lines.append(f"system plant = series({subsystems}){self.rules(0.2 * has_parts, 0.15 * can_stop)}")
        return "\n".join([*self.lines, f"measure asked = {self.pick(*MEASURES)}"])


def outcome(text):
    model = relspec.loads(text)
    try:
        figure = model.evaluate().measures["asked"]
    except relspec.ModelError as refusal:
        return "refused", refusal.diagnostics[0].message
    if figure.error_kind != "confidence":
        return "exact", ""
    within = not figure.one_sided and figure.error <= 0.01 * figure.value
    return "simulated to 1 %" if within else "short of 1 %", f"{figure.value:.3g} ± {figure.error:.2g}"


def main():
    seeds, counts, times = range(*map(int, sys.argv[1:] or (0, 200))), Counter(), []
    for seed in seeds:
        start, text = time.process_time(), Plant(seed).text()
        found, detail = outcome(text)
        counts[found] += 1
        times.append(time.process_time() - start)
        print(f"seed {seed}: {text.rpartition('= ')[2]}, {found}, {times[-1]:.1f} s. {detail}", file=sys.stderr)
    heads("models", *OUTCOMES, "median time", "longest")
    shares = (f"{100 * counts[name] / len(seeds):.0f} %" for name in OUTCOMES)
    row(len(seeds), *shares, f"{sorted(times)[len(times) // 2]:.1f} s", f"{max(times):.0f} s")


if __name__ == "__main__":
    main()
