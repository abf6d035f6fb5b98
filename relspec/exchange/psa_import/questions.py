"""The measures of an imported model: one for each top gate, and one for each sequence of an event tree."""

from dataclasses import dataclass, field

from relspec.diagnostics import ModelError
from relspec.exchange.psa_import.definitions import Definition, Definitions, is_refusal
from relspec.exchange.psa_import.expressions import Expressions
from relspec.exchange.psa_import.formulas import Formulas
from relspec.exchange.psa_import.sequences import EventTrees, Walk
from relspec.exchange.xml_reading import Element


@dataclass
class Question:
    """A sum of terms, each of some factors and the probability of a gate."""

    name: str
    title: str
    element: Element
    terms: list[tuple[list[str], Definition | None]] = field(default_factory=list)
    refusal: ModelError | None = None

    def formula(self, query: str) -> str:
        products = ([*factors, *([query.format(gate.name)] if gate else [])] for factors, gate in self.terms)
        return " + ".join(" * ".join(product) or "1" for product in products)


def sequence_questions(definitions: Definitions, formulas: Formulas, expressions: Expressions) -> list[Question]:
    """Each is of the sequence's probability, given its initiator."""
    paths, questions = EventTrees(definitions).paths, []
    several = len({initiator for initiator, _ in paths}) > 1
    for (initiator, sequence), walks in paths.items():
        name = definitions.fresh_value(f"{initiator.original}_" * several + sequence.original)
        title = f"{sequence.label or sequence.original}, given {initiator.label or initiator.original}"
        questions.append(question := Question(name, title, sequence.element))
        try:
            question.terms = _terms(name, sequence, walks, formulas, expressions)
        except ModelError as error:
            if not is_refusal(error):
                raise
            question.refusal = error
    return questions


def _terms(
    name: str, sequence: Definition, walks: list[Walk], formulas: Formulas, expressions: Expressions
) -> list[tuple[list[str], Definition | None]]:
    """Paths that collect only formulas may overlap, so they are joined by `or`. Those with numbers add up."""
    if refusal := next((walk.refusal for walk in walks if walk.refusal), None):
        raise refusal
    factors = [[expressions.plain(factor, ()).operand for factor in walk.factors] for walk in walks]
    groups = [[walk] for walk in walks] if any(factors) else [walks]
    gates = (formulas.sequence_gate(name, sequence.element, [walk.formulas for walk in group]) for group in groups)
    return list(zip(factors, gates, strict=False))
