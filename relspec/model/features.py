"""What a block uses of the language, and what a back end declares that it supports.

A feature follows from the classes and fields alone, so a new one is refused everywhere until it is declared:

    Standby                      an exact class; its required fields are part of it
    Standby.switch               a field that differs from its default
    Distribution.family=weibull  the value of a field that tells kinds apart
"""

import dataclasses
import inspect
from collections.abc import Container, Iterable
from functools import cache
from typing import Any, Literal, NamedTuple, get_origin

from relspec.diagnostics import Code, ModelError, Span, intractable
from relspec.model.specification import Maintenance, Named, Specification, Stock, Tie
from relspec.model.terms import KIND, NO_BEARING, Located, Part, Structure, Term

_REQUIRED = object()


class _Field(NamedTuple):
    name: str
    feature: str
    default: object
    is_kind: bool


class Use(NamedTuple):
    feature: str
    holder: Any
    """What has the feature."""
    owner: str
    """The declaration that holds it."""
    span: Span

    @property
    def words(self) -> str:
        """As the model's author would know it."""
        if words := getattr(self.holder, "words", ""):
            return words
        field, _, value = self.feature.partition(".")[2].partition("=")
        owner = f" of `{self.owner}`" * bool(self.owner)
        if field and not isinstance(self.holder, Maintenance | Stock | Tie):
            return f"`{value or field}`{owner}"
        if isinstance(self.holder, Named):
            return f"the {self.holder.noun} `{self.holder.name}`"
        return f"`{self.span.one_line.partition('(')[0].strip()}`"


class Support(NamedTuple):
    """What one back end understands."""

    refusal: str
    """With {} for the feature."""
    mend: str
    features: frozenset[str]

    def refusal_of(self, uses: Iterable[Use]) -> ModelError | None:
        use = next((use for use in uses if use.feature not in self.features), None)
        return use and intractable(use.span, self.refusal.format(use.words), self.mend, Code.UNSUPPORTED)

    def check(self, uses: Iterable[Use]) -> None:
        if refusal := self.refusal_of(uses):
            raise refusal


def features(text: str) -> frozenset[str]:
    """`Gate.kind=and,or` stands for one feature with each value."""
    words = (word.partition("=") for word in text.split())
    return frozenset(stem + sign + value for stem, sign, values in words for value in values.split(","))


# A new construct never joins these groups. It goes into the `Support` of each back end that has learnt it.
LOGIC = features("""
    Part Copies WithoutRepair Negation Exclusive House Graph Link Gate Gate.kind=series,parallel,k_of_n,or,and,at_least
    System Fault Network System.crews System.stops CommonCause CommonCause.model=beta,mgl,alpha
""")
COMPONENTS = features("""
    Component Component.life Component.unreliability Component.duty Component.dormant Component.repair Component.test
    ProofTest Distribution Distribution.parameters Distribution.parts Distribution.weights
    Distribution.family=exponential,weibull,normal,lognormal,gamma,erlang,uniform,fixed,competing,mixture
""")
SPARES = features("Standby Standby.need Standby.switch LoadShare")
MARKOV_MODELS = features("""
    Markov Markov.states Markov.initial Markov.transitions Markov.variables Markov.rules Markov.up
    State Transition Rule Variable Variable.is_flag Variable.choices
""")
CLOCKS = features("Transition.after Rule.after")
SAFETY = features("ProofTest.partial_test_interval ProofTest.partial_test_coverage CommonCause.beta_diagnosed")
PLANT = features("""
    Component.instant_repair Component.delay Component.restores Component.start_failure
    Component.tasks Component.stock Stock System.tasks Maintenance Maintenance.every Maintenance.offset
    Maintenance.stagger Maintenance.at_age Maintenance.takes Maintenance.restores
    Standby.switch_back RideThrough AtCapacity
""")
ORDER = features("""
    Priority Priority.kind=priority_and,priority_or Priority.strict
    Component.ties Dependency Dependency.probability Restriction Restriction.kind=order,exclusive
""")
PHASES = features("Phased Phase Phase.stress Phase.stresses")


@cache
def _fields(kind: type[Any]) -> list[_Field]:
    def field(name: str, default: object, is_kind: bool = False) -> _Field:
        declarer = next(base for base in reversed(kind.__mro__) if name in inspect.get_annotations(base))
        return _Field(name, f"{declarer.__name__}.{name}", default, is_kind)

    if issubclass(kind, Located):
        return [
            field(
                name,
                _REQUIRED if info.is_required() else info.get_default(call_default_factory=True),
                KIND in info.metadata or (info.is_required() and get_origin(info.annotation) is Literal),
            )
            for name, info in kind.model_fields.items()
            if NO_BEARING not in info.metadata
        ]
    return [
        field(each.name, _REQUIRED if each.default is dataclasses.MISSING else each.default)
        for each in dataclasses.fields(kind)
        if each.init
    ]


def own_features(thing: object, known: Container[str]) -> list[tuple[str, object]]:
    """Of a part of a model or a dataclass, without what it holds or is known. Each has the value that makes it."""
    kind: Any = type(thing)
    found = [] if kind.__name__ in known else [(kind.__name__, thing)]
    for name, feature, default, is_kind in _optional_fields(kind):
        if is_kind:
            found += [] if (feature := f"{feature}={getattr(thing, name)}") in known else [(feature, thing)]
        elif feature not in known and (value := getattr(thing, name)) is not default:
            found += [(feature, value)] * (type(value) is not type(default) or value != default)
    return found


@cache
def _optional_fields(kind: type) -> list[_Field]:
    return [field for field in _fields(kind) if field.is_kind or field.default is not _REQUIRED]


def failure_data(thing: Located) -> dict[str, object]:
    """Every field that bears on when it is up."""
    return {field.name: getattr(thing, field.name) for field in _fields(type(thing))}


class _Entered(dict[type, bool]):
    """By class, since `isinstance` is slow on pydantic's. Terms are evaluated alike by every back end."""

    def __missing__(self, kind: type) -> bool:
        return self.setdefault(kind, issubclass(kind, Located) and not issubclass(kind, Term))


_ENTERED = _Entered()


def uses_in(model: Specification, structure: Structure) -> list[Use]:
    """The first use of each feature, with names followed and the common causes of its units."""
    found: dict[str, Use] = {}
    named: set[str] = set()

    def walk(top: Located, name: str = "") -> None:
        pending: list[tuple[Any, str]] = [(top, name)]
        while pending:
            thing, owner = pending.pop()
            for feature, value in own_features(thing, found):
                value = value[0] if value and type(value) is tuple and isinstance(value[0], Named) else value
                holder = value if isinstance(value, Named) else thing
                found[feature] = Use(feature, holder, owner, (value if isinstance(value, Located) else thing).span)
            if type(thing) is Part and thing.name not in named:
                named.add(thing.name)
                pending.append((model.blocks[thing.name], thing.name))
            for value in reversed(vars(thing).values()):
                if _ENTERED[type(value)]:
                    pending.append((value, owner))
                elif value and type(value) is tuple:
                    pending += [(each, owner) for each in reversed(value) if _ENTERED[type(each)]]

    walk(structure)
    for group in model.common_causes.values():
        if not named.isdisjoint(group.members):
            walk(group, group.name)
    return list(found.values())
