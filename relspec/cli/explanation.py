"""`relspec explain`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from relspec import api
from relspec.cli.options import Expressions, File, Settings, computing, overrides_from
from relspec.cli.terminal import complain, working
from relspec.diagnostics import abridged, printable
from relspec.options import Keywords

if TYPE_CHECKING:
    from relspec.results.figures import Refusal
    from relspec.results.plans import BlockPlan, ExplainedResult, Explanation, PassedOver, Step

_MOST_STEPS = 40


@computing
def explain(
    keywords: Keywords,
    file: File,
    expressions: Expressions = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
    settings: Settings = None,
) -> None:
    """Show the method of each module of each result, and why no better one fits."""
    from relspec.cli.tables import json_text

    with working("Computing"):
        model = api.load(file, **keywords | {"overrides": overrides_from(settings)})
        explanation = api.explanation_of(model, expressions or [])
    complain(*model.warnings, *(refusals := api.refusals_of(model)))
    if as_json or explanation.results:
        print(json_text(explanation) if as_json else _text(explanation, str(file)), flush=True)
    else:
        complain(f"{file}: there is nothing to compute")
    raise typer.Exit(2 if refusals else 0)


def _text(explanation: "Explanation", file: str) -> str:
    shown: dict[str, str] = {}
    blocks = (_result_lines(result, file, shown) for result in explanation.results)
    return "\n\n".join("\n".join(printable(line.replace("\n", " ")) for line in lines) for lines in blocks)


def _result_lines(result: "ExplainedResult", file: str, shown: dict[str, str]) -> Iterator[str]:
    from relspec.cli.tables import quantity_text

    name = result.name if result.kind == "measure" else f'{result.kind} "{result.name}"'
    yield f"{name} = {quantity_text(result.figure)}" if result.figure else name
    for plan in result.plans:
        yield from _plan_lines(plan, file, shown, headed=plan.expression != result.name)
    if result.refusal:
        yield f"  refused: {result.refusal.message} ({_place(result.refusal, file)})"
    elif not result.plans:
        yield "  arithmetic alone"


def _plan_lines(plan: "BlockPlan", file: str, shown: dict[str, str], headed: bool) -> Iterator[str]:
    from relspec.results.plans import size_text

    indent = "  " * (1 + headed)
    yield from [f"  {plan.expression}"] * headed
    if (key := repr(plan.steps)) in shown and len(plan.steps) > 1:
        yield f"{indent}as for {shown[key]}, above"
        return
    shown[key] = plan.expression
    for step in plan.steps[:_MOST_STEPS]:
        details = ", ".join(filter(None, (step.method, size_text(step))))
        yield f"{indent}{abridged(step.modules, 4)} ({_place(step, file)}): {details}"
        yield from (f"{indent}  no {each.method}: {each.reason} ({_place(each, file)})" for each in step.passed_over)
    if len(plan.steps) > _MOST_STEPS:
        yield f"{indent}and {len(plan.steps) - _MOST_STEPS:,} more, which `--json` lists"


def _place(located: "Step | PassedOver | Refusal", file: str) -> str:
    return f"line {located.line}" + f" of {located.file}" * (located.file != file)
