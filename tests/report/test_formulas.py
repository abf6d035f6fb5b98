import base64
import re

import pytest

from relspec.methods import Method
from relspec.model.catalogue import DISTRIBUTIONS, MEASURES
from relspec.report.formulas import formula

FORMULAS = [
    *(method.formula for method in Method if method.formula),
    *(kind.formula for kind in MEASURES.values()),
    *(family.survival for family in DISTRIBUTIONS.values()),
]


@pytest.mark.parametrize("latex", FORMULAS)
def test_every_formula_of_the_catalogue_is_typeset_within_a_few_lines(latex):
    drawing = base64.b64decode(re.search('base64,([^"]*)', formula(latex))[1]).decode()
    assert 5 < float(re.search(r'height="([\d.]+)"', drawing)[1]) < 90
