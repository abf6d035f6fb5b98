"""Gives components and common-cause events the expressions that mean exactly what they do."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations

from relspec import limits
from relspec.diagnostics import mistake
from relspec.exchange.psa_export.events import Event, Law, inexact
from relspec.model.common_causes import event_shares, size_mend
from relspec.model.specification import CommonCause, Component
from relspec.model.terms import Distribution

_CHAIN = "give it exponential times, or try `--to prism`"


def laws_of(component: Component, repaired: bool, share: Fraction = Fraction(1)) -> list[Law]:
    """One for each independent failure mode, with this share of the probability or of the hazard."""
    if component.life is None:
        assert component.unreliability is not None
        return [Law("float", (share * component.unreliability.value,))]
    duty = Fraction(component.duty.amount.value) if component.duty else Fraction(1)
    laws = _life_laws(component.life, duty, share)
    if not (repaired and (component.repair or component.test)):
        return laws
    if any(law.tag != "exponential" for law in laws):
        raise inexact(component.life.span, f"the repair or test of `{component.name}`, which ages,", _CHAIN)
    rate = Fraction(sum(law.arguments[0] for law in laws))
    repair, test = component.repair, component.test
    if repair and repair.family != "exponential":
        raise inexact(repair.span, f"a `{repair.family}` repair", _CHAIN)
    mending = (repair.parameters["rate"].amount.value,) if repair else ()
    if test is None:
        return [Law("GLM", (0, rate, *mending))]
    if test.diagnosed.value:
        mend = "write the diagnosed failures as a component of their own, in series"
        raise inexact(test.span, f"the `diagnosed` share of `{component.name}`", mend)
    found = rate * test.coverage.value
    tested = Law("periodic-test", (found, *mending, test.interval.value, test.offset.value or test.interval.value))
    return [law for law in (tested, Law("exponential", (rate - found,))) if law.arguments[0]]


def _life_laws(life: Distribution, duty: Fraction, share: Fraction) -> list[Law]:
    value = {name: parameter.amount.value for name, parameter in life.parameters.items()}
    match life.family:
        case "exponential":
            return [Law("exponential", (value["rate"] * duty * share,))]
        case "weibull":
            stretch = float(share) ** (-1 / float(value["shape"]))
            return [Law("Weibull", (value["scale"] / duty * stretch, value["shape"], value["location"] / duty))]
        case "competing":
            return [law for part in life.parts for law in _life_laws(part, duty, share)]
    raise inexact(
        life.span, f"a `{life.family}` life", "it has `exponential` and `weibull` lives, and `competing` ones"
    )


def jumps_at(law: Law, time: Fraction) -> bool:
    if not law.jumps:
        return False
    interval, first = Fraction(law.arguments[1]), Fraction(law.arguments[2])
    intervals = (time - first) / interval
    return abs(intervals - max(round(intervals), 0)) < 1e-9


def settle(unit: Event, laws: Sequence[Law], common: Sequence[Event] = ()) -> None:
    """Makes the unit a basic event, or a gate over its modes and the events that it shares."""
    if len(laws) == 1 and not common:
        unit.law = laws[0]
        return
    unit.inputs = [*(Event(f"{unit.name}.own", law=law) for law in laws), *common]
    unit.connective = "or" if len(unit.inputs) > 1 else ""


def whole_group(group: CommonCause, units: Sequence[Event]) -> list[Event]:
    """The units, and stand-ins for the members that the factors count and the tree does not hold."""
    size = group.size or max(len(units), 2)
    if len(units) > size:
        message = f"the factors of `{group.name}` are for {size} units, but it has {len(units)} here"
        raise mistake(group.span, message, size_mend(group))
    return [*units, *(Event(f"{group.name}.unit{number + 1}") for number in range(len(units), size))]


def split_hazard(group: CommonCause, units: Sequence[Event], like: Component, repaired: bool) -> None:
    """The format's groups split a probability, so a split hazard is written out as events."""
    everyone = whole_group(group, units)
    if group.size and 2**group.size - 1 > limits.COMMON_CAUSE_EVENTS:
        message = f"`{group.name}` makes more than {limits.COMMON_CAUSE_EVENTS:,} events"
        raise mistake(group.span, message, "use a `beta` factor, or smaller groups")
    own, *shares = event_shares(group, len(everyone))
    common: dict[Event, list[Event]] = {unit: [] for unit in everyone}
    for count, share in enumerate(shares, 2):
        for subset in combinations(everyone, count) if share else ():
            names = [] if count == len(everyone) else [unit.name for unit in subset]
            event = Event(".".join([group.name, *names]), group.title)
            settle(event, laws_of(like, repaired, share))
            for unit in subset:
                common[unit].append(event)
    for unit in units:
        settle(unit, laws_of(like, repaired, own) if own else [], common[unit])
