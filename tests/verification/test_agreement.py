import math
import random

import pytest

from relspec.report import typography
from relspec.results.figures import Complement, Figure
from relspec.verification.agreement import differences
from relspec.verification.printed import shows_error, shows_number, shows_value


def figure(value, error=0.0, **more):
    return Figure(**{"value": value, "error": error, "unit": "", "error_kind": "estimate", "method": "m"} | more)


def agree(old, new):
    stored, fresh = ({"measures": {"x": each.model_dump(mode="json")}, "rows": [each.value]} for each in (old, new))
    return not list(differences(stored, fresh | {"later": 1}))


def test_figures_agree_within_their_errors_whatever_their_methods():
    assert agree(figure(1.0, 0.01), figure(1.014, 0.005, method="other", error_kind="confidence"))
    assert not agree(figure(1.0, 0.01), figure(1.016, 0.005))
    assert not agree(figure(1e-20, 1e-30), figure(2e-20, 1e-30))
    assert agree(figure(math.inf), figure(math.inf))
    assert not agree(figure(math.inf), figure(1e300, 1e290))


def test_probabilities_near_one_are_compared_by_their_complements():
    a, b = (figure(1.0, 1e-16, complement=Complement(value=gap, error=1e-29)) for gap in (1e-20, 2e-20))
    assert agree(a, a)
    assert not agree(a, b)


def test_whatever_a_report_prints_is_read_back_as_its_figure():
    chance = random.Random(1)
    for _ in range(3000):
        size = chance.choice([1, 9.9999996, round(chance.uniform(1, 10), chance.randrange(17))])
        size *= 10.0 ** chance.randint(-25, 18)
        error = chance.choice([0, size * 10 ** chance.uniform(-16, 1)])
        more = {"error_kind": chance.choice(["estimate", "confidence"])}
        if size < 0.1 and error < 1 and chance.random() < 0.5:
            more |= {"complement": Complement(value=size, error=error), "one_sided": chance.choice([None, "lower"])}
            made = figure(1 - size, error + 1e-16, **more)
        elif chance.random() < 0.1:
            made = figure(size, size, one_sided="upper", **more)
        else:
            made = figure(size * chance.choice([1, -1]), error, unit=chance.choice(["", "h", "/h", "h²"]), **more)
        for digits in (6, 9, 12, 17):
            assert shows_value(typography.value(made, digits), made, 6), made
        assert shows_value(typography.signed(made), made, 3), made
        assert shows_error(typography.error(made), made), made
        assert shows_number(typography.number(made.value, made.unit, 6), made.value, made.unit), made


@pytest.mark.parametrize("text", ["0.998965", "0.999", "1", "0", "0.998964 h", "−0.998964", "> 1 − 0.002", "", "∞"])
def test_a_text_that_is_no_fair_rounding_is_told(text):
    made = figure(0.9989644, 1e-15, complement=Complement(value=0.0010356, error=1e-17))
    assert shows_value("0.998964", made, 6)
    assert not shows_value(text, made, 6)
