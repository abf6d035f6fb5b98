"""Rare failures with exact answers, by which the simulator's intervals are judged. `slow` divides the failure rates."""

import time
from fractions import Fraction
from typing import NamedTuple

import relspec
from relspec.model.builder import compile_model
from relspec.simulation.estimates import estimate
from relspec.simulation.expansion import expanded
from relspec.simulation.subjects import Subject
from relspec.syntax.reading import text_source


def part(name, life, repair=None, more=""):
    """Means in hours stand for exponential times."""
    life = life if isinstance(life, str) else f"exponential(mean: {life} h * slow)"
    repair = f"exponential(mean: {repair} h)" if isinstance(repair, int | float) else repair
    return f"component {name} {{ life: {life}{f', repair: {repair}' * bool(repair)}{f', {more}' * bool(more)} }}\n"


def wearing(shape, scale):
    return f"weibull(shape: {shape}, scale: {scale} h * slow)"


class Case(NamedTuple):
    model: str
    questions: str
    """Each is a measure of `s`, with its time in hours after a colon."""
    twin: str = ""
    """A model with the same answers, where this one has no exact method."""


EVERY = (
    "unreliability:2000 unavailability:500 pfd_avg:2000 expected_failures:2000 unavailability failure_frequency mttf"
)
TESTED = "test_interval: 2000 h, diagnosed: 99 %"
SEPARATE = "common_cause c { members: [u], beta: 0.01 % / slow, restored: separately }\n"
CASES = {
    "vote": Case(part("u", 1e4, 50) + "system s = k_of_n(8, copies(11, u))", EVERY),
    "crew": Case(
        part("u", 1e3, "erlang(stages: 2, scale: 6 h)") + "system s = standby(copies(4, u), need: 2) { crews: 1 }",
        EVERY,
    ),
    "unbalanced": Case(
        part("a", 300, 0.5) + part("b", 1e6, 500) + part("c", 2e4, 10)
        + part("d", "exponential(mean: 1e9 h * slow^2)", 2)
        + "system s = series(parallel(a, b, c), parallel(a, d), parallel(c, d))",
        EVERY,
    ),
    "blocked crew": Case(
        part("u", 1e3, 1) + part("v", 1e6, 300) + part("w", 1e9, 1)
        + "system s = series(parallel(copies(3, u)), parallel(v, w)) { crews: 1 }",
        "unavailability unreliability:2000",
    ),
    "wear": Case(
        part("u", wearing(1.8, 3000), "lognormal(median: 24 h, sigma: 0.6)") + "system s = parallel(copies(3, u))",
        "unavailability failure_frequency unavailability:4000 pfd_avg:4000",
    ),
    "wearing spares": Case(
        part("u", "erlang(stages: 2, scale: 500 h * slow)", 20) + "system s = standby(copies(3, u)) { crews: 1 }",
        "unreliability:5000 unavailability mttf",
    ),
    "warm spares": Case(
        part("u", 1e3, 10, "dormant: exponential(mean: 4000 h * slow)")
        + "system s = standby(copies(3, u), switch: 1 - 0.001 / slow) { crews: 1 }",
        EVERY,
    ),
    "unrepaired": Case(
        part("u", wearing(2, 1e3), None, "dormant: " + wearing(1.5, 4e3)) + "system s = standby(copies(2, u))",
        "unreliability:100",
    ),
    "load": Case(
        part("u", 3e3, 10)
        + "system s = load_share(copies(3, u), factors: [1, 3, 20]) { crews: 1, while_down: stopped }",
        "unreliability:2000 unavailability mttf",
    ),
    "tests": Case(
        part("u", 3e3, 8, TESTED) + part("v", 5e3, 8, TESTED + ", test_offset: 1000 h") + "system s = parallel(u, v)",
        "pfd_avg:8000 unavailability unavailability:4500",
    ),
    "common cause": Case(
        part("u", 1e3, 10) + "common_cause c { members: [u], beta: 0.01 % / slow^2 }\n"
        + "system s = parallel(copies(3, u))",
        "unreliability:2000 unavailability",
    ),
    "separately": Case(
        part("u", 1e3, 10) + SEPARATE + "system s = standby(copies(3, u)) { crews: 1 }",
        "unreliability:2000 unavailability mttf",
    ),
    "logistics": Case(
        part("u", 1e7, 10, "delay: exponential(mean: 20 h), start_failure: 0.2")
        + "stock k { for: [u], count: 0, resupply: exponential(mean: 30 h) }\n"
        + "system s = ride_through(standby(copies(2, u), switch_back: true), exponential(mean: 5 h))",
        "unreliability:2000 unavailability mttf",
    ),
    "starts": Case(
        part("u", 1e5, 10, "start_failure: 0.3") + "system s = standby(copies(2, u), switch: 0.7)",
        "pfd_avg:2000 unreliability:2000",
    ),
    "overhauls": Case(
        part("u", 1e3, 10) + "maintenance t { of: [u], every: 400 h, stagger: true, takes: fixed(time: 20 h) }\n"
        + "system s = parallel(copies(3, u)) { crews: 1 }",
        "expected_failures:2000 pfd_avg:2000 failure_frequency",
    ),
    "renewals": Case(
        part("u", wearing(2, 300)) + "system s = parallel(copies(2, u))\n"
        + "maintenance t { of: [s], every: 400 h, takes: fixed(time: 20 h) }",
        "unreliability:2000 mttf",
    ),
    "fixed chances": Case(
        "component p, q { unreliability: 0.01 / slow }\n" + part("u", 1e3, 10)
        + "system s = series(parallel(p, q), parallel(p, copies(2, u)))",
        "unreliability:500 unavailability",
    ),
}  # fmt: skip


class Trial(NamedTuple):
    truth: float
    found: object
    seconds: float

    @property
    def miss(self):
        """In units of the stated error."""
        return (float(self.found.amount.value) - self.truth) / self.found.amount.error


def trials(name, question, slow, efforts):
    text = f"param slow = {slow}\n{CASES[name].model}"
    measure, _, hours = question.partition(":")
    exact = relspec.loads(text).measure(f"{measure}(s{f', {hours} h' * bool(hours)})")
    assert "simulation" not in exact.method
    model = compile_model(text_source("rare.rel", f"{text}\nmeasure m = mttf(s)"), {}).specification
    for effort in efforts:
        start, subject = time.process_time(), Subject(expanded(model, model.measures["m"].term.subject))
        found = estimate(measure, subject, Fraction(hours) if hours else None, effort)
        yield Trial(exact.value, found, time.process_time() - start)
