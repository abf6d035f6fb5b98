"""Gives each module the first engine of an ordered table that fits it. The outcome is data: a plan, or a refusal."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple

from relspec.analysis.chains.spaces import StateSpace
from relspec.analysis.chains.store import ChainStore
from relspec.analysis.structures.decomposition import Module, decomposed
from relspec.analysis.structures.features import node_uses
from relspec.analysis.structures.logic import Node, Unit, is_tested, negates_change, single, tasks_in
from relspec.diagnostics import Code, Diagnostic, ModelError
from relspec.model.features import Support
from relspec.numerics.maintenance.alternation import course_of
from relspec.numerics.process import Life, Process
from relspec.numerics.structure import Junction, Structure, StructureLife

Piece = Junction | Process


class Goal(NamedTuple):
    module: Module | Node
    first_failure: bool = False
    """Whether it has ever been down; otherwise whether it is down."""
    whole: bool = False
    """Whether logic over its parts would give a wrong answer, even where they are independent."""

    @property
    def node(self) -> Node:
        assert not isinstance(self.module, Module)
        return self.module


@dataclass(eq=False)
class Plan:
    goal: Goal
    make: Callable[[], Piece]
    """Called only once a figure is wanted."""
    children: Sequence["Plan"] = ()
    space: StateSpace | None = None
    """The chain behind it. Only exploring a chain shows whether it fits."""
    over_time: Diagnostic | None = None
    """Why it gives only the long run or the mean life, where that is so."""
    size: dict[str, int] = field(default_factory=dict)
    """Of its states and transitions, where they make no Markov chain."""
    method: str = ""
    passed_over: tuple[Diagnostic, ...] = ()

    @cached_property
    def piece(self) -> Piece:
        return self.make()

    @cached_property
    def process(self) -> Process:
        if not isinstance(self.piece, Junction):
            return self.piece
        return StructureLife(self.piece) if self.goal.first_failure else Structure(self.piece)

    def walk(self, enters: Callable[["Plan"], bool] = lambda plan: True) -> Iterator["Plan"]:
        """Each once, in reading order."""
        seen, pending = set[Plan](), [self]
        while pending:
            if (plan := pending.pop()) not in seen:
                seen.add(plan)
                yield plan
                pending += reversed(plan.children) if enters(plan) else ()

    @property
    def spaces(self) -> list[StateSpace]:
        return [plan.space for plan in self.walk() if plan.space]


@dataclass(frozen=True)
class Engine:
    method: str
    features: frozenset[str]
    """Those of nodes and behaviours that it supports, in the module and in all beneath it."""
    applies: Callable[[Goal], bool]
    """Whether this is its kind of module at all."""
    plan: Callable[["Planner", Goal, Sequence[Diagnostic]], Plan]
    """It is told why earlier engines were passed over, and raises an intractable error to be passed over too."""
    support: Support = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "support", Support(f"the {self.method} does not know {{}}", "", self.features))


class Planner:
    def __init__(self, engines: Sequence[Engine], most_states: int) -> None:
        self._engines, self.chains = engines, ChainStore(most_states)
        self._outcomes: dict[Goal, Plan | Diagnostic] = {}
        self.decomposed, self.uses = cache(decomposed), cache(node_uses)
        self.course = cache(course_of)  # like parts solve one renewal equation between them

    def life(self, node: Node) -> Life:
        life = self.plan(Goal(node, first_failure=True)).process
        assert isinstance(life, Life)
        return life

    def service(self, node: Node) -> Process:
        return self.plan(Goal(node)).process

    def plan(self, goal: Goal) -> Plan:
        if isinstance(outcome := self.outcome(goal), Diagnostic):
            raise ModelError(outcome)
        return outcome

    def outcome(self, goal: Goal) -> Plan | Diagnostic:
        """A mistake in the model is raised: it is no reason to try another engine."""
        if not isinstance(module := goal.module, Module):
            goal = Goal(single(module), goal.first_failure or not module.recovers, goal.whole)
        if (outcome := self._outcomes.get(goal)) is None:
            outcome = self._outcomes[goal] = self._first_fit(goal)
        return outcome

    def _first_fit(self, goal: Goal) -> Plan | Diagnostic:
        passed: dict[str, Diagnostic] = {}
        for engine in self._engines:
            if engine.applies(goal):
                outcome = self._attempt(engine, goal, tuple(passed.values()))
                if isinstance(outcome, Plan):
                    if outcome.goal is goal:  # and not that of another module, which stands for this one
                        passed.pop(engine.method, None)
                        outcome.method, outcome.passed_over = engine.method, tuple(passed.values())
                    return outcome
                if outcome.code == Code.NO_METHOD:  # for a module inside it
                    return outcome
                passed.pop(engine.method, None)
                passed[engine.method] = replace(outcome, method=engine.method)
        return no_method(tuple(passed.values()))

    def _attempt(self, engine: Engine, goal: Goal, passed: Sequence[Diagnostic]) -> Plan | Diagnostic:
        try:
            if not isinstance(node := goal.module, Module):
                engine.support.check(node_uses(node, engine.features) if isinstance(node, Unit) else self.uses(node))
            return engine.plan(self, goal, passed)
        except ModelError as refusal:
            if not refusal.intractable:
                raise
            return refusal.diagnostics[0]


def no_method(passed: Sequence[Diagnostic]) -> Diagnostic:
    """It tells of the engines that came nearest, which are those that can name a mend."""
    nearest = [each for each in passed if each.hint] or passed[-1:]
    message = f"no exact method fits: {'; and '.join(f'for a {each.method}, {each.message}' for each in nearest)}"
    return Diagnostic(nearest[0].span, message, nearest[0].hint, "error", True, Code.NO_METHOD, causes=tuple(passed))


def passages(node: Node, long_run: bool) -> Goal:
    """A service whose rate of failure holds. Under a negation a repair can bring it down, which logic leaves out.

    In the long run that does no harm: without tests, a part is repaired as often as it fails.
    """
    return Goal(node, whole=negates_change(node) and not (long_run and not (is_tested(node) or tasks_in(node))))
