"""Validates common-cause groups."""

import math
from collections import Counter
from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import Any

from relspec.diagnostics import listed, mistake
from relspec.model.amounts import Amount, Varying
from relspec.model.arguments import attributes, description, elements, names, word
from relspec.model.expressions import probability
from relspec.model.features import failure_data
from relspec.model.scope import Scope
from relspec.model.specification import CommonCause, Component, Markov, Measure, ProofTest, System
from relspec.model.structures import contents, parts_named
from relspec.model.terms import Constant, Copies, Distribution, Located, Part, Query, Structure, Term, subterms
from relspec.model.variation import amounts_in
from relspec.syntax import tree

_MODELS = ("beta", "mgl", "alpha")
_RESTORED = ("together", "separately")
_LIKE_UNITS = "the models are for like units; for unlike ones, make the common cause a component of its own"
_WORDS = {
    "life": "failure",
    "unreliability": "failure",
    "duty": "failure",
    "dormant": "dormant life",
    "test": "proof tests",
    "instant_repair": "repair",
    "restores": "repair",
    "tasks": "maintenance",
}
_OF_UPKEEP = ("dormant", "repair", "instant_repair", "delay", "restores", "stock", "test", "tasks", "start_failure")
"""In which members that are restored separately may differ."""
_ROUNDING_OF_ALPHAS = Fraction(1, 1000)
"""Published factors are rounded. The formula uses only their ratios, so a sum this close to 1 does no harm."""


def group_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    owner = declaration.names[0]
    with scope.all_or_nothing():
        given = attributes(scope, declaration, ("members", *_MODELS, "beta_diagnosed", "restored"))
    models = [key for key in given if key in _MODELS]
    if len(models) != 1:
        span = given[models[1]].span if models else owner.span
        raise mistake(span, f"a common-cause group takes exactly one of {listed(_MODELS)}", "write `beta: 10 %`, say")
    members = names(given["members"].value, "members") if "members" in given else {}
    if not members:
        raise mistake(owner.span, f"`{owner.name}` has no members", "list them, as in `members: [pump1, pump2]`")
    found = [_member(scope, name) for name in members.values()]
    members = {component.name: name for component, name in zip(found, members.values(), strict=True)}
    fields: dict[str, Any] = {"members": tuple(members), "model": models[0]}
    restored = word(given["restored"].value, "restored", _RESTORED) if "restored" in given else "together"
    if restored == "separately" and not found[0].life:
        message = "`restored` has no effect: members with a fixed probability are never restored"
        scope.warn(given["restored"].span, message, "remove it")
        restored = "together"
    if unlike := _unlike(found, ignored=_OF_UPKEEP):
        other, aspect = unlike
        message = f"`{other}` and `{found[0].name}` differ in their {aspect}, so no share of it is common"
        raise mistake(members[other].span, message, _LIKE_UNITS)
    if restored == "together" and (unlike := _unlike(found, ignored=("start_failure",))):
        other, aspect = unlike
        message = f"`{other}` and `{found[0].name}` differ in their {aspect}, so they cannot be restored as one"
        written = [entry.span.one_line for key, entry in given.items() if key in ("members", *_MODELS)]
        hint = _separate_mend(owner.name, written) if can_be_separate(found[0]) else _LIKE_UNITS
        raise mistake(members[other].span, message, hint)
    if restored == "separately" and not can_be_separate(found[0]):
        message = f"the life of `{found[0].name}` may end at a `fixed` time, where it has no hazard to share"
        hint = "make the fixed life a component of its own, in series with the member"
        raise mistake(given["restored"].span, message, hint)
    factors = _factors(scope, models[0], given[models[0]].value)
    if entry := given.get("beta_diagnosed"):
        if models[0] != "beta" or restored != "together":
            raise mistake(
                entry.span, "`beta_diagnosed` goes with a `beta`, restored together", "remove it, or use those"
            )
        if not found[0].test or found[0].life is None or found[0].life.family != "exponential":
            message = f"`{found[0].name}` has no constant rates of hidden and diagnosed failures to tell apart"
            raise mistake(entry.span, message, "give it an `exponential` life, a `test_interval` and `diagnosed`")
        [fields["beta_diagnosed"]] = _factors(scope, "beta", entry.value)
    return description(declaration, given) | fields | {"factors": factors, "restored": restored}


def can_be_separate(member: Component) -> bool:
    """Whether it has a hazard at every age, of which an event can take a share."""

    def has_hazard(life: Distribution) -> bool:
        return life.family != "fixed" and all(map(has_hazard, life.parts))

    return member.life is not None and all(has_hazard(life) for life in (member.life, member.dormant) if life)


def separate_mend(group: CommonCause) -> str:
    factors = ", ".join(factor.span.one_line for factor in group.factors)
    model = f"{group.model}: {factors if group.model == 'beta' else f'[{factors}]'}"
    return _separate_mend(group.name, [f"members: [{', '.join(group.members)}]", model])


def _separate_mend(name: str, entries: list[str]) -> str:
    line = f"common_cause {name} {{ {', '.join(entries)}, restored: separately }}"
    return f"if each member that it fails is found and repaired on its own, write `{line}`"


def _unlike(members: list[Component], ignored: Collection[str] = ()) -> tuple[str, str] | None:
    """The first that differs from the first of all, and in what."""
    first = behaviour(members[0], ignored)
    for other in members[1:]:
        if differing := [key for key, value in behaviour(other, ignored).items() if value != first[key]]:
            return other.name, _WORDS.get(differing[0], differing[0])
    return None


def _member(scope: Scope, name: tree.Name) -> Component:
    found = scope.find(name, "declare it as a `component`", lambda: scope.names_of("component"))
    if not isinstance(found, Component):
        message = f"`{name.name}` is a {found.noun}, but the members of a group are components"
        raise mistake(name.span, message, "list the components that share the cause")
    for other in scope.common_causes():
        if found.name in other.members:
            message = f"`{name.name}` is already a member of `{other.name}`"
            raise mistake(name.span, message, "make one group, or split the part into a component for each cause")
    return found


def behaviour(component: Component | Markov, ignored: Collection[str] = ()) -> dict[str, object]:
    """By attribute, what like units have in common."""
    data = {key: value for key, value in failure_data(component).items() if key not in (*ignored, "ties")}
    uncertainty = sorted({each.key for each in amounts_in(data) if isinstance(each, Varying)})
    return {key: _comparable(value) for key, value in data.items()} | {"uncertainty": uncertainty}


def _comparable(value: object) -> object:
    """Without where and how it is written."""
    if isinstance(value, ProofTest) and not value.offset.value:
        value = value.model_copy(update={"offset": value.interval})
    if isinstance(value, Located | dict):
        fields = failure_data(value) if isinstance(value, Located) else value
        return {key: _comparable(each) for key, each in fields.items()}
    if isinstance(value, Amount):
        return value.value
    return list(map(_comparable, value)) if isinstance(value, tuple) else value


def _factors(scope: Scope, model: str, node: tree.Expression) -> tuple[Constant, ...]:
    nodes = [node] if model == "beta" else elements(node, model)
    factors = tuple(Constant(span=each.span, amount=probability(scope, each, f"`{model}`")) for each in nodes)
    if len(factors) < 1 + (model == "alpha"):
        example = "alpha: [0.95, 0.04, 0.01]" if model == "alpha" else "mgl: [0.1, 0.3]"
        raise mistake(node.span, f"`{model}` has too few factors", f"for three units, write `{example}`")
    total = sum(Fraction(factor.amount.value) for factor in factors)
    if model == "alpha" and not -_ROUNDING_OF_ALPHAS <= total - 1 <= _ROUNDING_OF_ALPHAS:
        message = f"the alpha factors add up to {float(total):.6g}, not to 1"
        raise mistake(node.span, message, "give one for each number of failed units, starting with single failures")
    return factors


def check_sizes(scope: Scope, terms: Iterable[Term]) -> None:
    """MGL and alpha factors are for one size of group, which the largest use of its members must have."""
    groups = [group for group in scope.common_causes() if group.size or len(group.members) == 1]
    if not groups:
        return
    terms = [*terms, *(measure.term for measure in scope.built.values() if isinstance(measure, Measure))]
    systems = {name: system.structure for name, system in scope.built.items() if isinstance(system, System)}
    contained = {name for structure in systems.values() for name in parts_named(structure)}
    uses = [structure for name, structure in systems.items() if name not in contained]
    uses += [part.subject for term in terms for part in subterms(term) if isinstance(part, Query)]
    counts = [unit_counts(scope, structure) for structure in uses]
    for group in groups:
        sizes = [sum(count[member] or 1 for member in group.members) for count in counts]
        units = max(sizes, default=group.size)
        if not group.size and units == 1:
            hint = "list every unit that the cause strikes; a member covers its own copies"
            scope.warn(group.span, f"`{group.name}` has only one unit, so it changes nothing", hint)
        elif group.size and units != group.size:
            message = f"these factors are for {group.size} units, but `{group.name}` has {units}"
            with scope.attempt():
                raise mistake(group.factors[0].span.to(group.factors[-1].span), message, size_mend(group))


def event_shares(group: CommonCause, size: int) -> list[Fraction]:
    """The share of a member's hazard, or fixed probability, that one event takes which fails 1, 2, ... given units."""
    own, *common = shares_from(group.model, [Fraction(factor.amount.value) for factor in group.factors], size)
    return [own, *(share * (not group.suppressed) for share in common)]


def shares_from(model: str, factors: list[Any], size: int) -> list[Any]:
    """From fractions, or from an array of samples for each factor."""
    if model == "beta":
        return [1 - factors[0], *[0 * factors[0]] * (size - 2), factors[0]] if size > 1 else [Fraction(1)]
    if model == "mgl":
        totals = [math.prod(factors[:k]) * (1 - further) for k, further in enumerate([*factors, 0 * factors[0]])]
    else:
        weights = [k * alpha for k, alpha in enumerate(factors, 1)]
        totals = [weight / sum(weights) for weight in weights]
    return [total / math.comb(size - 1, others) for others, total in enumerate(totals)]


def size_mend(group: CommonCause) -> str:
    return f"a group of n units, copies included, takes {'n' if group.model == 'alpha' else 'n − 1'} factors"


def unit_counts(scope: Scope, structure: Structure) -> Counter[str]:
    counts: Counter[str] = Counter()
    for node in contents(scope.built, structure, into_copies=False):
        if isinstance(node, Part):
            counts[node.name] += 1
        elif isinstance(node, Copies):
            counts.update({name: node.count * count for name, count in unit_counts(scope, node.original).items()})
    return counts
