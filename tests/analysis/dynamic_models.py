"""Random models with order, sharing and phases, over a few units that are used again and again."""

import random


def _life(draw, general):
    mean = draw.choice([60, 100, 200])
    kinds = [f"exponential(mean: {mean} h)"] * 4 + [f"erlang(stages: 2, scale: {mean // 2} h)"]
    kinds += [f"weibull(shape: {draw.choice([0.7, 2])}, scale: {mean} h)"] * 4 * general
    return draw.choice(kinds)


def _component(draw, name, general, repaired):
    if draw.random() < 0.12:
        return f"component {name} {{ unreliability: {draw.choice([0, 0.3])} }}"
    life, extras = _life(draw, general), ""
    if life.startswith("exp") and draw.random() < 0.5:
        extras += ", dormant: exponential(mean: 300 h)"
    if repaired and draw.random() < 0.6:
        extras += f", repair: exponential(mean: {draw.choice([20, 60])} h)"
    if draw.random() < 0.05:
        extras += ", start_failure: 0.2"
    return f"component {name} {{ life: {life}{extras} }}"


def _block(draw, names, ordered, standby):
    kinds = ["and", "or", "vote", *["standby"] * 3 * standby, *["priority_and", "priority_or"] * ordered]
    kind = draw.choice(kinds)
    members = draw.sample(names, 3 if kind == "vote" else draw.choice([2, 2, 3]))
    if kind in ("and", "or"):
        return f" {kind} ".join(members)
    if kind == "vote":
        return f"at_least(2, {', '.join(members)})"
    if kind != "standby":
        return f"{kind}({', '.join(members)}{', strict: true' * (draw.random() < 0.3)})"
    extras = [", switch: 0.8", ", switch_back: true", ", need: 2" * (len(members) > 2), "", "", ""]
    return f"standby({', '.join(members)}{draw.choice(extras)})"


def dynamic_model(seed):
    """Its block is `top`. Some are refused, as any that a user might write could be."""
    draw = random.Random(seed)
    repaired, phased, general = (draw.random() < share for share in (0.25, 0.3, 0.15))
    units = [f"u{number}" for number in range(draw.randint(4, 7))]
    lines, names = [_component(draw, name, general, repaired) for name in units], list(units)
    for number in range(draw.randint(2, 4)):
        lines.append(f"fault g{number} = {_block(draw, names, not repaired, not general)}")
        names += [f"g{number}"] * (f"g{number}" not in names)
    gates = names[len(units) :]
    if phased:
        for name in ("p1", "p2", "p3"):
            stress = draw.choice(["1", "2", f"[{units[0]}: 3, {units[1]}: 0]", "0.5"])
            block = f"{draw.choice(['series', 'parallel'])}({draw.choice(gates)}, {draw.choice(units)})"
            lines.append(f"phase {name} = {block} {{ duration: {draw.choice([0, 10, 25])} h, stress: {stress} }}")
        lines.append(f"system top = phased({', '.join(draw.choices(['p1', 'p2', 'p3'], k=4))})")
    else:
        lines.append(
            f"fault top = at_least({draw.choice([1, 2, 2])}, {gates[-1]}, {gates[-2]}, {draw.choice(names[:-2])})"
        )
    for number in range(0 if repaired else draw.choice([0, 1, 1, 2, 3])):
        if draw.random() < 0.65:
            fails, share = ", ".join(draw.sample(units, draw.choice([1, 2]))), draw.choice([1, 1, 0.5])
            lines.append(
                f"dependency d{number} {{ trigger: {draw.choice(names)}, fails: [{fails}], probability: {share} }}"
            )
        else:
            members = ", ".join(draw.sample(names if draw.random() < 0.4 else units, draw.choice([2, 3])))
            lines.append(f"restriction r{number} {{ {draw.choice(['order', 'exclusive'])}: [{members}] }}")
    if draw.random() < 0.2:
        lines[:2] = [
            f"component u0, u1 {{ life: exponential(mean: 80 h){', repair: exponential(mean: 30 h)' * repaired} }}"
        ]
        restored = draw.choice(["together", "separately"])
        lines.append(f"common_cause c {{ members: [u0, u1], beta: 0.4, restored: {restored} }}")
    if repaired and draw.random() < 0.4 and any("repair" in line for line in lines):
        lines = [line + " { crews: 1 }" * line.startswith(("fault top", "system top")) for line in lines]
    return "\n".join(lines) + "\n"
