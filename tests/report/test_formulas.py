import base64
import re
from xml.etree import ElementTree

import pytest
from ziamath.zmath import Latex

from relspec.methods import Method
from relspec.model.catalogue import MEASURES
from relspec.model.families import DISTRIBUTIONS
from relspec.report.formulas import formula

FORMULAS = [
    *(method.formula for method in Method if method.formula),
    *(kind.formula for kind in MEASURES.values()),
    *(family.survival for family in DISTRIBUTIONS.values()),
]


def strokes(drawing):
    root = ElementTree.fromstring(drawing)
    curves = [each for path in root.iterfind(".//{*}path") for each in re.findall("Q[^A-Z]*", path.get("d"))]
    return curves, [bar.attrib for bar in root.iterfind(".//{*}rect")]


@pytest.mark.parametrize("latex", FORMULAS)
def test_every_formula_of_the_catalogue_is_typeset_whole_within_a_few_lines(latex):
    drawing = base64.b64decode(re.search('base64,([^"]*)', formula(latex))[1]).decode()
    assert 5 < float(re.search(r'height="([\d.]+)"', drawing)[1]) < 90
    assert strokes(drawing) == strokes(Latex(latex, size=13.5).svg())
