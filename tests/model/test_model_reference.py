"""Holds the language reference in step with the compiler. A failure shows the rows to paste in."""

import re
from pathlib import Path

import pytest

from relspec.model.catalogue import MEASURES, STATISTICS
from relspec.model.families import DISTRIBUTIONS
from relspec.model.units import UNITS

DOCS = Path(__file__).parents[2] / "docs"
PAGE = "".join((DOCS / name).read_text(encoding="utf-8") for name in ("language.md", "measures.md"))
LISTS = {"competing": "two or more distributions", "mixture": "a list of distributions, and `weights`"}


def distribution_rows():
    yield from ("| distribution | arguments | meaning |", "|---|---|---|")
    for name, family in DISTRIBUTIONS.items():
        forms = [re.sub(r", (\w+)\?", r"[, \1]", ", ".join(form.split())) for form in family.forms]
        yield f"| `{name}` | {' or '.join(f'`{form}`' for form in forms) or LISTS[name]} | {family.meaning} |"


def measure_rows():
    yield from ("| measure | meaning |", "|---|---|")
    for name, kind in MEASURES.items():
        yield f"| `{kind.usage(name)}` | {kind.meaning} |"


@pytest.mark.parametrize(("table", "rows"), [("distributions", distribution_rows), ("measures", measure_rows)])
def test_a_table_is_the_catalogue(table, rows):
    written = PAGE.partition(f"<!-- {table} -->")[2].partition("<!-- end -->")[0]
    assert written.strip().splitlines() == list(rows())


def test_every_unit_and_statistic_is_named():
    names = {*STATISTICS, *(unit.symbol for unit in UNITS.values())}
    assert {name for name in names if f"`{name}`" not in PAGE} == set()
