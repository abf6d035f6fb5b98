"""Models that follow from the one written: that of its safe failures, and that in which one part never fails."""

from functools import cache
from typing import Any

from relspec.diagnostics import Span, mistake
from relspec.model.amounts import ZERO
from relspec.model.capacities import has_capacity
from relspec.model.likes import renamed
from relspec.model.single_units import STAND_IN, unit_called, with_unit_replaced
from relspec.model.specification import Block, Component, Dependency, Markov, Specification, System
from relspec.model.structures import size
from relspec.model.terms import (
    ComponentName,
    Constant,
    Copies,
    Distribution,
    Gate,
    House,
    Part,
    Structure,
    inner,
)
from relspec.model.ties import ties_of


def safe_failures(model: Specification, structure: Structure, asked: Span) -> tuple[Specification, Structure]:
    """There a block is down while it has tripped. Tests, crews, tasks and common causes play no part."""
    blocks: dict[str, Block] = {}

    def unit(part: Component, life: Distribution | None) -> Structure:
        if life is None:
            return House(span=part.span, occurred=False)
        if not part.repair:
            raise mistake(asked, f"`{part.name}` has safe failures, but no `repair` to end them", "give it one")
        kept = {"repair": part.repair, "instant_repair": part.instant_repair, "delay": part.delay}
        blocks[part.name] = Component(span=part.span, name=part.name, life=life, **kept)
        return Part(span=part.span, name=part.name)

    @cache
    def named(name: str) -> Structure:
        block = model.blocks[name]
        if isinstance(block, Markov):
            raise mistake(asked, f"the Markov model `{name}` does not say how it trips", "ask for a block without it")
        if isinstance(block, Component) and block.ties:
            message = f"`{block.ties[0].name}` does not say how it bears on safe failures"
            raise mistake(asked, message, f"ask for a block without `{name}`")
        if isinstance(block, Component):
            return unit(block, block.spurious)
        modes = [part for part in map(model.blocks.get, block.safe_modes) if isinstance(part, Component)]
        members = (tripping(block.structure), *(unit(part, part.life) for part in modes))
        whole = Gate(span=block.structure.span, kind="series", need=len(members), members=members)
        blocks[name] = System(span=block.span, name=name, structure=whole)
        return Part(span=block.span, name=name)

    def tripping(node: Structure | Copies) -> Any:
        if isinstance(node, Part):
            return named(node.name)
        if isinstance(node, House):
            return House(span=node.span, occurred=False)
        if isinstance(node, Copies):
            return node.model_copy(update={"original": tripping(node.original)})
        if not isinstance(node, Gate):
            message = f"`{node.span.one_line[:60]}` does not say how many safe failures trip it"
            raise mistake(node.span, message, "for spurious trips, write it with `series`, `parallel` and `k_of_n`")
        total, votes = sum(map(size, node.members)), node.need if node.kind in ("k_of_n", "at_least") else 1
        return Gate(span=node.span, kind="k_of_n", need=total - votes + 1, members=tuple(map(tripping, inner(node))))

    top = tripping(structure).model_copy(update={"span": structure.span})
    if not any(isinstance(block, Component) for block in blocks.values()):
        hint = "give its parts one, as in `spurious: exponential(rate: 400 FIT)`"
        raise mistake(asked, f"nothing in `{structure.span.one_line[:60]}` has a safe failure", hint)
    return model.model_copy(update={"blocks": blocks, "common_causes": {}, "maintenance": {}, "stocks": {}}), top


def never_failing(model: Specification, structure: Structure, part: ComponentName) -> tuple[Specification, Structure]:
    """A unit that stands in for another has left its common cause, and keeps its tasks and its capacity."""
    if cause := model.common_causes.get(part.block):
        causes = model.common_causes | {cause.name: cause.model_copy(update={"suppressed": True})}
        return model.model_copy(update={"common_causes": causes}), structure
    blocks = dict(model.blocks)

    def perfect(name: str) -> Block:
        block, changes = model.blocks[name], dict[str, Any]({"name": name + STAND_IN})
        if isinstance(block, System):
            safe = tuple(map(inside, block.safe_modes))
            return block.model_copy(
                update=changes | {"structure": renamed(block.structure, inside), "safe_modes": safe}
            )
        if isinstance(block, Markov):
            if has_capacity(block):
                raise mistake(
                    part.span, f"`{name}` does not say what it would pass if it never failed", "name another part"
                )
            return Component(span=block.span, name=changes["name"], unreliability=ZERO)
        changes["ties"] = tuple(tie for tie in block.ties if not isinstance(tie, Dependency))
        if not block.life:
            return block.model_copy(update=changes | {"unreliability": ZERO})
        rate = {"rate": Constant(span=block.span, amount=ZERO, dimension=block.life.dimension.power(-1))}
        life = Distribution(span=block.span, family="exponential", dimension=block.life.dimension, parameters=rate)
        ended = {"life": life, "dormant": None, "start_failure": None, "spurious": block.spurious and life}
        return block.model_copy(update=changes | ended)

    @cache
    def inside(name: str) -> str:
        blocks[name + STAND_IN] = perfect(name)
        return name + STAND_IN

    stand_in = perfect(part.block)
    if part.text == part.block:
        return model.model_copy(update={"blocks": blocks | {part.block: stand_in}}), structure
    if not (unit := unit_called(model.blocks, structure, part.text, part.block)).path:
        return model, structure
    if ties := ties_of(model.blocks, structure):
        message = f"one copy cannot be spared by itself here, since `{ties[0].name}` goes by names"
        raise mistake(part.span, message, "declare the units one by one, or with `like`")
    return with_unit_replaced(model.model_copy(update={"blocks": blocks}), structure, unit, stand_in)
