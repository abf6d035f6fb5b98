"""Common causes whose members are restored separately, against chains by hand and lists of all states."""

import itertools
import math
import random
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.linalg import expm

import relspec

LIFE, DORMANT = 0.01, 0.004


def figure(text, expression):
    found = relspec.loads(text).measure(expression)
    assert found.error_kind != "confidence"
    return found


def value(text, expression):
    return figure(text, expression).value


def pumps(model="beta: 0.1", more=", repair: exponential(rate: 0.5 /h)", life="exponential(rate: 0.01 /h)"):
    return (
        f"component a, b {{ life: {life}{more} }}\n"
        f"common_cause both {{ members: [a, b], {model}, restored: separately }}\n"
    )


@pytest.mark.parametrize(
    ("structure", "first", "second", "crews"),
    [
        ("parallel(a, b)", 0.018, 0.01, 2),
        ("parallel(a, b) { crews: 1 }", 0.018, 0.01, 1),
        ("standby(a, b) { crews: 1 }", 0.009, 0.01, 1),
        ("load_share(a, b, factors: [1, 3])", 0.018, 0.03, 2),
    ],
)
def test_a_pair_is_a_chain_of_three_states(structure, first, second, crews):
    one = (first + 0.001) / 0.5
    both = (0.001 + one * second) / (0.5 * crews)
    found = figure(pumps() + f"system top = {structure}", "unavailability(top)")
    assert found.value == pytest.approx(both / (1 + one + both), rel=1e-12)
    assert "common-cause shocks" in found.method


@dataclass
class Plant:
    """A state is the units that run, and those that are down in the order of their failure."""

    kind: str
    size: int
    need: int
    crews: int
    stops: bool
    warm: bool
    repairs: list
    rhos: list

    def text(self):
        names = [f"u{n}" for n in range(self.size)]
        dormant = f", dormant: exponential(rate: {DORMANT} /h)" * self.warm
        lines = [
            f"component {name} {{ life: exponential(rate: {LIFE} /h), repair: exponential(rate: {rate} /h){dormant} }}"
            for name, rate in zip(names, self.repairs, strict=True)
        ]
        listed, factors = ", ".join(names), list(range(1, self.size - self.need + 2))
        structure = {
            "vote": f"k_of_n({self.need}, {listed})",
            "standby": f"standby({listed}, need: {self.need})",
            "load": f"load_share({listed}, need: {self.need}, factors: {factors})",
        }[self.kind]
        model = f"beta: {self.rhos[0]}" if set(self.rhos[1:]) <= {1} else f"mgl: {self.rhos}"
        lines.append(f"common_cause all {{ members: [{listed}], {model}, restored: separately }}")
        lines.append(f"system top = {structure} {{ crews: {self.crews}{', while_down: stopped' * self.stops} }}")
        return "\n".join(lines)

    def works(self, state):
        return self.size - len(state[1]) >= self.need

    def after(self, running, down):
        running = [unit for unit in running if unit not in down]
        idle = [unit for unit in range(self.size) if unit not in (*running, *down)]
        running += idle[: self.need - len(running)] if self.kind == "standby" else idle
        return frozenset(running), tuple(down)

    def arrows(self, state):
        running, down = state
        for unit in down[: self.crews]:
            yield self.after(running, [other for other in down if other != unit]), self.repairs[unit]
        if self.stops and not self.works(state):
            return
        hazard = LIFE * (1 + min(len(down), self.size - self.need) if self.kind == "load" else 1)
        rho = [1, *self.rhos, 0]
        for count in range(1, self.size + 1):
            share = math.prod(rho[:count]) * (1 - rho[count]) / math.comb(self.size - 1, count - 1)
            for event in itertools.combinations(range(self.size), count):
                struck = [unit for unit in event if unit not in down]
                rate = hazard if running & set(event) else DORMANT * (self.warm and count == 1)
                if struck and rate * share:
                    yield self.after(running, [*down, *struck]), rate * share

    def generator(self):
        states, entries = [self.after([], [])], []
        for origin, state in enumerate(states):
            for target, rate in self.arrows(state):
                states += [target] * (target not in states)
                entries.append((origin, states.index(target), rate))
        rates = np.zeros((len(states), len(states)))
        for origin, target, rate in entries:
            rates[origin, target] += rate
        return rates - np.diag(rates.sum(axis=1)), np.array([self.works(state) for state in states])


@pytest.mark.parametrize("seed", range(30))
def test_against_a_list_of_all_states(seed):
    pick, kind = random.Random(seed).choice, ["vote", "standby", "load"][seed % 3]
    size = pick([2, 3, 4])
    rhos = pick([[0.2, 1, 1], [0.3, 0.5, 0.4]])[: size - 1]
    repairs, warm = [pick([0.1, 0.1, 0.04]) for _ in range(size)], kind == "standby" and pick([True, False])
    plant = Plant(kind, size, pick(range(1, size)), pick([1, 2, size]), pick([True, False]), warm, repairs, rhos)
    rates, up = plant.generator()
    shares = np.linalg.lstsq(np.vstack([rates.T, np.ones(len(up))]), np.append(np.zeros(len(up)), 1))[0]
    expected = {
        "unavailability(top)": shares[~up].sum(),
        "failure_frequency(top)": shares[up] @ rates[up][:, ~up].sum(axis=1),
        "unavailability(top, 40 h)": expm(40 * rates)[0, ~up].sum(),
        "mttf(top)": np.linalg.solve(-rates[up][:, up], np.ones(up.sum()))[0],
    }
    model = relspec.loads(plant.text())
    for expression, truth in expected.items():
        assert model.measure(expression).value == pytest.approx(truth, rel=1e-9), expression


@pytest.mark.parametrize("model", ["beta: 0.2", "mgl: [0.3, 0.5, 0.4, 0.2]", "alpha: [0.6, 0.1, 0.1, 0.1, 0.1]"])
@pytest.mark.parametrize("structure", ["k_of_n(3, {})", "series({})", "standby({}, need: 2)"])
def test_counted_copies_agree_with_units_that_differ_only_in_name(model, structure):
    def down(names, members):
        parts = "\n".join(
            f"component {name} {{ life: exponential(rate: 0.01 /h), repair: exponential(rate: {0.1 + n * 1e-14} /h) }}"
            for n, name in enumerate(names)
        )
        cause = f"common_cause all {{ members: [{', '.join(names)}], {model}, restored: separately }}"
        return value(f"{parts}\n{cause}", f"unavailability({structure.format(members)})")

    assert down("a", "copies(5, a)") == pytest.approx(down("abcde", "a, b, c, d, e"), rel=1e-10)


@pytest.mark.parametrize(
    ("life", "structure"),
    [
        ("weibull(shape: 2, scale: 90 h)", "= parallel(a, b)"),
        ("exponential(rate: 0.01 /h)", "= standby(a, b)"),
        ("exponential(rate: 0.01 /h)", "= standby(a, b, switch: 0.8)"),
    ],
)
def test_without_repair_it_is_as_if_restored_together(life, structure):
    text = pumps(more="", life=life) + f"system top {structure}"
    for expression in ("unreliability(top, 70 h)", "mttf(top)", "cut_set_count(top)"):
        assert value(text, expression) == pytest.approx(value(text.replace("separately", "together"), expression))


def test_like_members_show_one_event_alike():
    """Up to the first test, both are down for good only after an event, or two failures, that diagnostics miss."""
    more = ", repair: exponential(mean: 1e-7 h), test_interval: 100 h, diagnosed: 90 %"
    hidden = math.exp(-0.005) * (1 - math.expm1(-0.045) ** 2)
    assert value(pumps(more=more), "unavailability(parallel(a, b), 50 h)") == pytest.approx(1 - hidden, rel=1e-6)


def test_only_the_members_are_tied_into_a_chain():
    text = pumps() + (
        "component x { life: weibull(shape: 2, scale: 100 h), repair: fixed(time: 5 h) }\n"
        "system top = series(series(a, x), series(copies(30, x), b))"
    )
    alone = value(text, "availability(series(a, b))") * (1 / (1 + 0.1 / math.sqrt(math.pi))) ** 31
    assert value(text, "availability(top)") == pytest.approx(alone, rel=1e-10)


def test_it_has_cut_sets_and_its_members_are_ranked_as_one(tmp_path):
    text = pumps() + "component x { unreliability: 0.1 }\nsystem top = series(parallel(a, b), x)"
    model = relspec.loads(text)
    assert model.measure("cut_set_count(top)").value == 3
    assert model.measure("birnbaum(top, x)").value == pytest.approx(value(text, "availability(parallel(a, b))"))
    for name in ("a", "both"):
        with pytest.raises(relspec.ModelError, match="no importance of its own: with `restored: separately`"):
            model.measure(f"criticality(top, {name})")
    model.report(tmp_path / "top.html")
    page = (tmp_path / "top.html").read_text(encoding="utf-8")
    assert "found and restored on its own" in page and "repaired as one member is" not in page


def test_unlike_tests_need_it_and_the_line_is_shown():
    text = """
        component a { life: exponential(rate: 1e-5 /h), test_interval: 1 yr }
        component b { life: exponential(rate: 1e-5 /h), test_interval: 2 yr }
        common_cause both { members: [a, b], beta: 5 % }
    """
    with pytest.raises(relspec.ModelError, match="differ in their proof tests") as found:
        relspec.loads(text)
    assert "`common_cause both { members: [a, b], beta: 5 %, restored: separately }`" in found.value.diagnostics[0].hint


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (pumps().replace("separately", "apart"), "`restored` cannot be `apart`"),
        (pumps(life="fixed(time: 9 h)"), "no hazard to share"),
        (pumps().replace("a, b {", "b { life: exponential(rate: 1 /h) }\ncomponent a {"), "differ in their failure"),
    ],
)
def test_what_has_no_meaning_is_refused(text, words):
    with pytest.raises(relspec.ModelError, match=words):
        relspec.loads(text)
