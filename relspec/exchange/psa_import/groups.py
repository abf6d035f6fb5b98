"""Writes an Open-PSA common-cause group as a `common_cause`."""

from contextlib import suppress
from math import comb, fsum

from relspec.exchange.psa_import.definitions import Definition, check_form, unsupported
from relspec.exchange.psa_import.expressions import LIVES, Expressions, Value


def group_attributes(group: Definition, expressions: Expressions) -> tuple[str, str]:
    """How each member fails, and the group's factors.

    The format splits a probability where a `life` would have its hazard split, so members get a fixed probability.
    """
    members, distribution, _ = group.element.children
    size = len(members.children)
    total = expressions.plain(distribution.arguments(1, 1)[0], group.path)
    if any(each.tag in LIVES for each in distribution.walk()):
        group.remarks.append("Open-PSA splits a probability, so that of the members holds for one time only")
    match model := group.element.attribute("model"):
        case "beta-factor":
            factors = f"beta: {_factors(group, range(size, size + 1), expressions)[0].text}"
        case "MGL" | "alpha-factor":
            key, lowest = ("mgl", 2) if model == "MGL" else ("alpha", 1)
            values = _factors(group, range(lowest, size + 1), expressions)
            texts = _normalised(values) if key == "alpha" else [value.text for value in values]
            factors = f"{key}: [{', '.join(texts)}]"
        case "phi-factor":
            total, factors = _from_phi(total, _factors(group, range(1, size + 1), expressions))
        case _:
            hint = "the models are `beta-factor`, `MGL`, `alpha-factor` and `phi-factor`"
            raise group.element.mistake(f"the common-cause model `{model}` is not supported", hint)
    return f"unreliability: {total.text}", factors


def _normalised(alphas: list[Value]) -> list[str]:
    """The format's formula depends only on their ratios, so files hold counts of events, or rounded shares."""
    with suppress(ValueError):
        if abs(fsum(float(alpha.text) for alpha in alphas) - 1) < 1e-14:
            return [alpha.text for alpha in alphas]
    total = " + ".join(alpha.operand for alpha in alphas)
    return [f"{alpha.operand} / ({total})" for alpha in alphas]


def _from_phi(total: Value, phis: list[Value]) -> tuple[Value, str]:
    """The probability and the alpha factors that give each event of k units the probability φ_k × total."""

    def weighted(size: int, missing: int) -> list[str]:
        counts = (comb(size - missing, k - missing) for k in range(1, size + 1))
        return [f"{count} * " * (count > 1) + phi.operand for count, phi in zip(counts, phis, strict=True)]

    of_all, of_one = weighted(len(phis), 0), weighted(len(phis), 1)
    alphas = ", ".join(f"{term} / ({' + '.join(of_all)})" for term in of_all)
    return Value(f"{total.operand} * ({' + '.join(of_one)})"), f"alpha: [{alphas}]"


def _factors(group: Definition, levels: range, expressions: Expressions) -> list[Value]:
    """One for each level. Those above the highest that is given are zero."""
    holder = group.element.children[2]
    given: dict[int, Value] = {}
    level = levels.start - 1
    for factor in holder.arguments(1, None) if holder.tag == "factors" else [holder]:
        if factor.tag != "factor":
            raise unsupported(factor, "give a `factor` for each level")
        check_form(factor)
        level = factor.whole_number("level") if "level" in factor.attributes else level + 1
        if level not in levels or level in given:
            wanted = f"each level from {levels[0]} to {levels[-1]}" if len(levels) > 1 else f"level {levels[0]}"
            raise factor.mistake(f"this factor for level {level} is one too many", f"give one for {wanted}")
        given[level] = expressions.plain(factor.arguments(1, 1)[0], group.path)
    if missing := [level for level in range(levels.start, max(given)) if level not in given]:
        raise holder.mistake(f"there is no factor for level {missing[0]}", "add it, even if it is 0")
    return [given.get(level, Value("0")) for level in levels]
