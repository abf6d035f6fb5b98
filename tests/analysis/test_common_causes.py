"""Common cause, against a sum over every combination of events."""

import itertools
import math
import random
import re
from fractions import Fraction

import pytest

import relspec

Q = Fraction(1, 8)


def value(text, expression):
    return relspec.loads(text).measure(expression).value


def shares(model, factors, n):
    if model == "beta":
        return {1: 1 - factors[0], n: factors[0]}
    if model == "mgl":
        rho = [1, *factors, 0]
        return {k: math.prod(rho[:k]) * (1 - rho[k]) / math.comb(n - 1, k - 1) for k in range(1, n + 1)}
    total = sum(k * alpha for k, alpha in enumerate(factors, 1))
    return {k: k * alpha / total / math.comb(n - 1, k - 1) for k, alpha in enumerate(factors, 1)}


def failure_by_listing(works, n, by_size):
    """`works` takes the members' states and that of one outsider, which fails with 1/4."""
    chances = {frozenset(): Fraction(1)}
    for k, share in by_size.items():
        for subset in itertools.combinations(range(n), k):
            before, chances = chances, {}
            for failed, chance in before.items():
                for after, weight in ((failed, 1 - share * Q), (failed | set(subset), share * Q)):
                    chances[after] = chances.get(after, 0) + chance * weight
    return sum(
        chance * weight
        for failed, chance in chances.items()
        for outsider, weight in ((True, Fraction(3, 4)), (False, Fraction(1, 4)))
        if not works([unit not in failed for unit in range(n)], outsider)
    )


def random_structure(rng, depth, units):
    """Its text, and its logic. `a` is unit 0 and `x` the outsider; copies of `a` take the next free numbers."""

    def member(depth):
        kind = rng.choice(["a", "x", "copies", "copies", *["gate", "trains"] * depth])
        if kind == "gate":
            text, works = random_structure(rng, depth - 1, units)
            return text, [works]
        if kind in "ax":
            return kind, [(lambda up, x: up[0]) if kind == "a" else (lambda up, x: x)]
        if kind == "trains":
            pairs = [(next(units), next(units)) for _ in range(2)]
            gate, both = rng.choice([("series", all), ("parallel", any)])
            return f"copies(2, {gate}(a, b))", [lambda up, x, p=p: both(up[n] for n in p) for p in pairs]
        return "copies(2, a)", [lambda up, x, n=n: up[n] for n in (next(units), next(units))]

    texts, logic = zip(*(member(depth) for _ in range(rng.randint(2, 3))), strict=True)
    inputs = [works for some in logic for works in some]
    need = rng.randint(1, len(inputs))
    return f"k_of_n({need}, {', '.join(texts)})", lambda up, x: sum(works(up, x) for works in inputs) >= need


@pytest.mark.parametrize("seed", range(90))
def test_random_structures(seed):
    rng, model = random.Random(seed), ["beta", "beta", "mgl", "alpha"][seed % 4]
    n = 99
    while not 3 <= n <= (9 if model == "beta" else 6):
        units = itertools.count(2)
        structure, works = random_structure(rng, 2, units)
        n = next(units)
    weights = [Fraction(rng.randint(1, 9), 10) for _ in range(n)]
    factors = {"beta": weights[:1], "mgl": weights[1:], "alpha": [w / sum(weights) for w in weights]}[model]
    written = ", ".join(map(str, factors))
    text = f"""
        component a, b {{ unreliability: {Q} }}
        component x {{ unreliability: 0.25 }}
        common_cause group {{ members: [a, b], {model}: {written if model == "beta" else f"[{written}]"} }}
        system top = {structure}
        system all = series(top, a, b)
    """
    expected = failure_by_listing(works, n, shares(model, factors, n))
    figure = relspec.loads(text).measure("unreliability(top)")
    assert abs(Fraction(figure.value) - expected) <= figure.error <= 1e-12
    assert "common-cause" in figure.method or "a" not in structure


def test_a_beta_group_of_many_copies_stays_counted():
    text = """
        component cell { life: exponential(rate: 1e-3 /h) }
        common_cause cells { members: [cell], beta: 1 % }
        system bank = parallel(copies(50000, cell))
    """
    assert value(text, "reliability(bank, 100 h)") == pytest.approx(math.exp(-1e-3), rel=1e-12)


@pytest.mark.parametrize("time", [1e-12, 300, 20000])
def test_the_hazard_of_an_ageing_life_is_split(time):
    text = """
        component a, b { life: weibull(shape: 2, scale: 1000 h) }
        common_cause both { members: [a, b], beta: 0.2 }
        system pair = parallel(a, b)
    """
    hazard = (time / 1000) ** 2
    own = math.expm1(-0.8 * hazard)
    failed = -math.expm1(-0.2 * hazard) + math.exp(-0.2 * hazard) * own**2
    assert value(text, f"unreliability(pair, {time} h)") == pytest.approx(failed, rel=1e-11, abs=0)
    surviving = 2 * math.exp(-hazard) - math.exp(-1.8 * hazard)
    assert value(text, f"reliability(pair, {time} h)") == pytest.approx(surviving, rel=1e-11, abs=0)
    assert value(text, "mttf(pair)") == pytest.approx(500 * math.sqrt(math.pi) * (2 - 1.8**-0.5), rel=1e-10)


REPAIRED = """
    component a, b { life: exponential(rate: 0.01 /h), repair: exponential(rate: 0.5 /h) }
    common_cause both { members: [a, b], beta: 0.1 }
"""


def test_each_event_of_repaired_members_is_repaired():
    own, common = 0.009 / 0.509, 0.001 / 0.501
    assert value(REPAIRED, "availability(parallel(a, b))") == pytest.approx((1 - common) * (1 - own**2), rel=1e-12)
    # From both up: 0.018 to one up, and from there 0.5 back or 0.009 down; the common event takes 0.001 from both.
    assert value(REPAIRED, "mttf(parallel(a, b))") == pytest.approx(0.528 / (0.019 * 0.51 - 0.009), rel=1e-11)


def test_a_stopped_system_stops_its_common_event():
    text = REPAIRED + "system line = series(a, b) { while_down: stopped }"
    assert value(text, "availability(line)") == pytest.approx(0.5 / 0.519, rel=1e-12)


def test_a_beta_event_fails_waiting_spares():
    expected = math.exp(-0.1) * math.exp(-0.9) * 1.9
    assert value(REPAIRED, "reliability(without_repair(standby(a, b)), 100 h)") == pytest.approx(expected, rel=1e-12)


def test_two_groups_in_copies_of_a_train():
    text = """
        component p { unreliability: 0.1 }
        component v { unreliability: 0.2 }
        common_cause ps { members: [p], beta: 0.5 }
        common_cause vs { members: [v], mgl: [0.25] }
        system trains = parallel(copies(2, series(p, v)))
    """
    expected = 0.95 * 0.95 * (1 - (1 - 0.95 * 0.85) ** 2)
    assert value(text, "reliability(trains)") == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (REPAIRED + "system top = parallel(a, b) { crews: 1 }", "crews"),
        (REPAIRED + "system one = series(a) { while_down: stopped }\nsystem top = parallel(one, b)", "stops some"),
        (REPAIRED + "system top = parallel(copies(2, without_repair(a)), b)", "some are not"),
        (REPAIRED + "component c { reliability: 0.9 }\nsystem top = standby(a, b, c)", "only a part"),
        (
            REPAIRED.replace("exponential(rate: 0.01 /h)", "weibull(shape: 2, scale: 9 h)")
            + "system top = parallel(a, b)",
            "age",
        ),
    ],
)
def test_a_dependence_that_cannot_be_solved_is_refused(text, reason):
    with pytest.raises(
        relspec.ModelError, match=f"common cause `both` cannot be restored as one event.*{reason}"
    ) as found:
        value(text, "availability(top)")
    line = found.value.diagnostics[0].hint.split("`")[1]
    assert line == "common_cause both { members: [a, b], beta: 0.1, restored: separately }"
    assert 0 <= value(re.sub("common_cause.*", line, text), "availability(top, 1 h)") < 1


NEGATED = """
    component a { life: exponential(rate: 0.2 /h), repair: exponential(rate: 1 /h) }
    fault top = not a
"""


def test_under_negation_a_repair_is_a_failure():
    assert value(NEGATED, "failure_frequency(top)") == pytest.approx(0.2 / 1.2, rel=1e-12)
    repairs = 0.2 / 1.2 * (3 + math.expm1(-3.6) / 1.2)
    assert value(NEGATED, "expected_failures(top, 3 h)") == pytest.approx(repairs, rel=1e-9)


LONE = """
component a, b, d {{ life: {life} }}
component c, e {{ unreliability: 0.2 }}
component spare {{ life: exponential(rate: 1e-4 /h) }}
common_cause all {{ members: [a, b, d], {factors} }}
"""
WEAR = "weibull(shape: 2, scale: 2000 h)"


@pytest.mark.parametrize(("life", "hazard"), [("exponential(rate: 1e-4 /h)", 0.1), (WEAR, 0.25)])
@pytest.mark.parametrize(("factors", "own", "events"), [("beta: 0.3", 0.7, 2), ("mgl: [0.4, 0.5]", 0.6, 4)])
def test_a_lone_member_counts_for_its_independent_failures(life, hazard, factors, own, events):
    model = relspec.loads(LONE.format(life=life, factors=factors))
    whole, without = (1 - 0.8 * math.exp(-share * hazard) for share in (1, 1 - own))
    assert model.measure("unreliability(series(a, c), 1000 h)").value == pytest.approx(whole, rel=1e-12)
    assert model.measure("criticality(series(a, c), a, 1000 h)").value == pytest.approx(1 - without / whole, rel=1e-12)
    assert model.measure("risk_reduction(series(a, c), a, 1000 h)").value == pytest.approx(whole / without, rel=1e-12)
    assert model.measure("cut_set_count(series(a, c))").value == events + 1
    assert model.measure("cut_set_count(standby(a, spare))").value == events


def test_a_lone_member_that_cannot_be_split_has_cut_sets_but_no_importance(tmp_path):
    text = LONE.format(life=f"{WEAR}, repair: exponential(mean: 10 h)", factors="beta: 0.3")
    model = relspec.loads(text + "system train = series(a, c)")
    assert model.measure("cut_set_count(train)").value == 3
    assert model.measure("birnbaum(train, c)").value == pytest.approx(1 - 10 / (10 + 1000 * math.sqrt(math.pi)))
    for name in ("a", "all"):
        with pytest.raises(relspec.ModelError, match="has no importance of its own"):
            model.measure(f"criticality(train, {name})")
    model.report(tmp_path / "train.html")
    assert "stands for all its failures" in (tmp_path / "train.html").read_text(encoding="utf-8")
