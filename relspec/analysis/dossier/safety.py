"""The table of a safety function: its subsystems in series, each with its voting, rates and share."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from relspec.analysis import iec_formulas
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.iec_formulas import Channel
from relspec.analysis.measures import Answer
from relspec.analysis.structures.lives import life_from
from relspec.diagnostics import ModelError
from relspec.model import amounts
from relspec.model.failure_rates import Rates, rates_of
from relspec.model.specification import CommonCause, Component, Specification, System
from relspec.model.structures import blocks_in, contents, size
from relspec.model.terms import Constant, Copies, Gate, House, Part, Query, Structure
from relspec.model.units import PLAIN, TIME
from relspec.results.safety import SafetyTable, Subsystem

_MOST_SUBSYSTEMS = 16
Member = Structure | Copies


def safety_tables(evaluator: Evaluator, structure: Structure, queries: Sequence[Query]) -> tuple[SafetyTable, ...]:
    """For the first `pfd_avg` and `pfh` that are asked of it. Its rates are in FIT, so it needs a clock of time."""
    if evaluator.specification.header.time_unit.dimension != TIME:
        return ()
    asked = {
        q.measure: q for q in reversed(queries) if q.measure in ("pfd_avg", "pfh") and q.span in evaluator.answered
    }
    return tuple(
        _table(evaluator, structure, query)
        for _, query in sorted(asked.items())
        if isinstance(query.argument, Constant)
    )


def _table(evaluator: Evaluator, structure: Structure, query: Query) -> SafetyTable:
    assert isinstance(query.argument, Constant)
    total, reduction = evaluator.answered[query.span], None
    top = _opened(evaluator.specification, structure)
    is_series = isinstance(top, Gate) and top.kind in ("series", "or") and len(top.members) <= _MOST_SUBSYSTEMS
    members = top.members if isinstance(top, Gate) and is_series else (structure,)
    wholes = [
        Gate(span=m.span, kind="series", need=m.count, members=(m,)) if isinstance(m, Copies) else m for m in members
    ]
    rows = [_subsystem(evaluator, query.model_copy(update={"subject": each, "span": each.span})) for each in wholes]
    if all(row.figure for row in rows) and (whole := sum(row.figure.value for row in rows if row.figure)):
        rows = [replace(row, share=row.figure.value / whole) for row in rows if row.figure]
    if query.measure == "pfd_avg" and total.amount.ends[0] > 0:
        reduction = evaluator.figure(Answer(amounts.divide(amounts.ONE, total.amount), total.methods), PLAIN)
    return SafetyTable(query.measure, query.argument, tuple(rows), evaluator.figure(total, query.dimension), reduction)


def _opened(model: Specification, member: Member) -> Member:
    while isinstance(member, Part) and isinstance(block := model.blocks[member.name], System) and not block.parts:
        member = block.structure
    return member


def _subsystem(evaluator: Evaluator, query: Query) -> Subsystem:
    model, structure = evaluator.specification, query.subject
    gate = _opened(model, structure)
    need, channels = 1, [structure]
    if isinstance(gate, Gate) and (
        gate.need < sum(map(size, gate.members)) or gate.kind == "k_of_n" or len(gate.members) == 1
    ):
        need, channels = (
            gate.need,
            [m.original if isinstance(m, Copies) else m for m in gate.members for _ in range(size(m))],
        )
    parts = [block for block in blocks_in(model.blocks, structure) if isinstance(block, Component)]
    causes = [cause for cause in model.common_causes.values() if any(part.name in cause.members for part in parts)]
    rates: Rates | None = None
    with suppress(ModelError):
        found = {rates_of(model.blocks, channel, structure.span) for channel in {id(c): c for c in channels}.values()}
        rates = found.pop() if len(found) == 1 else None
    figure, tolerance = None, None
    with suppress(ModelError):
        figure = evaluator.figure(evaluator.answer(query), query.dimension)
        asked = query.model_copy(update={"measure": "fault_tolerance", "argument": None, "dimension": PLAIN})
        tolerance = float(evaluator.answer(asked).amount)
    tests = [part.test for part in parts if part.test]
    intervals = {float(time) for test in tests for time in (test.partial_test_interval, test.interval) if time}
    simplified = None
    if (
        rates
        and (channel := _channel(model, structure, channels, rates, causes))
        and isinstance(query.argument, Constant)
    ):
        formula = iec_formulas.pfh if query.measure == "pfh" else iec_formulas.pfd_avg
        clock = float(model.header.time_unit.size) if query.measure == "pfh" else 1.0
        simplified = clock * formula(need, len(channels), channel, float(query.argument.amount))
    is_voted = all(_is_simple(model, channel) for channel in channels)
    return Subsystem(
        name=structure.name if isinstance(structure, Part) else structure.span.one_line,
        voting=f"{need}oo{len(channels)}" if is_voted else "",
        rates=rates if is_voted else None,
        intervals=tuple(sorted(intervals)),
        betas=tuple(dict.fromkeys(_betas(cause) for cause in causes if cause.model == "beta")),
        fault_tolerance=tolerance,
        figure=figure,
        share=None,
        simplified=simplified if is_voted else None,
    )


def _is_simple(model: Specification, channel: Structure) -> bool:
    """Whether any one failure brings it down."""
    gates = (node for node in contents(model.blocks, channel) if not isinstance(node, Part | Copies | House))
    return all(isinstance(gate, Gate) and gate.need == sum(map(size, gate.members)) for gate in gates)


def _betas(cause: CommonCause) -> tuple[float, float]:
    return float(cause.factors[0].amount), float((cause.beta_diagnosed or cause.factors[0]).amount)


def _channel(
    model: Specification, whole: Structure, channels: list[Structure], rates: Rates, causes: list[CommonCause]
) -> Channel | None:
    """Where its parts are tested together, repaired alike, unshared, and independent but for one pair of betas."""
    blocks = list(blocks_in(model.blocks, whole))
    parts = [block for block in blocks if isinstance(block, Component)]
    kinds = set()
    for part in parts:
        if not (test := part.test) or test.partial_test_interval or part.tasks or part.stock or part.delay:
            return None
        repair = life_from(part.repair).mean.value if part.repair else 0.0
        betas = next((_betas(cause) for cause in causes if part.name in cause.members), (0.0, 0.0))
        kinds.add((float(test.offset), float(test.interval), float(test.coverage), repair, *betas))
    own = [
        {block.name for block in blocks_in(model.blocks, channel)} for channel in {id(c): c for c in channels}.values()
    ]
    is_tied = any(isinstance(block, System) and (block.crews or block.stops or block.tasks) for block in blocks)
    is_tied |= any(cause.model != "beta" or cause.restored != "together" for cause in causes)
    is_tied |= sum(map(len, own)) > len(set[str]().union(*own))
    if len(kinds) != 1 or is_tied or not (rates.undetected.value or rates.detected.value):
        return None
    return Channel(float(rates.undetected), float(rates.detected), *kinds.pop()[1:])
