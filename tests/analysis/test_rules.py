"""Markov models from variables and rules, against closed forms and the same models drawn state by state."""

import random
import re

import mpmath as mp
import pytest
from accuracy import assert_right

import relspec


def ruled(*lines, **options):
    return relspec.loads("markov m {\n" + "\n".join(lines) + "\n}", **options)


def test_independent_units_are_binomial():
    model = ruled(
        "var n in 0..6 = 6",
        "rule when n > 0 at n * 0.01 /h do n = n - 1",
        "rule when n < 6 at (6 - n) / 4 h do n = n + 1",
        "up: n >= 4",
    )
    for time, q in (("", mp.mpf(1) / 26), (", 3 h", -mp.expm1(-mp.mpf("0.78")) / 26)):
        shares = [mp.binomial(6, n) * (1 - q) ** n * q ** (6 - n) for n in range(7)]
        assert_right(model.measure(f"unavailability(m{time})"), sum(shares[:4]))
        assert_right(model.measure(f"probability(m, n == 0{time})"), shares[0])
        assert_right(model.measure(f"probability(m, up and n < 6{time})"), shares[4] + shares[5])
    assert_right(model.measure("mttf(without_repair(m)) / mttf(m)"), mp.mpf(1))
    assert model.measure("state_count(m)").value == 7


GUARDS = {
    "true": lambda n, ok, job: True,
    "ok and n != 0": lambda n, ok, job: ok and n != 0,
    "not ok or job == b": lambda n, ok, job: not ok or job == "b",
    "n * 0.1 >= 0.3": lambda n, ok, job: n >= 3,
    "n != 0 and 1 / n < 0.6": lambda n, ok, job: n != 0 and 1 / n < 0.6,
}
RATES = {
    "1": lambda n, ok, job: 1,
    "abs(n)": lambda n, ok, job: abs(n),
    "if(ok, 3, n ^ 2)": lambda n, ok, job: 3 if ok else n**2,
    "(n + 2) / 4": lambda n, ok, job: (n + 2) / 4,
}
UPDATES = {
    "n = min(n + 1, 3)": lambda n, ok, job: (min(n + 1, 3), ok, job),
    "n = max(n - 2, -2), ok = n > 0": lambda n, ok, job: (max(n - 2, -2), n > 0, job),
    "ok = not ok, job = a": lambda n, ok, job: (n, not ok, "a"),
    "n = floor(n / 2), job = b": lambda n, ok, job: (n // 2, ok, "b"),
    "job = c, n = 1 - n": lambda n, ok, job: (1 - n, ok, "c"),
}


@pytest.mark.parametrize("seed", range(10))
def test_random_rules_give_the_chain_that_is_drawn_from_them(seed):
    draw = random.Random(seed)
    rules = [(draw.choice(list(GUARDS)), draw.choice(list(RATES)), update) for update in UPDATES]
    rules.append(("true", "1", "n = min(n + 1, 3)"))
    model = ruled(
        "var n in -2..3 = 1\nvar ok = true\nvar job in [a, b, c] = a\nup: n < 3 or (ok and job == c)",
        *(f"rule when {guard} at ({rate}) * 1 /h do {update}" for guard, rate, update in rules),
    )
    states, lines = [(1, True, "a")], ["initial: s0"]
    for place, state in enumerate(states):
        n, ok, job = state
        lines.append(f"state s{place} {'up' if n < 3 or (ok and job == 'c') else 'down'}")
        for guard, rate, update in rules:
            if GUARDS[guard](*state) and RATES[rate](*state) and (target := UPDATES[update](*state)) != state:
                states += [target] * (target not in states)
                lines.append(f"s{place} -> s{states.index(target)} at {RATES[rate](*state)} /h")
    drawn = ruled(*lines)
    assert model.measure("state_count(m)").value == len(states)
    for measure in ("unavailability(m)", "failure_frequency(m)", "availability(m, 2 h)", "mttf(m)"):
        assert model.measure(measure).value == pytest.approx(drawn.measure(measure).value, rel=1e-12)


def test_a_long_thin_model_reaches_only_what_its_guards_allow():
    model = ruled("var n in 0..1000000 = 0", "rule when n != 30000 at 2 /h do n = n + 3", "up: n < 30000")
    assert model.measure("state_count(m)").value == 10_001
    assert_right(model.measure("mttf(m)"), mp.mpf(5000))


def test_wide_ranges_do_not_confuse_states():
    names = "abcd"
    model = ruled(
        *(f"var {name} in -1000000000..1000000000 = -1000000000" for name in names),
        *(f"rule at 1 /h do {name} = -{name}" for name in names),
        "up: a * b * c * d > 0",
    )
    assert model.measure("state_count(m)").value == 16
    assert_right(model.measure("unavailability(m, 0.1 h)"), -mp.expm1(-mp.mpf("0.8")) / 2)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("rule at 1 /h do n = n + 1", "takes `n` to 4, outside 0..3, from the state n = 3"),
        ("rule at 1 /h do n = n / 2 + 1", "takes `n` to a fraction, outside 0..3, from the state n = 1"),
        ("rule when n < 3 at (1.5 - n) * 1 /h do n = n + 1", "rate is -0.5 in the state n = 2"),
        ("rule when n < 3 at 1 / (2 - n) / 1 h do n = n + 1", "in the state n = 2"),
    ],
)
def test_a_rule_that_goes_wrong_names_the_state(rule, message):
    with pytest.raises(relspec.ModelError, match=f":3:.*{re.escape(message)}"):
        ruled("var n in 0..3 = 0", rule, "up: n < 3").measure("availability(m)")
