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
def test_every_formula_of_the_catalogue_can_be_typeset(latex):
    assert 'src="data:image/svg+xml;base64,' in formula(latex)
