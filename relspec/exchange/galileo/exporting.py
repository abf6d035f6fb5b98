"""Writes a block as a Galileo file."""

import math
import re
import unicodedata
from decimal import Decimal

from relspec.diagnostics import Code, Diagnostic, ModelError, Span, mistake, warning
from relspec.exchange.galileo.activation import Activation, beneath
from relspec.exchange.galileo.tree import Element, Tree
from relspec.exchange.names import Names
from relspec.graphs import reached
from relspec.model import terms
from relspec.model.features import ORDER, Support, features, uses_in
from relspec.model.order_checks import check_order
from relspec.model.specification import Block, Component, Dependency, Markov, Specification, System
from relspec.model.terms import Distribution, Part
from relspec.model.ties import written_order
from relspec.model.unfolding import Connective, Setting, Unfolding

SUPPORT = Support(
    "a Galileo file cannot say {}",
    "export a part without it",
    ORDER
    | features("""
        Part Copies WithoutRepair Gate Gate.kind=series,parallel,k_of_n,or,and,at_least System Fault Standby
        Component Component.life Component.unreliability Component.duty Component.dormant
        Distribution Distribution.parameters Distribution.family=exponential,erlang,weibull,lognormal
        Component.repair Component.test ProofTest System.crews House
    """),
)
"""Repair and tests are known only so that `without_repair` can leave them out."""
_MOST_ELEMENTS = 200_000


def export_galileo(specification: Specification, block: Block) -> tuple[str, list[Diagnostic]]:
    whole = Part(span=block.span, name=block.name)
    SUPPORT.check(uses := uses_in(specification, whole))
    check_order(specification, whole, uses)
    tree = _Elements(specification).tree(whole)
    names = Names(_legal_form, ("toplevel", "param")).assign({each: each.name for each in tree.elements})
    lines = [f'toplevel "{names[tree.top]}";']
    for each in tree.elements:
        inputs = (f'"{names[one]}"' for one in each.inputs)
        lines.append(" ".join([f'"{names[each]}"', _word(each), *inputs]) + ";")
    strict = [each for each in tree.elements if each.strict]
    doubts = [warning(each.span, "Storm takes a strict gate for one that is not") for each in strict[:1]]
    unit = specification.header.time_unit.dimension.symbol
    return "\n".join([f"// Times are in {unit}.", *lines]) + "\n", doubts


def _legal_form(name: str) -> str:
    unaccented = "".join(each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each))
    return re.sub(r"[^A-Za-z0-9_]+", "_", unaccented.replace("]", ""))


def _word(element: Element) -> str:
    numbers = {key: repr(float(value)).removesuffix(".0") for key, value in element.numbers.items()}
    if element.kind == "event":
        return " ".join(f"{key}={value}" for key, value in numbers.items())
    if element.kind == "vote":
        return f"{numbers['k']}of{len(element.inputs)}"
    if element.kind == "fdep" and numbers:
        return f"pdep={numbers['prob']}"
    return "wsp" if element.kind == "spare" else element.kind + "-excl" * element.strict


class _Elements(Unfolding[Element]):
    def __init__(self, model: Specification) -> None:
        super().__init__(model)
        self._count = 0

    def tree(self, whole: Part) -> Tree:
        top, ties = self.unfolded(whole), []
        for tie, watched, dependents in self.bindings(whole):
            if isinstance(tie, Dependency):
                share = {"prob": Decimal(float(tie.probability))} if tie.probability.value < 1 else {}
                ties.append(Element(tie.name, tie.span, "fdep", [*watched, *dependents], share))
            else:
                ties.append(Element(tie.name, tie.span, "seq" if tie.kind == "order" else "mutex", watched))
        found = sorted(beneath([top, *ties]), key=lambda each: (each.kind == "event", written_order(each.span)))
        _set_dormancy(tree := Tree(top, found))
        return tree

    def count(self, span: Span, made: int) -> None:
        self._count += made
        if self._count > _MOST_ELEMENTS:
            raise mistake(span, f"this makes more than {_MOST_ELEMENTS:,} events", "export a part with `--block`")

    def unit(self, block: Component | Markov, setting: Setting) -> Element:
        assert isinstance(block, Component)
        if setting.repaired and (block.repair or block.test):
            raise _refusal(block.span, f"the repair or the tests of `{block.name}`", "export `without_repair(...)`")
        if block.life is None:
            return Element(
                setting.name, block.span, "event", numbers={"prob": Decimal(float(block.unreliability or 0))}
            )
        numbers = _numbers(block.life, float(block.duty.amount) if block.duty else 1.0)
        numbers["dorm"] = _dormancy(block, numbers) if block.dormant else 0.0
        return Element(setting.name, block.span, "event", numbers={key: Decimal(n) for key, n in numbers.items()})

    def system(self, block: System, inner: Element, setting: Setting) -> Element:
        if inner.span is block.structure.span and inner.kind != "event":
            inner.name = setting.name
        return inner

    def connective(self, written: Connective, members: list[Element], setting: Setting) -> Element:
        element = Element(f"{setting.name}_gate", written.span, "event", members)
        match written:
            case terms.House():
                element.numbers = {"prob": Decimal(written.occurred)}
            case terms.Standby():
                element.kind = "spare"
            case terms.Priority():
                element.kind, element.strict = "pand" if written.kind == "priority_and" else "por", written.strict
            case terms.Gate():
                failed = len(members) - written.need + 1
                element.kind = "or" if failed == 1 else "and" if failed == len(members) else "vote"
                element.numbers = {"k": Decimal(failed)} if element.kind == "vote" else {}
            case _:
                raise AssertionError("`SUPPORT` refuses it")
        return element


def _numbers(life: Distribution, duty: float) -> dict[str, float]:
    given = {name: float(each.amount) / duty ** int(sum(each.dimension)) for name, each in life.parameters.items()}
    if life.family == "exponential":
        return {"lambda": given["rate"]}
    if life.family == "erlang":
        return {"lambda": 1 / given["scale"], "phases": given["shape"]}
    if life.family == "lognormal":
        return {"mean": math.log(given["median"]), "stddev": given["sigma"]}
    if given.get("location"):
        raise _refusal(life.span, "a `location`", "leave it out")
    return {"shape": given["shape"], "rate": given["scale"]}


def _dormancy(block: Component, running: dict[str, float]) -> float:
    assert block.dormant
    waiting = _numbers(block.dormant, 1.0)
    if waiting.keys() != running.keys() or any(
        waiting.get(key) != running.get(key) for key in ("phases", "shape", "stddev")
    ):
        what = f"a `dormant` life of `{block.name}` that is not its `life` at another pace"
        raise _refusal(block.dormant.span, what, "give both one family and one shape")
    if "lambda" in running:
        return waiting["lambda"] / running["lambda"]
    return running["rate"] / waiting["rate"] if "rate" in running else math.exp(running["mean"] - waiting["mean"])


def _set_dormancy(tree: Tree) -> None:
    """What always runs here is hot there. The rest must wake there just as it starts here."""

    def held(gate: Element) -> list[Element]:
        return [] if gate.kind == "spare" else gate.inputs

    waiting = beneath(each for gate in tree.elements if gate.kind == "spare" for each in gate.inputs)
    running = reached([tree.top], held)
    for event in (each for each in tree.elements if each.kind == "event"):
        if event in running or event not in waiting:
            event.numbers["dorm"] = Decimal(1)
    try:
        activation = Activation(tree)
        unlike = [*activation.held, *(each for each in activation.asleep if each.kind == "spare" or each in waiting)]
    except ModelError as refusal:
        unlike = [each for each in tree.elements if each.span is refusal.diagnostics[0].span]
    if unlike:
        what = f"when `{unlike[0].name}` runs: there a spare wakes for good, with all that is joined to it"
        raise _refusal(unlike[0].span, what, "give each spare units of its own, with a `life`")


def _refusal(span: Span, what: str, mend: str) -> ModelError:
    return mistake(span, f"a Galileo file cannot say {what}", mend, Code.UNSUPPORTED)
