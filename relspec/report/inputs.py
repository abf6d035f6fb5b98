"""The model's inputs, as written and as used, and where each came from."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import groupby

from relspec.diagnostics import Source
from relspec.model import amounts
from relspec.model.amounts import Amount
from relspec.model.arguments import NOTES
from relspec.model.common_causes import event_shares
from relspec.model.maintenance import SYSTEM_KEYS
from relspec.model.specification import (
    CommonCause,
    Component,
    Dependency,
    EventTree,
    Maintenance,
    Markov,
    Named,
    Parameter,
    PartsList,
    Phase,
    ProofTest,
    Specification,
    Stock,
    System,
)
from relspec.model.terms import Constant, Distribution, Flag
from relspec.model.units import Unit, result_unit
from relspec.report.rule_tables import RuleTable, rule_table
from relspec.report.typography import amount, duration, quantity, some
from relspec.syntax import tree
from relspec.syntax.parser import parse_file
from relspec.words import counted, is_english, tr

_MOST_ROWS = 600
_MOST_NAMES = 12
_COUNTING = re.compile(r"^\d+ ?\* ?(?=[^\W\d])|^1 ?/ ?(?=[^\W\d]\w*$)")
"""A bare factor, as in `2 * lambda`, and the 1 of `1 / mean`, are not data."""
_NUMBER = re.compile(r"(?<!\w)\d")


@dataclass(frozen=True)
class InputRow:
    declaration: Named
    names: str
    written: list[str]
    used: list[str]
    derived: bool
    """It holds no figure of its own, so its sources are those of the parameters that it uses."""
    overridden: bool = False
    alike: tuple[str, ...] = ()
    """The other components that share the row."""

    @property
    def unsourced(self) -> bool:
        """A source that the file gives does not vouch for a value that replaced the file's."""
        return self.overridden or not (self.declaration.source or self.derived)


@dataclass(frozen=True)
class InputTable:
    caption: str
    rows: list[InputRow]
    left_out: int


@dataclass(frozen=True)
class Inputs:
    tables: list[InputTable]
    rules: list[RuleTable]
    unsourced: int
    overridden: list[InputRow]
    families: list[str]
    """The distributions in use."""

    @cached_property
    def anchors(self) -> dict[str, str]:
        """Of the row that lists each name."""
        rows = enumerate((row for table in self.tables for row in table.rows), 1)
        return {name: f"input-{place}" for place, row in rows for name in (row.declaration.name, *row.alike)}


def gather_inputs(specification: Specification) -> Inputs:
    specification = _without_unused(specification)
    clock, blocks = specification.header.time_unit, list(specification.blocks.values())
    blocks = [block for block in blocks if not block.pattern]
    components = [block for block in blocks if isinstance(block, Component) and not block.listed_in]
    alike = groupby(components, key=lambda unit: (unit.title, unit.written, unit.source, unit.note, unit.span.source))
    sized, attributes = any(isinstance(b, System) and b.capacity is not None for b in blocks), cache(_attributes)

    def written(declared: Named) -> dict[str, str]:
        return attributes(declared.span.source)[declared.name.rpartition(".")[2]]

    groups = {
        tr("Parameters"): [_parameter_row(parameter, clock) for parameter in specification.parameters.values()],
        tr("Components"): [_component_row(list(units), clock) for _, units in alike],
        tr("Parts lists"): [
            _parts_row(block, block.parts) for block in blocks if isinstance(block, System) and block.parts
        ],
        tr("Event trees"): [_tree_row(tree, clock) for tree in specification.event_trees.values()],
        tr("Common-cause groups"): [_cause_row(group, specification) for group in specification.common_causes.values()],
        tr("Crews, stops and capacities") if sized else tr("Crews and stops"): _system_rows(specification, written),
        tr("Planned tasks"): [_task_row(task, written(task), clock) for task in specification.maintenance.values()],
        tr("Stocks of spares"): [_stock_row(stock, written(stock), clock) for stock in specification.stocks.values()],
        tr("Dependencies"): [
            _row_as_written(tie, written(tie), [tr("probability {value}", value=amount(tie.probability))])
            for tie in specification.ties.values()
            if isinstance(tie, Dependency) and "probability" in written(tie)
        ],
        tr("Phases"): [_phase_row(block, written(block), clock) for block in blocks if isinstance(block, Phase)],
        tr("Markov models"): [_markov_row(block) for block in blocks if isinstance(block, Markov)],
    }
    times = [time for unit in components for time in (unit.life, unit.dormant, unit.repair, unit.delay)]
    times += [task.takes for task in specification.maintenance.values()]
    times += [stock.resupply for stock in specification.stocks.values()]
    rows = [row for group in groups.values() for row in group]
    return Inputs(
        tables=[_table(caption, group) for caption, group in groups.items() if group],
        rules=[rule_table(block, clock) for block in blocks if isinstance(block, Markov) and block.variables],
        unsourced=sum(1 + len(row.alike) for row in rows if row.unsourced),
        overridden=[row for row in rows if row.overridden],
        families=_families(filter(None, times)),
    )


def _without_unused(specification: Specification) -> Specification:
    kept = {
        kind: {name: each for name, each in getattr(specification, kind).items() if name not in specification.unused}
        for kind in ("parameters", "blocks", "common_causes", "maintenance", "stocks", "ties", "event_trees")
    }
    return specification.model_copy(update=kept)


def _table(caption: str, rows: list[InputRow]) -> InputTable:
    listed = [row for place, row in enumerate(rows) if place < _MOST_ROWS or row.overridden]
    return InputTable(caption, listed, len(rows) - len(listed))


def _parameter_row(parameter: Parameter, clock: Unit) -> InputRow:
    written = parameter.value.span.one_line
    derived = _is_derived(parameter, [written])
    lines, used = [written], _as_used(parameter.value, clock)
    if spread := parameter.uncertainty:
        lines.append(f"uncertainty: {spread.span.one_line}")
        used += _of(tr("uncertainty"), _as_used(spread, clock))
    return InputRow(parameter, parameter.name, lines, used, derived and not spread, parameter.overridden)


def _component_row(units: list[Component], clock: Unit) -> InputRow:
    first = units[0]
    used = _as_used(first.life, clock) if first.life else []
    if first.unreliability is not None:
        reliability = amounts.subtract(amounts.ONE, first.unreliability)
        used = [
            tr("reliability {value}", value=amount(reliability)),
            tr("unreliability {value}", value=amount(first.unreliability)),
        ]
    if first.duty:
        used.append(tr("duty {value}", value=quantity(first.duty, clock)))
    times = (
        (tr("dormant"), first.dormant),
        (tr("delay"), first.delay),
        (tr("repair"), first.repair),
        (tr("safe failure"), first.spurious),
    )
    if others := [(role, time) for role, time in times if time]:
        used = [*_of(tr("life"), used), *(line for role, time in others for line in _of(role, _as_used(time, clock)))]
    used += [tr("restored share of the age {value}", value=amount(first.restores))] * (first.restores.value != 1)
    used += [tr("fails to start with {value}", value=amount(first.start_failure))] if first.start_failure else []
    used += [tr("capacity {value}", value=amount(first.capacity))] if first.capacity is not None else []
    if first.test:
        used += _test_as_used(first.test, first.written, clock)
    names = ", ".join(unit.name for unit in units[:_MOST_NAMES])
    if len(units) > _MOST_NAMES:
        names = tr(
            "{some} and {count} more, to {last}", some=names, count=len(units) - _MOST_NAMES, last=units[-1].name
        )
    others_named = tuple(unit.name for unit in units[1:])
    written = [f"{key}: {text}" for key, text in first.written.items()]
    return InputRow(first, names, written, used, _is_derived(first, first.written.values()), alike=others_named)


def _of(role: str, lines: list[str]) -> list[str]:
    return [f"{role} {lines[0]}", *lines[1:]]


def _test_as_used(test: ProofTest, written: dict[str, str], clock: Unit) -> list[str]:
    partial = test.partial_test_interval
    every = duration(test.interval, written.get("test_interval", ""), clock)
    first = duration(test.offset, written.get("test_offset", ""), clock) if test.offset.value else every
    between = duration(partial, written.get("partial_test_interval", ""), clock) if partial else ""
    return [
        tr("tested every {time}, first at {first}", time=every, first=first),
        tr("share diagnosed {value}", value=amount(test.diagnosed)),
        tr("test coverage {value}", value=amount(test.coverage)),
        *(
            [tr("partial test every {time}, coverage {share}", time=between, share=amount(test.partial_test_coverage))]
            if partial
            else []
        ),
    ]


def _cause_row(group: CommonCause, specification: Specification) -> InputRow:
    member, factors = specification.blocks[group.members[0]], [factor.span.one_line for factor in group.factors]
    assert isinstance(member, Component)
    listed = factors[0] if group.model == "beta" else f"[{', '.join(factors)}]"
    written = [f"members: [{some(group.members, _MOST_NAMES)}]", f"{group.model}: {listed}"]
    written += [f"beta_diagnosed: {group.beta_diagnosed.span.one_line}"] if group.beta_diagnosed else []
    written += ["restored: separately"] * (group.restored == "separately")
    shares = event_shares(group, group.size or 2)
    kinds = [
        tr("each unit alone"),
        *(tr("each set of {count}", count=count) for count in range(2, len(shares))),
        tr("all together"),
    ]
    clock = specification.header.time_unit
    used = [f"{kind}: {_event_as_used(member, share, clock)}" for kind, share in zip(kinds, shares, strict=True)]
    if group.beta_diagnosed:
        used = [
            tr("all together: share {value} of hidden failures", value=amount(group.factors[0].amount)),
            tr("all together: share {value} of diagnosed failures", value=amount(group.beta_diagnosed.amount)),
        ]
    return InputRow(group, group.name, written, used, _is_derived(group, factors))


def _event_as_used(member: Component, share: Fraction, clock: Unit) -> str:
    """Its share of one member's probability or hazard, and what that comes to where it is one number."""
    text, taken = amount(Amount(share), digits=6), Amount(share)
    if member.unreliability is not None:
        size = amount(amounts.multiply(taken, member.unreliability), digits=6)
        return tr("share\u00a0{share}, probability\u00a0{value}", share=text, value=size)
    if not member.life or member.life.family != "exponential":
        return tr("share\u00a0{share} of the hazard", share=text)
    rate = member.life.parameters["rate"]
    size = amount(amounts.multiply(taken, rate.amount), result_unit(rate.dimension, clock), 6)
    return tr("share\u00a0{share}, rate\u00a0{value}", share=text, value=size).replace("/", "/\u2060")


def _system_rows(specification: Specification, written: Callable[[Named], dict[str, str]]) -> list[InputRow]:
    systems = (block for block in specification.blocks.values() if isinstance(block, System))
    return [_system_row(s, written(s)) for s in systems if (s.crews or s.stops or s.capacity is not None)]


def _attributes(source: Source) -> dict[str, dict[str, str]]:
    """As written, by declaration. The model keeps only their values."""
    return {
        name.name: {
            item.key.name: item.value.span.one_line
            for item in declaration.items
            if isinstance(item, tree.Entry) and item.key and item.key.name not in ("source", "note")
        }
        for declaration in parse_file(source).declarations
        for name in declaration.names
    }


def _system_row(system: System, written: dict[str, str]) -> InputRow:
    used = [
        counted(system.crews, "repair crew") if system.crews else tr("no limit on crews of its own"),
        tr("nothing ages while it is down") if system.stops else tr("ageing goes on while it is down"),
    ]
    used += [tr("capacity {value}", value=amount(system.capacity))] if system.capacity is not None else []
    row = _row_as_written(system, {key: written[key] for key in written if key in (*SYSTEM_KEYS, "capacity")}, used)
    return replace(row, derived=row.derived and not system.stops)


def _task_row(task: Maintenance, written: dict[str, str], clock: Unit) -> InputRow:
    if task.every is not None:
        used = [
            tr("every {time}", time=duration(task.every, written["every"], clock)) + f", {tr('in turn')}" * task.stagger
        ]
        used += [tr("offset {time}", time=duration(task.offset, written["offset"], clock))] if task.offset.value else []
    else:
        used = [tr("after running for {time}", time=duration(task.at_age or amounts.ZERO, written["at_age"], clock))]
    used += _of(tr("takes"), _as_used(task.takes, clock)) if task.takes else [tr("takes no time")]
    return _row_as_written(task, written, [*used, tr("restored share of the age {value}", value=amount(task.restores))])


def _phase_row(phase: Phase, written: dict[str, str], clock: Unit) -> InputRow:
    used = [tr("lasts {time}", time=duration(phase.duration, written["duration"], clock))]
    used += [tr("{unit} ages × {factor}", unit=name, factor=amount(stress)) for name, stress in phase.stresses.items()]
    rest = tr("any other unit") if phase.stresses else tr("every unit")
    used += [tr("{unit} ages × {factor}", unit=rest, factor=amount(phase.stress))]
    return _row_as_written(phase, written, used)


def _parts_row(system: System, parts: PartsList) -> InputRow:
    lines = parts.listing.lines
    used = [counted(len(lines), "reference"), counted(sum(len(line.modes) for line in lines), "failure mode")]
    row = _row_as_written(system, {key: text for key, text in parts.written.items() if key not in NOTES}, used)
    is_sourced = not system.source and all(line.source for line in lines)
    return replace(
        row,
        derived=False,
        declaration=system.model_copy(update={"source": tr("Each line's own")}) if is_sourced else system,
    )


def _tree_row(tree: EventTree, clock: Unit) -> InputRow:
    return _row_as_written(tree, {"initiator": tree.initiator.span.one_line}, [quantity(tree.initiator, clock)])


def _stock_row(stock: Stock, written: dict[str, str], clock: Unit) -> InputRow:
    used = [counted(stock.count, "spare"), *_of(tr("resupply"), _as_used(stock.resupply, clock))]
    return _row_as_written(stock, written, used)


def _row_as_written(declared: Named, written: dict[str, str], used: list[str]) -> InputRow:
    lines = [f"{key}: {text}" for key, text in written.items()]
    return InputRow(declared, declared.name, lines, used, _is_derived(declared, written.values()))


def _markov_row(chain: Markov) -> InputRow:
    if chain.up is not None:
        used = [
            counted(len(chain.variables), "variable"),
            tr("{rules}, listed below", rules=counted(len(chain.rules), "rule")),
        ]
        derived = _is_derived(chain, [_COUNTING.sub("", rule.timing.span.one_line) for rule in chain.rules])
        flow = [f"capacity: {chain.capacity.span.one_line}"] if chain.capacity else []
        return InputRow(chain, chain.name, [f"up: {chain.up.span.one_line}", *flow], used, derived)
    rates = list(dict.fromkeys(transition.timing.span.one_line for transition in chain.transitions))
    derived = _is_derived(chain, [_COUNTING.sub("", rate) for rate in rates])
    written = ", ".join(rates[:_MOST_NAMES]) + ", …" * (len(rates) > _MOST_NAMES)
    used = [counted(len(chain.states), "state"), counted(len(chain.transitions), "transition")]
    used += [
        tr("capacity {value} in {state}", value=amount(flow), state=state) for state, flow in chain.capacities.items()
    ]
    used += [tr("capacity {value}", value=chain.capacity.span.one_line)] if chain.capacity else []
    return InputRow(
        chain,
        chain.name,
        [f"{tr('rates and times') if chain.clocks else tr('rates')}: {written}"] if rates else [],
        used,
        derived,
    )


def _is_derived(declaration: Named, written: Iterable[str]) -> bool:
    return bool(declaration.uses) and not any(_NUMBER.search(text) for text in written)


def _as_used(value: Constant | Distribution | Flag, clock: Unit) -> list[str]:
    if isinstance(value, Flag):
        return [str(value.truth).lower()]
    if isinstance(value, Constant):
        return [quantity(value, clock)]
    if not value.parts:
        shown = {key: given for key, given in value.parameters.items() if key != "location" or given.amount.value}
        listed = (", " if is_english() else "; ").join(
            f"{key}\u00a0{quantity(given, clock)}" for key, given in shown.items()
        )
        line = f"{value.family}: {listed}".replace("/", "/\u2060")  # no line break inside a unit
        if value.fit and value.data:
            counts = value.fit.counts
            sample = {"failures": counted(counts.failures, "failure"), "file": value.data.name}
            if value.fit.is_trend:
                return [line, tr("fitted to {failures} of repaired machines in {file}", **sample)]
            return [
                line,
                tr("fitted to {failures} among {units} in {file}", units=counted(sum(counts), "unit"), **sample),
            ]
        return [line]
    weights = [f"{amount(weight)} × " for weight in value.weights] or [""] * len(value.parts)
    parts = [weight + _in_one_line(_as_used(part, clock)) for weight, part in zip(weights, value.parts, strict=True)]
    return [f"{value.family}:", *(f"• {part}" for part in parts)]


def _in_one_line(lines: list[str]) -> str:
    return lines[0] + f" ({'; '.join(line.removeprefix('• ') for line in lines[1:])})" * (len(lines) > 1)


def _families(lives: Iterable[Distribution]) -> list[str]:
    found, pending = list[str](), list(lives)
    for life in pending:  # grows by each one's parts
        found.append(life.family)
        pending.extend(life.parts)
    return list(dict.fromkeys(found))
