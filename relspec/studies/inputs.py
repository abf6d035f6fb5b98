"""Finds the figures that a model's author gave, and a lower and a higher value for each."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from relspec.model import amounts
from relspec.model.amounts import ONE, Amount
from relspec.model.builder import Compiled
from relspec.model.catalogue import STRUCTURES
from relspec.model.families import DISTRIBUTIONS
from relspec.model.scope import Place, place_of
from relspec.model.specification import Specification
from relspec.model.terms import Constant, Distribution, Value
from relspec.model.units import PLAIN, UNITS
from relspec.studies.ranges import End, Input, uncertain_inputs
from relspec.syntax import tree

CHANGE = Fraction(1, 10)

_PROBABILITIES = {"reliability", "unreliability", "test_coverage", "diagnosed", "duty", "switch", "beta", "mgl"}
_PROBABILITIES |= {"restores", "start_failure", "partial_test_coverage", "beta_diagnosed"}
_SIZES = {"test_interval", "test_offset", "factors", "cost", "repair_cost", "every", "offset", "at_age", "initiator"}
_SIZES |= {argument for family in DISTRIBUTIONS.values() for argument in family.arguments} - {"stages"}
_SHARES = {"weights", "alpha", "initial"}
_PARAMETER = "param"
_INPUTS = (
    *("param", "component", "markov", "system", "common_cause", "maintenance", "stock", "parts", "event_tree"),
    *("dependency", "phase"),
)


class _Site(NamedTuple):
    node: tree.Expression
    key: str
    role: str
    siblings: tuple[tree.Expression, ...] = ()
    """The shares that add up to 1 with it, itself included."""
    is_cost: bool = False


def inputs_of(compiled: Compiled) -> tuple[list[Input], list[str]]:
    """With the parameters that are taken for counts."""
    model, program = compiled.specification, compiled.program
    declared = (each for each in program.declarations if each.kind in _INPUTS)
    sites = [(each, list(_sites_of(compiled, each))) for each in declared if _is_used(each, model)]
    bare = (site for _, found in sites for site in found if isinstance(site.node, tree.Name))
    uses = {program.key(site.node): site.key for site in bare if isinstance(site.node, tree.Name)}
    groups = {member: group.name for group in model.common_causes.values() for member in group.members}
    inputs: dict[tuple[str, str], Input] = {}
    counts = []
    for declaration, found in sites:
        owners, seen = tuple(name.name for name in declaration.names), Counter[str]()
        named = model.parameters.get(owners[0]) or model.blocks.get(owners[0])
        own = list(uncertain_inputs(named, declaration)) if named else []
        for site in (figure for each in found for figure in _figures(each)):
            key = uses.get(owners[0], site.key) if site.key == _PARAMETER and not site.role else site.key
            value = compiled.term(site.node)
            assert isinstance(value, Constant)
            if key == _PARAMETER and not site.role and value.dimension == PLAIN and value.amount.value % 1 == 0:
                counts.append(owners[0])
            elif scaled := _scaling(compiled, site._replace(key=key), value):
                seen[site.role] += 1
                role = site.role + f" ({seen[site.role]})" * (seen[site.role] > 1)
                low, high = sorted(map(scaled, (1 - CHANGE, 1 + CHANGE)), key=lambda end: end.value.amount.value)
                own.append(Input(owners, role, (low, high), scaled, is_cost=site.is_cost))
        for each in own:
            # The members of a common-cause group must stay alike, so they move together.
            mark = (owners[0] if each.is_cost else groups.get(owners[0], owners[0]), each.role)
            inputs[mark] = _joined(inputs[mark], each) if mark in inputs else each
    return list(inputs.values()), counts


def _is_used(declaration: tree.Declaration, model: Specification) -> bool:
    return any(name.name not in model.unused for name in declaration.names)


def _joined(first: Input, second: Input) -> Input:
    def both(a: End, b: End) -> End:
        return End(a.value, a.replaced | b.replaced)

    low, high = map(both, first.ends, second.ends)
    owners = first.owners + second.owners
    return replace(first, owners=owners, ends=(low, high), scaled=lambda by: both(first.scaled(by), second.scaled(by)))


def _sites_of(compiled: Compiled, declaration: tree.Declaration) -> Iterator[_Site]:
    if declaration.kind == "param" and declaration.value:
        parameter = compiled.specification.parameters[declaration.names[0].name]
        if isinstance(parameter.value, Constant) and not parameter.uncertainty:
            yield _Site(declaration.value, _PARAMETER, "")
        elif isinstance(parameter.value, Distribution):
            yield from _sites(declaration.value, "", "")
        return
    if declaration.value:
        yield from _sites(declaration.value, "", "")
    for item in declaration.items:
        if isinstance(item, tree.Entry) and item.key:
            key = item.key.name
            is_price = key == "cost" and declaration.kind != "maintenance"
            yield from (site._replace(is_cost=is_price) for site in _sites(item.value, key, key))
        elif isinstance(item, tree.Arrow | tree.Rule) and item.value:
            if isinstance(item, tree.Arrow):
                role = f"{item.origin.name} → {item.target.name}"
            else:
                role = item.title or f"rule on line {item.span.line}"
            yield from _sites(item.value, "", role) if tree.is_timed(item) else [_Site(item.value, "rate", role)]


def _sites(node: tree.Expression, key: str, role: str) -> Iterator[_Site]:
    node = tree.ungrouped(node)
    if isinstance(node, tree.Call) and node.function.name in (*DISTRIBUTIONS, *STRUCTURES):
        for entry in node.arguments:
            name = entry.key.name if entry.key else ""
            if node.function.name == "ride_through" and entry is node.arguments[-1]:
                name = "time"
            yield from _sites(entry.value, name, f"{role} {name}".strip())
    elif isinstance(node, tree.Listing):
        values = tuple(entry.value for entry in node.entries)
        for number, value in enumerate(values, 1):
            if key in _SHARES:
                yield _Site(value, key, f"{role} {number}", values)
            else:
                yield from _sites(value, key, f"{role} {number}".strip())
    elif key in _PROBABILITIES or key in _SIZES:
        yield _Site(node, key, role)


def _figures(site: _Site) -> Iterator[_Site]:
    """A formula without names is one figure. Beside names, a bare whole number is a count or a factor."""
    parts = list(tree.descendants(site.node))
    if not any(isinstance(part, tree.Name) and part.name not in UNITS for part in parts):
        yield site
        return
    before_units = [
        part.operands[place]
        for part in parts
        if isinstance(part, tree.Chain)
        for place, following in enumerate(part.operands[1:])
        if isinstance(following, tree.Name) and following.name in UNITS
    ]
    numbers = (part for part in parts if isinstance(part, tree.Number))
    for number in sorted(numbers, key=lambda each: each.span.start):
        if not site.siblings and (number.unit or number in before_units or float(number.digits) % 1):
            key = _PARAMETER if site.key in _PROBABILITIES else site.key
            yield _Site(number, key, f"{site.role} at {number.span.one_line}".strip())


def _scaling(compiled: Compiled, site: _Site, value: Constant) -> Callable[[float | Fraction], End] | None:
    """None for a figure that a share of itself does not move."""
    amount = value.amount
    is_probability = site.key not in _SIZES and value.dimension == PLAIN and 0.5 < amount.value <= 1
    step = amounts.subtract(amount, ONE) if is_probability else amount
    shares = [(node, term) for node in site.siblings if isinstance(term := compiled.term(node), Constant)]
    largest = max(shares, key=lambda share: share[1].amount.value, default=None)
    if not step.value or (largest and largest[0] is site.node):
        return None

    def moved(factor: float | Fraction) -> End:
        by = amounts.multiply(step, Amount(Fraction(factor).limit_denominator(10**9) - 1))
        end = value.model_copy(update={"amount": amounts.add(amount, by)})
        replaced: dict[str | Place, Value] = {place_of(site.node.span): end}
        if largest:  # it takes up the difference
            node, share = largest
            replaced[place_of(node.span)] = share.model_copy(update={"amount": amounts.subtract(share.amount, by)})
        return End(end, replaced)

    return moved
