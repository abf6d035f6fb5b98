"""Compiles and solves a model with other values, here or in a worker that has none of its files."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import NamedTuple

from relspec import progress, workers
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.point_values import solving
from relspec.analysis.verdicts import comparisons_in, judge_requirement
from relspec.diagnostics import Code, ModelError
from relspec.model.builder import Compiled, compile_program
from relspec.model.expressions import quantity
from relspec.model.libraries import Program, load_program
from relspec.model.scope import Replacements
from relspec.model.specification import Specification
from relspec.model.studies import KINDS, asked_by
from relspec.results.figures import Comparison, Figure, RequirementResult
from relspec.simulation.effort import Effort
from relspec.studies.work import compiling_work, solving_work
from relspec.syntax import tree
from relspec.syntax.stores import File, Store

_CHUNKS, _LARGEST_CHUNK = 64, 100


class Variant(NamedTuple):
    replaced: Replacements
    study: str = ""
    """Whose terms to compute."""
    requirements: tuple[int, ...] = ()
    """Which to judge."""
    wants_limits: bool = False


@dataclass
class Outcome:
    figures: dict[str, Figure] = field(default_factory=dict)
    requirements: dict[int, RequirementResult] = field(default_factory=dict)
    limits: dict[int, tuple[Comparison, ...]] = field(default_factory=dict)
    """Every comparison of each requirement, with those among parameters alone."""
    invalid: str = ""
    """Why the values make no model."""
    refusal: str = ""
    """Why a figure or a verdict is missing."""
    warnings: tuple[str, ...] = ()
    work: float = 0.0


@dataclass(frozen=True)
class Parcel:
    """All that a worker needs to compile the model."""

    digest: str
    files: tuple[File, ...] = field(compare=False)
    """The model's own comes first."""


@dataclass(frozen=True)
class Variants:
    parcel: Parcel
    overrides: dict[str, str]
    most_states: int
    effort: Effort | None

    @classmethod
    def of(cls, compiled: Compiled, most_states: int, effort: Effort | None) -> "Variants":
        files = compiled.specification.files
        listing = [(file.name, file.shown, file.links, hashlib.sha256(file.content).digest()) for file in files]
        parcel = Parcel(hashlib.sha256(ascii(listing).encode()).hexdigest(), files)
        return cls(parcel, dict(compiled.overrides), most_states, effort and replace(effort, overtime=1))

    def solve(self, variants: Sequence[Variant], task: str) -> Iterator[Outcome]:
        """In order. What the caller leaves unread may never be computed."""
        chunk = min(1 + len(variants) // _CHUNKS, _LARGEST_CHUNK)
        for done, outcome in enumerate(workers.ordered_map(partial(_solved, self), variants, chunk), 1):
            progress.tell(f"{task}, {done:,} of {len(variants):,}")
            yield outcome


class _Unpacked(Store):
    def __init__(self, files: tuple[File, ...]) -> None:
        super().__init__(files[0])
        self.files = {file.name: file for file in files}

    def _name_of(self, origin: File, path: str) -> str:
        return origin.links[path]

    def _read(self, name: str, suffix: str) -> bytes:
        return self.files[name].content


@lru_cache(maxsize=2)
def _program(parcel: Parcel, study: str) -> Program:
    """Without claims and studies. What this one computes becomes measures, named by their text in brackets."""
    program = load_program(_Unpacked(parcel.files))
    kept = [each for each in program.declarations if each.kind not in ("claim", *KINDS)]
    for each in program.declarations:
        if each.kind in KINDS and each.names[0].name == study:
            for node in asked_by(each):
                name = tree.Name(each.span, f"({node.span.one_line})")
                kept.append(tree.Declaration(each.span, "measure", (name,), value=node))
    return replace(program, declarations=kept, keeps_trees=True)


def _solved(variants: Variants, variant: Variant) -> Outcome:
    program = _program(variants.parcel, variant.study)
    try:
        model: Specification = compile_program(program, variants.overrides, variant.replaced).specification
    except ModelError as error:
        return Outcome(invalid=error.diagnostics[0].message)
    evaluator, outcome = Evaluator(model, variants.most_states, variants.effort), Outcome()

    @contextmanager
    def attempt() -> Iterator[None]:
        try:
            with solving(model.span):
                yield
        except ModelError as refusal:
            outcome.refusal = outcome.refusal or refusal.diagnostics[0].message

    terms = {name[1:-1]: measure.term for name, measure in model.measures.items() if name.startswith("(")}
    for text, term in terms.items():
        with attempt():
            outcome.figures[text] = evaluator.figure(evaluator.answer(term), quantity(term))
    for place in variant.requirements:
        with attempt():
            outcome.requirements[place] = judge_requirement(evaluator, model.requirements[place])
        if variant.wants_limits:
            outcome.limits[place] = tuple(comparisons_in(evaluator, model.requirements[place], of_inputs=True))
    warnings = (*model.warnings, *evaluator.warnings.values())
    outcome.warnings = tuple(each.message for each in warnings if each.code != Code.UNUSED)
    if not outcome.refusal:
        asked = [*terms.values(), *(model.requirements[place].condition for place in variant.requirements)]
        outcome.work = compiling_work(model) + solving_work(evaluator, asked)
    return outcome
