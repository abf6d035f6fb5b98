"""Collects the texts that the catalogues must hold, each with its plural."""

import ast
from pathlib import Path
from typing import get_args

import jinja2
from jinja2 import nodes

from relspec.analysis.engines import ENGINES
from relspec.methods import Method
from relspec.model.catalogue import MEASURES
from relspec.model.families import DISTRIBUTIONS
from relspec.results.figures import ClaimResult, CrossCheck, RequirementResult
from relspec.results.plans import SIZES
from relspec.results.safety import Effect

ROOT = Path(__file__).parents[2]


def calls():
    """Each function's name, and those of its arguments that are plain texts."""
    for path in sorted((ROOT / "relspec").rglob("*.py")):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and isinstance(call.func, ast.Name):
                yield call.func.id, [each.value for each in call.args if isinstance(each, ast.Constant)]
    for path in sorted(path for kind in ("*.html", "*.css") for path in (ROOT / "templates").rglob(kind)):
        for call in jinja2.Environment().parse(path.read_text(encoding="utf-8")).find_all(nodes.Call):
            if isinstance(call.node, nodes.Name):
                yield call.node.name, [each.value for each in call.args if isinstance(each, nodes.Const)]


def messages():
    found = {f"{{n}} {one}": f"{{n}} {many}" for many, one in SIZES.items()}
    for name, arguments in calls():
        texts = [each for each in arguments if isinstance(each, str)]
        if texts and name in ("tr", "phrase", "heads"):
            found |= {text.removeprefix(">"): "" for text in texts}
        elif texts and name == "tr_n":
            found[texts[0]] = texts[1]
        elif texts and name == "counted":
            found[f"{{n}} {texts[0]}"] = f"{{n}} {texts[0]}s"
    judged = (RequirementResult, ClaimResult, CrossCheck)
    terms = [word for kind in judged for word in get_args(kind.model_fields["verdict"].annotation)]
    terms += [*get_args(Effect), "dangerous", *(engine.method for engine in ENGINES)]
    terms += [text for method in Method for text in (method.label, method.explanation)]
    terms += [text for kind in MEASURES.values() for text in (kind.label, kind.meaning)]
    terms += [family.meaning for family in DISTRIBUTIONS.values()]
    return found | dict.fromkeys(terms, "")
