"""Cut sets and importances, against a list of all states and against closed forms."""

import math
import random
from collections import Counter
from fractions import Fraction

import mpmath as mp
import pytest
from accuracy import assert_right
from analysis.listed_failures import Listing, RandomTree
from model.compiling import compiled

import relspec
from relspec import limits
from relspec.analysis.dossier import weaknesses
from relspec.analysis.evaluator import Evaluator
from relspec.diagnostics import ModelError

PARTS = """
component a, b, c, d, e { unreliability: 0.1 }
component p, q { life: exponential(rate: 1e-3 /h) }
component r, s { life: exponential(rate: 1e-3 /h), repair: exponential(rate: 0.1 /h) }
component u, v { life: exponential(rate: 1e-6 /h), test_interval: 1000 h }
system branch = series(a, b)
fault never = false
fault always = a or true
"""
SHARED = "k_of_n(2, series(a, b), series(b, c), series(c, d), series(d, e))"


def measure(expression, text=""):
    return relspec.loads(PARTS + text).measure(expression)


def surveyed(text, block="top"):
    model = compiled(text)
    return weaknesses.survey_weaknesses(Evaluator(model.specification), model.expression(f"mttf({block})").subject)


def small_tree(seed):
    source = random.Random(seed)
    while not 3 <= len((tree := RandomTree(source, negation=seed % 2)).units) <= 7:
        pass
    return tree, Listing(tree.units, tree.is_down)


def assert_covers(figure, truth, may_cancel=False):
    if truth == math.inf:
        assert figure.value == truth
    else:
        assert abs(Fraction(figure.value) - truth) <= figure.error
        assert may_cancel or figure.error <= 1e-9 * abs(truth)


@pytest.mark.parametrize("seed", [*range(40), 1239, 1419, 1865])
def test_the_measures_agree_with_all_states(seed):
    tree, listing = small_tree(seed)
    model = relspec.loads(tree.text)
    assert model.measure("cut_set_count(top)").value == len(listing.cut_sets)
    assert model.measure("min_cut_order(top)").value == min(map(len, listing.cut_sets), default=math.inf)
    for unit in tree.units:
        for name, truth in listing.importances(unit).items():
            if truth is None:
                with pytest.raises(ModelError, match="0 / 0"):
                    model.measure(f"{name}(top, {unit})")
            else:
                may_cancel = seed % 2 and name in ("birnbaum", "criticality")
                assert_covers(model.measure(f"{name}(top, {unit})"), truth, may_cancel)


@pytest.mark.parametrize("seed", range(100, 150))
def test_the_survey_agrees_with_all_states(seed):
    tree, listing = small_tree(seed)
    found = surveyed(tree.text)
    sets, singles = found.cut_sets, {unit for cut in listing.cut_sets if len(cut) == 1 for unit in cut}
    assert sets.by_order == Counter(map(len, listing.cut_sets))
    assert {event.name for event in sets.single_points} <= singles
    assert sum(event.alike for event in sets.single_points) == len(singles)
    if not listing.probability:
        assert "cannot be down" in found.omissions[0]
        return
    assert found.omissions == ()
    chances = {cut: math.prod(tree.units[unit] for unit in cut) for cut in listing.cut_sets}
    listed = [frozenset(event.name for event in cut.events) for cut in sets.likeliest]
    best = sorted(filter(None, chances.values()), reverse=True)[:20]
    assert len(set(listed)) == len(listed)
    assert [float(chances[cut]) for cut in listed] == pytest.approx(list(map(float, best)), rel=1e-12, abs=0)
    for cut, names in zip(sets.likeliest, listed, strict=True):
        assert_covers(cut.probability, chances[names])
        assert_covers(cut.share, chances[names] / listing.probability)
    for row in found.importances:
        truths = {name: truth for name, truth in listing.importances(row.event.name).items() if truth is not None}
        assert row.figures.keys() == truths.keys()
        for name, truth in truths.items():
            assert_covers(row.figures[name], truth, may_cancel=seed % 2)


def test_the_likeliest_of_many_sets_come_first():
    chances = {f"e{n}": Fraction(n + 1, 23 + n * n) for n in range(11)}
    lines = [f"component {name} {{ unreliability: {chance} }}" for name, chance in chances.items()]
    pairs = [(f"e{n}", f"e{(3 * n + 1) % 7}") for n in range(6)]
    gates = ", ".join([*(f"{first} or {second}" for first, second in pairs), "at_least(2, e7, e8, e9, e10)"])

    def is_down(failed):
        return sum(bool(failed & set(pair)) for pair in pairs) + (len(failed & {"e7", "e8", "e9", "e10"}) > 1) >= 5

    truth = sorted((math.prod(map(chances.get, cut)) for cut in Listing(chances, is_down).cut_sets), reverse=True)
    found = surveyed("\n".join([*lines, f"fault top = at_least(5, {gates})"])).cut_sets
    assert found.count == len(truth) > 40
    assert [cut.probability.value for cut in found.likeliest] == pytest.approx(list(map(float, truth[:20])))


@pytest.mark.parametrize(
    ("block", "count", "order"),
    [
        ("a", 1, 1),
        ("never", 0, math.inf),
        ("always", 1, 0),
        ("parallel(copies(900, branch))", 2**900, 900),
        ("parallel(copies(100000, a))", 1, 100000),
        ("k_of_n(99998, copies(100000, branch))", 8 * math.comb(100000, 3), 3),
        ("k_of_n(41, copies(50, a), copies(30, branch))", sum(
            math.comb(50, 40 - n) * math.comb(30, n) * 2**n for n in range(31)
        ), 40),
        ("series(standby(p, q), r)", 2, 1),
        ("standby(copies(4, p), need: 2)", 4, 3),
        ("parallel(standby(p, q), series(p, r))", 1, 2),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)  # fmt: skip
def test_counts_and_orders(block, count, order):
    assert measure(f"cut_set_count({block})").value == float(count)
    assert measure(f"min_cut_order({block})").value == order


def test_a_count_is_exact_beyond_floats():
    assert measure("cut_set_count(parallel(copies(80, branch))) - (2^80 - 1)").value == 1


def test_a_markov_model_and_the_modes_of_a_component_are_one_event():
    text = """
    markov chain { state ok, worn up, state bad down, initial: ok, ok -> worn at 1 /h, worn -> bad at 1 /h }
    component valve { life: exponential(rate: 1e-6 /h), test_interval: 1000 h, test_coverage: 90 % }
    """
    assert measure("cut_set_count(parallel(chain, valve))", text).value == 1
    hidden = -mp.expm1(-mp.mpf("1e-7") * 1500 - mp.mpf("9e-7") * 500)
    assert_right(measure("birnbaum(parallel(chain, valve), chain, 1500 h)", text), hidden)


def test_huge_counts_are_refused_and_their_order_is_not():
    with pytest.raises(ModelError, match="about 1e30103"):
        measure("cut_set_count(parallel(copies(100000, branch)))")
    mixed = "k_of_n(100000, copies(100000, branch), copies(100000, c))"
    with pytest.raises(ModelError, match="more work than the limit"):
        measure(f"cut_set_count({mixed})")
    assert measure(f"min_cut_order({mixed})").value == 100001


def test_only_what_needs_the_sets_waits_on_them(monkeypatch):
    monkeypatch.setattr(limits, "CUT_SET_STEPS", 10)
    for refused in (f"cut_set_count({SHARED})", f"fussell_vesely({SHARED}, c)"):
        with pytest.raises(ModelError, match="limit of 10 steps"):
            measure(refused)
    assert measure(f"min_cut_order({SHARED})").value == 2
    assert measure(f"criticality({SHARED}, c)").value > 0


def test_importance_among_many_copies():
    q = mp.mpf(1) / 10
    decisive = mp.binomial(19999, 2100) * q**2100 * (1 - q) ** 17899
    assert_right(measure("birnbaum(k_of_n(17900, copies(20000, a)), a)"), decisive)
    assert_right(measure("criticality(parallel(copies(100000, branch)), branch[77].b)"), mp.mpf(9) / 19)


def test_ratios_survive_where_probabilities_underflow():
    text = "component z { unreliability: 1e-200 }\nsystem top = series(copies(3, parallel(copies(2, z))))"
    assert_right(measure("risk_reduction(top, z)", text), mp.mpf(3) / 2)
    assert_right(measure("fussell_vesely(top, z)", text), mp.mpf(1) / 3)


def test_the_time_is_the_given_one_or_the_mission_or_the_long_run():
    assert_right(measure("birnbaum(parallel(p, q), p, 100 h)"), -mp.expm1(-mp.mpf("0.1")))
    assert_right(measure("birnbaum(parallel(r, s), r)"), mp.mpf(1) / 101)
    assert_right(measure("birnbaum(parallel(r, s), r)", "model { mission: 10 h }"), -mp.expm1(-mp.mpf("1.01")) / 101)
    assert_right(measure("birnbaum(series(u, r), r)"), -mp.expm1(-mp.mpf("1e-3")) * 1000)


def test_a_unit_beside_a_standby_group_has_an_importance():
    assert_right(measure("birnbaum(series(standby(p, q), a), a, 1000 h)"), 2 / mp.e)


def test_a_component_that_the_logic_settles_has_no_influence():
    assert [measure(f"{name}(always, a)").value for name in ("birnbaum", "fussell_vesely", "risk_reduction")] == [
        0,
        0,
        1,
    ]


def test_a_member_of_a_common_cause_group_is_its_own_event():
    model = relspec.loads(PARTS + "common_cause both { members: [a, b], beta: 10 % }\nsystem top = parallel(a, b)")
    assert_right(model.measure("birnbaum(top, a)"), mp.mpf("0.09") * mp.mpf("0.99"))
    assert any("independent failures of `a`" in warning for warning in model.warnings)
    assert_right(model.measure("birnbaum(top, both)"), 1 - mp.mpf("0.09") ** 2)
    assert model.measure("min_cut_order(top)").value == 1


def test_copies_under_a_common_cause_keep_their_names():
    text = "common_cause all { members: [a], mgl: [0.1, 0.5] }\nsystem top = parallel(copies(3, branch))"
    bare, named = (measure(f"birnbaum(top, {name})", text) for name in ("a", "branch[3].a"))
    assert 0 < named.value == pytest.approx(bare.value, rel=1e-12)
    kinds = Counter(row.event.kind for row in surveyed(PARTS + text).importances)
    assert kinds == {"component": 6, "common cause": 4}


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("birnbaum(branch, c)", "`c` is not a part of `branch`"),
        ("birnbaum(branch, branch)", "importance is of a component"),
        ("birnbaum(branch, 3)", "is not a component"),
        ("birnbaum(branch, a[1])", "holds no copies of `a`"),
        ("birnbaum(series(copies(2, a)), a[3])", "has 2 copies"),
        ("birnbaum(series(copies(2, branch)), branch.a)", r"such as `branch\[1\]`"),
        ("birnbaum(series(copies(2, branch)), branch[1].c)", "not a part of `branch`"),
        ("birnbaum(series(copies(2, a), parallel(copies(2, a))), a)", "differ in their importance"),
        ("birnbaum(series(p, q), p)", "needs a time"),
        ("birnbaum(series(without_repair(r), a), a)", "need a time"),
        ("birnbaum(parallel(u, v), u)", "in step"),
        ("criticality(series(p, q), p, 0)", "0 / 0"),
    ],
)
def test_refusals(expression, message):
    with pytest.raises(ModelError, match=message):
        measure(expression)


def test_the_survey_ranks_the_units_of_a_dependent_group():
    found = surveyed(PARTS + "model { mission: 1000 h }\nsystem top = series(standby(p, q), a)")
    assert found.cut_sets.by_order == {1: 1, 2: 1}
    assert {row.event.name for row in found.importances} == {"p", "q", "a"}
    assert_right(found.cut_sets.likeliest[0].probability, 1 - 2 / mp.e)


def test_copies_keep_their_numbers_where_crews_regroup_the_members():
    text = "system top = series(parallel(copies(2, a)), parallel(r, s, copies(3, a))) { crews: 1 }"
    assert measure("birnbaum(top, a[2])", text).value == pytest.approx(0.1, rel=1e-5)


def test_a_copy_of_a_system_of_one_component():
    assert_right(measure("birnbaum(parallel(copies(3, one)), one[2].a)", "system one = a"), mp.mpf("0.01"))


def test_the_survey_looks_just_before_a_test_that_ends_the_mission():
    found = surveyed(PARTS + "model { mission: 5000 h }\nsystem top = parallel(u, v)")
    assert found.probability.value == pytest.approx(math.expm1(-1e-3) ** 2)
    assert "just before" in found.notes[0]


def test_the_survey_says_what_it_leaves_out(monkeypatch):
    monkeypatch.setattr(weaknesses, "_STEPS", 10)
    found = surveyed(PARTS, SHARED)
    assert found.cut_sets is None
    assert len(found.importances) == 5
    assert all(len(row.figures) == 4 for row in found.importances)
    assert "the cut sets and the Fussell-Vesely importances" in found.omissions[0]


def test_the_survey_of_very_many_copies():
    found = surveyed(PARTS, "parallel(copies(100000, branch))")
    assert (found.cut_sets.count, found.cut_sets.least_order) == (2**100000, 100000)
    assert {row.event.name: row.event.alike for row in found.importances} == {
        "branch[1].a": 100000,
        "branch[1].b": 100000,
    }
