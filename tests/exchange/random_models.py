"""Seeded random inputs for the exchange tests."""

import random

NAMES = ["a", "h", "s", "E", "насос", "żółw", "module", "λ_1", "_x", "Pump", "pump", "init"]


def _failure(pick, repairs):
    rate = f"exponential(rate: {pick.randint(1, 9)}e-4 /h)"
    ageing = f"weibull(shape: {pick.choice([0.7, 1.5, 3])}, scale: 2000 h, location: {pick.choice([0, 100, 1500])} h)"
    kinds = [f"unreliability: 0.{pick.randint(1, 40):02}", f"life: {rate}", f"life: {ageing}, duty: 80 %"]
    kinds.append(f"life: competing({rate}, {ageing})")
    if repairs:
        kinds.append(f"life: {rate}, duty: 50 %, repair: exponential(mean: 300 h)")
        tests = f"test_interval: 170 h, test_offset: {pick.choice([0, 30, 400])} h"
        kinds.append(f"life: {rate}, {tests}, test_coverage: {pick.choice([100, 70])} %")
        kinds.append(f"{kinds[-1]}, repair: exponential(mean: {pick.choice([8, 300, 2000])} h)")
    return pick.choice(kinds)


def logic_model(seed, repairs=True):
    """A model whose block `top` uses all that Open-PSA can say."""
    pick = random.Random(seed)
    blocks = pick.sample(NAMES, pick.randint(2, 6))
    lines = ["model { mission: 1000 h }", *(f"component {n} {{ {_failure(pick, repairs)} }}" for n in blocks)]
    model = pick.choice(["beta: 0.2", "mgl: [0.2, 0.4]", "alpha: [0.8, 0.15, 0.05]", None])
    if model:
        lines += [f"component c1, c2, c3 {{ {_failure(pick, repairs)} }}"]
        lines += [f"common_cause shared {{ members: [c1, c2, c3], {model} }}"]
        blocks += ["c1", "c2", "c3"]
    may_copy = model in (None, "beta: 0.2")
    for name in [*(f"g{number}" for number in range(pick.randint(0, 5))), "top"]:
        a, b, c, d = (pick.choice(blocks[-pick.choice([3, 99]) :]) for _ in range(4))
        spread = f"copies(2, {pick.choice([a, f'series({a}, {b})'])})" if may_copy else f"{a}, {b}"
        links = f"from: x\n to: {pick.choice(['z', '[y, z]'])}\n x -- y via {a}\n y -- z via {b}\n x -> w via {c}"
        forms = [
            f"system {name} = series({a}, parallel({b}, {c}))",
            f"system {name} = k_of_n({pick.randint(1, 4)}, {spread}, {c}, {d})",
            f"fault {name} = {a} and not {b} or xor({c}, {d})",
            f"fault {name} = at_least(2, {a}, {b}, {c}, {pick.choice(['true', 'false', d])})",
            f"fault {name} = {a}",
            f"network {name} {{\n junctions: [x, y, z, w]\n {links}\n w -- y via {d}\n w -> z via {a}\n}}",
        ]
        lines.append(pick.choice(forms))
        blocks.append(name)
    return "\n".join(lines) + "\n"


def chain_model(seed):
    """A model whose block `top` is a chain: drawn, made by rules, or generated from parts."""
    pick = random.Random(seed)

    def rate():
        return f"{pick.randint(1, 30)}e-2 /h"

    header = f"model {{ time_unit: {pick.choice(['h', 'day'])} }}\n"
    if seed % 3 == 0:
        states = pick.sample(NAMES, pick.randint(2, 6))
        lines = [f"state {name} {pick.choice(['up', 'down'])}" for name in states]
        lines += [f"{' -> '.join(pick.sample(states, 2))} at {rate()}" for _ in range(pick.randint(1, 12))]
        return header + "markov top {\n" + "\n".join([*lines, f"initial: {pick.choice(states)}"]) + "\n}\n"
    if seed % 3 == 1:
        n = pick.choice(["n", "E", "żółw", "module"])
        factors = [f"({n} + 2) / 3", "if(ok, 2, 0.5)", f"(3 - {n})", f"max({n}, 0.5)", f"({n} + 2) / ({n} + 3)"]
        factors += [f"2^{n}", f"(1.5 - 0.5 * {n})", f"abs({n})", f"(0.1 + {n} * {n})"]
        up = pick.choice([f"{n} >= 1 and not ok == false", f"{n} * 0.1 != 0.3", f"abs(-{n}) > 1 or job == idle"])
        return f"""{header}markov top {{
          var {n} in -1..3 = 2
          var ok = true
          var job in [idle, busy] = idle
          rule "Łączność" when {n} > -1 at {pick.choice(factors)} * ({rate()}) do {n} = {n} - 1
          rule when job == busy at {pick.choice(factors)} * ({rate()}) do {n} = min({n} + 2, 3), job = idle
          rule when {n} < 3 at {rate()} do job = if(ok, busy, idle)
          rule at {rate()} do ok = not ok
          up: {up}
        }}\n"""
    repairs = [f"exponential(rate: {rate()})", "erlang(stages: 2, scale: 3 h)"]
    lines = [f"component {n} {{ life: exponential(rate: {rate()}), repair: {pick.choice(repairs)} }}" for n in "abc"]
    forms = ["k_of_n(2, copies(3, a), b)", "series(standby(a, b), c)", "parallel(series(a, b), series(a, c))"]
    structure = pick.choice([*forms, "without_repair(parallel(a, standby(b, c)))"])
    governed = "" if "without" in structure else pick.choice(["", "{ crews: 1 }", "{ while_down: stopped }"])
    if not governed and "series(a, b)" in structure:
        lines[1:] = [
            lines[1].replace("component b", "component b, c"),
            "common_cause both { members: [b, c], beta: 0.1 }",
        ]
    return header + "\n".join([*lines, f"system top = {structure} {governed}"]) + "\n"
