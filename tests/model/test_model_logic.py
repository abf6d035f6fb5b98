"""Mistakes in fault trees, networks and common-cause groups. ‸ stands before the place that is blamed."""

import pytest
from model.compiling import errors, specification

ENDS = "network n {\njunctions: [s, x, t]\ns -- x via a\nx -- t via b\n…\n}"
LINKS = ENDS.replace("…", "from: s\nto: t\n…")
GROUP = "common_cause g { … }"

FAULTS = [
    ("‸k_of_n(2, a, b, q)", "counts working parts and belongs in a `system`; a `fault` counts failed parts use `at_"),
    ("at_least(‸a, b)", "starts with the number"),
    ("at_least(‸4, a, b, q)", "from 1 to 3"),
    ("at_least(‸0, copies(2, a))", "from 1 to 2"),
    ("at_least(‸1.5, a, b)", "whole number"),
    ("at_least(2, ‸3, a, b, q)", "counts its members itself"),
    ("at_least(2, ‸[a, b, q])", "without square brackets"),
    ("‸at_least(1, copies(0, a))", "no members"),
    ("‸atleast(2, a, b)", "`at_least(k, ...)`"),
    ("‸nor(a, b)", "the gates are"),
    ("‸or(a, b)", "`a or b or c`"),
    ("‸AND(a, b)", "`a and b and c`"),
    ("a ‸AND b", "small letters"),
    ("a ‸xor b", "`xor(a, b)`"),
    ("‸xor(a, b, q)", "`xor(a, b)`"),
    ("‸a + b", "`and` and `or`"),
    ("a or ‸1e-3", "`unreliability: 1e-3`"),
    ("a or ‸wear", "life: wear"),
    ("a or ‸p\nparam p = 0.1", "unreliability: p"),
    ("a or ‸p\nparam p = 1e-4 /h", "exponential(rate: p)"),
    ("a or ‸p\nparam p = 2 yr", "exponential(mean: p)"),
    ("a or ‸chain.bad", "`down` state"),
    ("a or ‸valve", "not declared"),
    ("a or ‸f", "in terms of itself"),
    ("a and ‸copies(2, b)", "at_least(2, copies(2, b))"),
]
SYSTEMS = [
    ("‸at_least(2, a, b)", "counts failed parts and belongs in a `fault`; a `system` counts working parts use `k_of_n"),
    ("‸a or b", "`parallel(a, b)`"),
    ("‸not a", "belongs in a `fault`"),
    ("‸xor(a, b)", "belongs in a `fault`"),
]
BAD_LINKS = [
    ("x -- ‸y via q", "list it in `junctions`"),
    ("x -- ‸tt", "did you mean `t`?"),
    ("x -- ‸wear", "neither a junction nor a block"),
    ("x -- ‸x", "to itself"),
    ("x -- ‸n", "in terms of itself"),
    ("‸s -- t at 1 /h", "via cable"),
    ("s -- t via ‸0.9", "reliability: 0.9"),
    ("s -- t via ‸cable", "not declared"),
    ("s -- t via ‸x", "is a junction"),
    ("s -- t via ‸[a, b]", "via series(a, b)"),
    ("s -- t via a, b‸", "via series(a, b)"),
    ("s -- t via ‸copies(2, a)", "parallel(copies(2, a))"),
    ("s -- t ‸by q", "via cable"),
    ("s -- t‸: q", "via cable"),
    ("s -- x ‸-- t", "a line of its own"),
    ("s ‸<-> t via q", "`a -- b` for both ways"),
    ("s --‸> t via q", "`->` for one way"),
    ("‸state u up", "`markov`"),
]
BAD_ENDS = [
    ("from: [s, ‸x], to: t", "one source"),
    ("from: s, to: ‸s", "the source itself"),
    ("from: s, to: [t, ‸t]", "listed twice"),
    ("from: s, to: ‸tt", "no link touches `tt` did you mean `t`?"),
    ('from: ‸"s", to: t', "plain names"),
    ("from: s, to: t, x‸", "square brackets"),
    ("‸source: s, to: t", "`from: s`"),
    ("from: s, ‸terminals: [x, t]", "`to: [x, t]`"),
]
GROUPS = [
    ("members: [a, b], beta: 0.1, ‸mgl: [0.1]", "exactly one of"),
    ("members: [a, b], beta: ‸10", "10 %"),
    ("members: [a, b], beta: ‸1e-5 /h", "plain number"),
    ("members: [a, b], beta: ‸[0.1]", "a single value"),
    ("members: [a, b], beta: 0.1, ‸gamma: 0.2", "`mgl`"),
    ("members: [a, ‸q], beta: 0.1", "differ in their failure"),
    ("members: [a, ‸a], beta: 0.1", "listed twice"),
    ("members: [a, ‸pump], beta: 0.1", "not declared"),
    ("members: [a, ‸chain], beta: 0.1", "are components"),
    ("members: [‸copies(2, a)], beta: 0.1", "plain names"),
    ("members: a, b‸, beta: 0.1", "square brackets"),
    ("members: [a, b], mgl: ‸[]", "too few factors"),
    ("members: [a, b], alpha: ‸[1]", "too few factors"),
    ("members: [a, b], alpha: ‸[0.9, 0.2]", "add up to 1.1"),
]
PAIR = "common_cause pair { members: [a, b], beta: 0.1 }\n"
LIKE_A = "\ncomponent c { life: exponential(rate: 1e-4 /h), … }"
DECLARATIONS = [
    ("fault ‸f", "fault f = a or b"),
    ("network ‸n { from: s, to: t }", "no links"),
    ("network ‸n { to: b, a -- b }", "`from: a`"),
    ("network ‸n { from: a, a -- b }", "`to: b`"),
    ("network n = ‸series(a, b)", "takes attributes"),
    ("network n { ‸nodes: [s], from: s, to: a, s -- a }", "`junctions: [s]`"),
    ("network n { junctions: [s, t], from: s, to: ‸t, s -- a }", "no link touches `t`"),
    ("common_cause ‸g { members: [a, b] }", "`beta: 10 %`"),
    ("common_cause ‸g { beta: 0.1 }", "no members"),
    (PAIR + "common_cause g { members: [‸b], beta: 0.1 }", "already a member of `pair`"),
    (PAIR + "fault f = a or ‸pair", "cannot be used here"),
    ("common_cause g { members: [a, ‸c], beta: 0.1 }" + LIKE_A.replace("…", "repair: wear"), "their repair"),
    ("common_cause g { members: [a, ‸c], beta: 0.1 }" + LIKE_A.replace("…", "test_interval: 1 yr"), "proof tests"),
    ("common_cause g { members: [a, b], mgl: [‸0.1, 0.2] }\nsystem s = parallel(a, b)", "for 3 units, but `g` has 2"),
    ("common_cause g { members: [a], alpha: [‸0.9, 0.1] }\nsystem s = parallel(copies(3, a))", "takes n factors"),
]
WARNINGS = [
    ("fault f = a and ‸a", "listed twice"),
    ("fault f = at_least(2, a, b, ‸a)", "listed twice"),
    ("network n { from: a, to: ‸b, b -> a }", "never works"),
    ("network n { from: a, to: b, a -- b, ‸q -> a }", "`q` cannot be reached from `a`"),
    ("network n { from: a, to: b, a -- b, a -> ‸q }", "no terminal can be reached from `q`"),
    ("network n { junctions: [‸x], from: a, to: b, a -- b }", "`x` cannot be reached"),
    ("network n { junctions: [‸a], from: a, to: b, a -- b }", "as a junction it cannot fail"),
    ("network n { from: a, to: b, a -- b via q, ‸b -- a via q }", "listed twice"),
    ("network ‸n { junctions: [s, t], from: s, to: t, s -- t via a, s -> t }", "never fails"),
    ("common_cause ‸g { members: [a], beta: 0.1 }\nsystem s = parallel(a, b)", "only one unit"),
]
SOUND = [
    "param on = true\nfault f = on and not xor(a, chain) or at_least(2, copies(2, b), standby(copies(2, q)))",
    'network n { source: "Plan 7", from: a, to: [b, q], a -> b, b -> a, a -- q via chain, a -- q via series(a, b) }',
    "network n { junctions: [s, h], from: s, to: h, s -- h via f }\nfault f = a and b\nfault top = n or q",
    "common_cause g { members: [a], beta: 0.1 }\nsystem s = parallel(copies(2, a))",
    "common_cause g { members: [a, b], alpha: [0.95, 0.04, 0.0102] }\nsystem s = parallel(copies(2, a), b)",
]


@pytest.mark.parametrize(
    ("template", "marked", "expected"),
    [
        (template, *row)
        for template, rows in [
            ("fault f = …", FAULTS),
            ("system s = …", SYSTEMS),
            (LINKS, BAD_LINKS),
            (ENDS, BAD_ENDS),
            (GROUP, GROUPS),
            ("…", DECLARATIONS),
        ]
        for row in rows
    ],
)
def test_a_mistake_is_reported_once_with_its_mend(template, marked, expected):
    marked = template.replace("…", marked)
    (error,) = errors(marked.replace("‸", ""))
    assert error.hint
    assert expected in f"{error.message} {error.hint}"
    assert error.span.start == marked.index("‸")


def warnings(text):
    return [warning for warning in specification(text).warnings if warning.span.start < len(text)]


@pytest.mark.parametrize(("marked", "expected"), WARNINGS)
def test_a_likely_slip_gets_one_warning(marked, expected):
    (warning,) = warnings(marked.replace("‸", ""))
    assert expected in warning.message
    assert warning.span.start == marked.index("‸")


@pytest.mark.parametrize("text", SOUND)
def test_sound_logic_gets_no_warning(text):
    assert warnings(text) == []


def test_every_bad_link_is_reported_in_one_run():
    found = errors(LINKS.replace("…", "x -- y\ns -- t via cable\nt -- t"))
    assert [error.span.text for error in found] == ["y", "cable", "t"]
