import math
import re

import pytest

UNITS = "component a, b, c { life: exponential(rate: 1e-3 /h) }\nmodel { mission: 100 h }\n"


@pytest.mark.parametrize(
    ("text", "symbol"),
    [
        ("fault top = priority_and(a, b)", "PAND"),
        ("fault top = priority_or(a, b, strict: true)", "POR &lt;"),
        ("fault top = standby(a, c) and standby(b, c)", "SPARE"),
        ("fault top = a and b\ndependency tie { trigger: c, fails: [a] }", "FDEP"),
        ("fault top = a and b\nrestriction r { order: [a, b] }", "SEQ"),
        ("fault top = a or c\nrestriction r { exclusive: [a, b] }", "MUTEX"),
    ],
)
def test_a_dynamic_gate_has_its_symbol_and_its_key(diagrams_of, text, symbol):
    diagrams = diagrams_of(text)
    assert any(f">{symbol}</text>" in diagram.svg for diagram in diagrams)
    assert any(f"{symbol.split()[0]}:" in diagram.key for diagram in diagrams)


def test_each_phase_has_its_diagram_and_its_share_of_the_risk(report_of):
    report = report_of(
        UNITS
        + """phase first = parallel(a, b) { duration: 100 h }
        phase second = series(a, b) { duration: 50 h }
        system top = phased(first, second)"""
    )
    first, second = report.dossier.subjects[0].phases
    q = -math.expm1(-0.1)
    assert first.lost.value == pytest.approx(q * q, rel=1e-9)
    assert second.at_start.value == pytest.approx(2 * q * (1 - q), rel=1e-9)
    assert first.lost.value + second.lost.value == pytest.approx(-math.expm1(-0.3), rel=1e-9)
    assert re.search("phase first.*phase second.*The risk in each phase", report.section("subject-1"))
