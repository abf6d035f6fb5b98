"""The nodes of each block that is asked about, with its common causes as events."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from relspec.analysis.structures.bonds import with_fewest_bonds
from relspec.analysis.structures.common_causes import Split, with_common_causes
from relspec.analysis.structures.expansion import SUPPORT, Expansion
from relspec.analysis.structures.exposure import with_stocks
from relspec.analysis.structures.logic import Node, shared_spares
from relspec.analysis.structures.rewriting import without_dependence
from relspec.diagnostics import Code, Source, Span, intractable
from relspec.methods import Method
from relspec.model.amounts import Amount
from relspec.model.features import PLANT, Use, uses_in
from relspec.model.order_checks import check_order
from relspec.model.specification import Markov, Specification
from relspec.model.terms import Structure, WithoutRepair

if TYPE_CHECKING:
    from relspec.analysis.structures.written_out import WrittenOut

Meaning = tuple[Source | None, str]


class _Block(NamedTuple):
    written: Node
    split: Split


class Blocks:
    def __init__(self, model: Specification, chain_recovers: Callable[[Markov], bool]) -> None:
        self.model, self._chain_recovers = model, chain_recovers
        self._deliveries: dict[tuple[Meaning, Amount], Node] = {}
        self._causes = list(model.common_causes.values())
        self._expansion = Expansion(model.blocks, chain_recovers)
        self._libraries = {file.source for file in model.files[1:] if file.is_model}
        self._blocks: dict[Meaning, _Block] = {}
        self._events: dict[Meaning, Split] = {}
        self._logic: dict[Meaning, Node] = {}
        self._uses: dict[Meaning, list[Use]] = {}

    def meaning(self, span: Span) -> Meaning:
        """The same words mean the same, except in a library."""
        return span.source if span.source in self._libraries else None, span.one_line

    def uses(self, structure: Structure) -> list[Use]:
        if (text := self.meaning(structure.span)) not in self._uses:
            check_order(self.model, structure, uses := uses_in(self.model, structure))
            self._uses[text] = uses
        return self._uses[text]

    def node(self, structure: Structure) -> Node:
        """For probabilities and times. A lone member of a common-cause group may stand for all its failures."""
        return self._block(structure).split.top

    def cause_methods(self, structure: Structure) -> set[Method]:
        """By which its common causes are accounted for."""
        if (block := self._blocks.get(self.meaning(structure.span))) is None:
            return set()
        used = {Method.COMMON_CAUSE: block.split.divided, Method.SHOCKS: block.split.separate}
        return {method for method, is_used in used.items() if is_used}

    def events(self, structure: Structure) -> Split:
        """For importances: a lone member is split too, where its events are independent."""
        if (text := self.meaning(structure.span)) not in self._events:
            written, split = self._block(structure)
            self._events[text] = self._tied(written, itemised=True) if split.whole else split
        return self._events[text]

    def logic(self, structure: Structure) -> Node:
        """For cut sets, which time does not bear on: every member is split."""
        if (text := self.meaning(structure.span)) not in self._logic:
            split = self.events(structure)
            if spare := next(iter(shared_spares(split.top)), None):
                message = f"cut sets do not know the shared spare `{spare.span.one_line}`: who has it is no event"
                raise intractable(structure.span, message, "ask for `contribution`", Code.UNSUPPORTED)
            is_dynamic = any(use.feature in PLANT or use.feature == "Dependency" for use in self.uses(structure))
            if split.whole or split.separate or is_dynamic:
                static = without_dependence()(self._written(WithoutRepair(span=structure.span, original=structure)))
                split = with_common_causes(static, self._causes, itemised=True, required=True)
            self._logic[text] = with_fewest_bonds(split.top)
        return self._logic[text]

    def _block(self, structure: Structure) -> _Block:
        if (text := self.meaning(structure.span)) not in self._blocks:
            SUPPORT.check(self.uses(structure))
            written = self._written(structure)
            self._blocks[text] = _Block(written, self._tied(written))
        return self._blocks[text]

    def delivery(self, structure: Structure, demand: Amount) -> Node:
        """It is up by the share of the demand that is met."""
        if (key := (self.meaning(structure.span), demand)) not in self._deliveries:
            SUPPORT.check(self.uses(structure))
            self._deliveries[key] = self._tied(self._written_out(structure).delivery(demand)).top
        return self._deliveries[key]

    def _written(self, structure: Structure) -> Node:
        needs = {"AtCapacity"} if isinstance(structure, WithoutRepair) else {"AtCapacity", "Maintenance"}
        needs |= {"Component.ties", "Phased"}
        is_counted = needs.isdisjoint(use.feature for use in self.uses(structure))
        return self._expansion.node(structure) if is_counted else self._written_out(structure).node()

    def _written_out(self, structure: Structure) -> "WrittenOut":
        from relspec.analysis.structures.written_out import WrittenOut

        return WrittenOut(self.model, structure, self._chain_recovers)

    def _tied(self, written: Node, itemised: bool = False) -> Split:
        split = with_common_causes(written, self._causes, itemised)
        top = with_stocks(split.top) if self.model.stocks else split.top
        return split._replace(top=with_fewest_bonds(top))
