"""Writes Open-PSA's numerical expressions as .rel formulas, which have dimensions where those need none."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from relspec.exchange.model_text import MISSION
from relspec.exchange.psa_import import deviates
from relspec.exchange.psa_import.definitions import Definition, Definitions, check_form, unsupported
from relspec.exchange.xml_reading import Element

_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_UNITS = {"hours": ("h", 1), "hours-1": ("/h", -1), "years": ("yr", 1), "years-1": ("/yr", -1), "fit": ("FIT", -1)}
_PLAIN_UNITS = ("bool", "int", "float", "demands")
_SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "/"}
_FUNCTIONS = {"exp": "exp", "log": "ln", "sqrt": "sqrt", "ceil": "ceil", "floor": "floor"}
_PI = "3.14159265358979323846264338327950288"
_POWERS = {("exponential", 2): (-1, 1), ("Weibull", 4): (1, 0, 1, 1), ("GLM", 4): (0, -1, -1, 1)}
_POWERS |= {("periodic-test", 4): (-1, 1, 1, 1), ("periodic-test", 5): (-1, -1, 1, 1, 1)}
"""Of time, in each argument of a law."""
LIVES = {tag for tag, _ in _POWERS}


@dataclass(frozen=True)
class Value:
    text: str
    power: int = 0
    """Of time: 1 for a time, and -1 for a rate."""
    compound: bool = False
    converted: Element | None = None
    """A parameter in years or FIT that it depends on."""
    zero: bool = False

    @property
    def operand(self) -> str:
        return f"({self.text})" if self.compound else self.text

    def in_hours(self, power: int) -> "Value":
        """The same number in another dimension, where the file leaves the hours unsaid."""
        if power == self.power:
            return self
        _refuse_converted(self)
        change = power - self.power
        if _NUMBER.fullmatch(self.text) and abs(change) == 1:
            return Value(f"{self.text} {'h' if change > 0 else '/h'}", power, change < 0, zero=self.zero)
        return Value(self.operand + (" * 1 h" * change or " / 1 h" * -change), power, True, zero=self.zero)


@dataclass(frozen=True)
class Deviate:
    name: str
    mean: str
    spread: str
    element: Element


class Expressions:
    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self.parameters: dict[Definition, Value] = {}
        """Those in use, each with its value."""
        self.deviates: dict[tuple[int, int], Deviate] = {}
        """By the identity of their elements, and their place there."""
        self.mission_used = self.has_lives = False
        self.recovers = self.jumps = False
        """Whether a part is repaired or tested; and whether a test restores one at once."""
        self._time = self._common_time()
        self.mission = self._time.name if self._time else MISSION

    def failure(self, element: Element, path: tuple[str, ...]) -> str:
        """The attributes that say how a component fails."""
        if element.tag in LIVES and (life := self._life(element, path)):
            self.has_lives = True
            self.recovers |= element.tag in ("GLM", "periodic-test")
            self.jumps |= element.tag == "periodic-test" and len(element.children) == 4
            return f"life: {life}"
        return f"unreliability: {self.plain(element, path).text}"

    def plain(self, element: Element, path: tuple[str, ...]) -> Value:
        return self._value(element, path).in_hours(0)

    def _common_time(self) -> Definition | None:
        """The parameter that stands for the mission in a file that gives all its lives that one time."""
        times, units = set(), ["hours", "years"]
        for owner in self._definitions.all:
            for element in owner.element.walk() if owner.kind != "gate" else ():
                if element.tag == "system-mission-time":
                    return None
                if element.tag in LIVES and element.children:
                    time = element.children[-1]
                    units += [""] * (element.tag == "periodic-test" and "" not in units)  # which needs a mission
                    times.add(self._definitions.find(time, owner.path) if time.tag == "parameter" else None)
        time_parameter = times.pop() if len(times) == 1 else None
        is_time = time_parameter and time_parameter.element.attributes.get("unit", "") in units
        return time_parameter if is_time else None

    def _life(self, element: Element, path: tuple[str, ...]) -> str | None:
        """None where it is a fixed probability: at a time other than the mission, or with a rate of zero."""
        *arguments, time = self._life_arguments(element, path)
        if time.text != self.mission:
            return None
        if element.tag == "GLM" and not arguments.pop(0).zero:
            return None
        if element.tag != "Weibull":
            rate, *others = arguments
            return None if rate.zero else ", ".join([f"exponential(rate: {rate.text})", *_upkeep(element, others)])
        scale, shape, shift = arguments
        location = "" if shift.text == "0 h" else f", location: {shift.text}"
        return f"weibull(shape: {shape.text}, scale: {scale.text}{location})"

    def _life_arguments(self, element: Element, path: tuple[str, ...]) -> list[Value]:
        check_form(element)
        if element.tag == "periodic-test" and (element.tag, len(element.children)) not in _POWERS:
            raise unsupported(element, "only its forms with 4 and 5 arguments are read, in which a test takes no time")
        usual = next(powers for (tag, _), powers in _POWERS.items() if tag == element.tag)
        powers = _POWERS.get((element.tag, len(element.children)), usual)
        values = [self._value(each, path) for each in element.arguments(len(powers), len(powers))]
        if any(value.power != power and not value.zero for value, power in zip(values, powers, strict=True)):
            _refuse_converted(*values)
        return [value.in_hours(power) for value, power in zip(values, powers, strict=True)]

    def _value(self, element: Element, path: tuple[str, ...]) -> Value:
        def values(least: int, most: int | None) -> list[Value]:
            check_form(element)
            found = [self._value(each, path) for each in element.arguments(least, most)]
            _refuse_converted(*found)
            return found

        match tag := element.tag:
            case "float" | "int" | "bool" | "pi":
                values(0, 0)
                return _constant(element)
            case "parameter":
                return self._reference(element, path)
            case "system-mission-time":
                values(0, 0)
                if element.attributes.get("unit", "hours") != "hours":
                    raise element.mistake("`system-mission-time` is supported only in hours", "give rates per hour")
                self.mission_used = True
                return Value(MISSION, 1)
            case "exponential":
                rate, time = self._life_arguments(element, path)
                return Value(f"1 - exp(-{rate.operand} * {time.operand})", compound=True)
            case "GLM":
                start, rate, mending, time = self._life_arguments(element, path)
                if rate.zero and mending.zero:
                    return start
                total = f"({rate.operand} + {mending.operand})"
                left = f"exp(-{total} * {time.operand})"
                return Value(f"{start.operand} * {left} + {rate.operand} / {total} * (1 - {left})", compound=True)
            case "periodic-test":
                if self._life_arguments(element, path)[0].zero:
                    return Value("0", zero=True)
                raise unsupported(element, "it is read as the whole of a basic event, at the mission time")
            case "beta-deviate":
                first, second = (each.in_hours(0).operand for each in values(2, 2))
                hits, misses = (
                    self._drawn(element, n, *deviates.gamma(each)) for n, each in enumerate((first, second))
                )
                return Value(f"{hits.text} / ({hits.text} + {misses.text})", compound=True)
            case "histogram":
                return self._histogram(element, path)
            case "Weibull":
                scale, shape, shift, time = self._life_arguments(element, path)
                age = time.operand if shift.text == "0 h" else f"max({time.operand} - {shift.operand}, 0 h)"
                return Value(f"1 - exp(-({age} / {scale.operand})^{shape.operand})", compound=True)
            case "add" | "sub" | "mul" | "div" | "min" | "max" | "mean":
                return _combined(tag, values(1, None))
            case "neg" | "abs":
                (value,) = values(1, 1)
                return Value(f"-{value.operand}" if tag == "neg" else f"abs({value.text})", value.power, tag == "neg")
            case "pow":
                return Value("^".join(value.in_hours(0).operand for value in values(2, 2)), compound=True)
            case "log10":
                return Value(f"ln({values(1, 1)[0].in_hours(0).text}) / ln(10)", compound=True)
            case _ if tag in deviates.ARGUMENTS:
                return self._deviate(element, values(*deviates.ARGUMENTS[tag]))
            case _ if tag in _FUNCTIONS:
                return Value(f"{_FUNCTIONS[tag]}({values(1, 1)[0].in_hours(0).text})")
        raise unsupported(element, "use numbers, parameters, arithmetic, deviates and the laws of time")

    def _deviate(self, element: Element, arguments: list[Value]) -> Value:
        """Each becomes a parameter of its own, so that it is sampled once."""
        return self._drawn(element, 0, *deviates.mean_and_spread(element, *(v.in_hours(0).operand for v in arguments)))

    def _histogram(self, element: Element, path: tuple[str, ...]) -> Value:
        check_form(element)
        start, *bins = element.arguments(2, None)
        if odd := next((each for each in bins if each.tag != "bin"), None):
            raise odd.mistake("a histogram holds its lower bound, and then `bin` elements", "correct this")
        bounds = [self.plain(each, path).operand for each in (start, *(each.arguments(2, 2)[0] for each in bins))]
        values = [self.plain(each.children[1], path).operand for each in bins]
        return self._drawn(element, 0, *deviates.histogram(bounds, values))

    def _drawn(self, element: Element, place: int, mean: str, spread: str) -> Value:
        if (key := (id(element), place)) not in self.deviates:
            owner = self._owners[id(element)]
            name = self._definitions.names.fresh(f"{owner.name or owner.original}_deviate")
            self.deviates[key] = Deviate(name, mean, spread, element)
        return Value(self.deviates[key].name)

    @cached_property
    def _owners(self) -> dict[int, Definition]:
        owners = (*self._definitions.all, *self._definitions.event_layer)
        return {id(each): owner for owner in owners for each in owner.element.walk()}

    def _reference(self, element: Element, path: tuple[str, ...]) -> Value:
        parameter = self._definitions.find(element, path)
        unit = parameter.element.attributes.get("unit")
        if element.attributes.get("unit", unit) != unit:
            message = f"`{parameter.original}` is used in `{element.attributes['unit']}`, but not defined in that unit"
            raise element.mistake(message, "give the same unit in both places")
        if parameter not in self.parameters:
            for needed in self._in_order(parameter):
                self.parameters[needed] = self._parameter(needed)
        return replace(self.parameters[parameter], text=parameter.name, compound=False)

    def _in_order(self, last: Definition) -> list[Definition]:
        """The parameter after all that it still needs; found without recursion, as the chain may be long."""
        needs: dict[Definition, list[Definition]] = {}
        pending = [last]
        while pending:
            if (parameter := pending.pop()) not in needs:
                references = (each for each in parameter.element.walk() if each.tag == "parameter")
                found = (self._definitions.find(each, parameter.path) for each in references)
                needs[parameter] = [each for each in found if each not in self.parameters]
                pending += needs[parameter]
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as cycle:
            first = cycle.args[1][0]
            raise first.element.mistake(f"`{first.original}` depends on itself", "give it a number") from None

    def _parameter(self, parameter: Definition) -> Value:
        element = parameter.element
        value = self._value(element.arguments(1, 1)[0], parameter.path)
        if (
            unit := element.attributes.get("unit", "hours" if parameter is self._time else None)
        ) is None or unit in _PLAIN_UNITS:
            return value if unit is None else value.in_hours(0)
        if unit not in _UNITS:
            raise element.mistake(f"there is no unit `{unit}`", f"choose from {', '.join((*_UNITS, *_PLAIN_UNITS))}")
        symbol, power = _UNITS[unit]
        _refuse_converted(value)
        if unit.startswith("hours"):
            return value.in_hours(power)
        converted = Value(f"{value.text} {symbol}", power, converted=element, zero=value.zero)
        if not _NUMBER.fullmatch(value.text):
            _refuse_converted(converted)
        return converted


def _upkeep(law: Element, arguments: list[Value]) -> Iterator[str]:
    """From a law's arguments after the failure rate: a repair rate, the tests' interval and start, or all three."""
    if len(arguments) % 2:
        if arguments[0].zero:
            return
        yield f"repair: exponential(rate: {arguments[0].text})"
    if law.tag == "periodic-test":
        interval, first = arguments[-2:]
        yield f"test_interval: {interval.text}"
        if not first.zero and first.text != interval.text:
            yield f"test_offset: {first.text}"


def _constant(element: Element) -> Value:
    if element.tag in ("pi", "bool"):
        return Value(_PI if element.tag == "pi" else str(int(element.truth())))
    text = element.attribute("value").removeprefix("+")
    if not _NUMBER.fullmatch(text.removeprefix("-")):
        raise element.mistake(f"`{text}` is not a finite number", "write it with a decimal point, as in 1.5e-3")
    if re.fullmatch(r"-?[0.]+([eE].*)?", text):
        return Value("0", zero=True)
    return Value(text, compound=text.startswith("-"))


def _combined(tag: str, values: list[Value]) -> Value:
    if len(values) == 1:
        return values[0]
    if tag in ("mul", "div"):
        power = values[0].power + sum(value.power for value in values[1:]) * (1 if tag == "mul" else -1)
    else:
        power = next((value.power for value in values if value.power), 0)
        values = [value.in_hours(power) for value in values]
    if tag in ("min", "max"):
        return Value(f"{tag}({', '.join(value.text for value in values)})", power)
    text = f" {_SIGNS.get(tag, '+')} ".join(value.operand for value in values)
    return Value(f"({text}) / {len(values)}" if tag == "mean" else text, power, compound=True)


def _refuse_converted(*values: Value) -> None:
    """Some tools convert units and some do not, so a number beside one may or may not be a conversion already."""
    for value in values:
        if parameter := value.converted:
            name, unit = parameter.attributes["name"], parameter.attributes["unit"]
            message = (
                f"`{name}` is in `{unit}` and meets arithmetic or a number without a unit, so its scale is unclear"
            )
            raise parameter.mistake(message, "give it in `hours` or `hours-1`")
