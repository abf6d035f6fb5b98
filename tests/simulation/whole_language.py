"""Random small models over the whole language, solved exactly and by simulation.

For a longer search than the tests make: python tests/simulation/whole_language.py FIRST_SEED LAST_SEED
"""

import random
import sys
from collections import Counter

from relspec import ModelError, progress
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.simulated.cross_check import cross_checks
from relspec.methods import Method
from relspec.model import amounts
from relspec.model.builder import compile_model
from relspec.numerics.estimates import Unsolvable
from relspec.simulation.effort import Effort
from relspec.syntax.reading import text_source

MEASURES = (
    "unreliability(top, {t} h)",
    "unavailability(top, {t} h)",
    "pfd_avg(top, {t} h)",
    "expected_failures(top, {t} h)",
    "mttf(top)",
    "unavailability(top)",
    "failure_frequency(top)",
)
RARER_MEASURES = (
    "cumulative_hazard(top, {t} h)",
    "life_sd(top)",
    "b_life(top, 30 %)",
    "residual_life(top, 20 h)",
    "mean_down_time(top)",
    "mean_availability(without_repair(top), {t} h)",
)


class Writer:
    """Each model keeps to one style, since exact methods fit few mixtures of ageing and repair."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.ages, self.repairs, self.tests = self.random.choice(
            [(0, 0.9, 0), (0, 0.7, 0), (0, 0.7, 0.5), (0, 0, 0), (0.8, 0, 0), (0.8, 0, 0), (0.5, 0.7, 0.3)]
        )
        self.lines, self.shared, self.units = [], [], 0

    def often(self, share):
        return self.random.random() < share

    def pick(self, *choices):
        return self.random.choice(choices)

    def declare(self, kind, text):
        self.lines.append(f"{kind} {(name := f'{kind[0]}{len(self.lines)}')} {text}")
        return name

    def time(self, mean):
        mean *= self.pick(0.5, 1, 2)
        if not self.often(self.ages):
            return self.pick(
                *[f"exponential(mean: {mean} h)"] * 6,
                f"erlang(stages: 2, scale: {mean / 2} h)",
                f"mixture([exponential(mean: {mean / 4} h), exponential(mean: {mean} h)], weights: [0.3, 0.7])",
            )
        return self.pick(
            *[f"weibull(shape: {self.pick(0.7, 1.5, 3)}, scale: {mean} h)"] * 3,
            f"weibull(shape: 2, scale: {mean} h, location: {mean / 4} h)",
            f"lognormal(median: {mean} h, sigma: 0.6)",
            f"normal(mean: {mean} h, sd: {mean / 2} h)",
            f"gamma(shape: 1.5, scale: {mean} h)",
            f"uniform(min: {mean / 5} h, max: {2 * mean} h)",
            f"fixed(time: {mean} h)",
            f"competing(exponential(mean: {2 * mean} h), weibull(shape: 3, scale: {mean} h))",
        )

    def attributes(self, spare):
        if self.often(0.1):
            return f"{{ unreliability: {self.pick(0.1, 0.3)} }}"
        given = [f"life: {(life := self.time(100))}"]
        given += [f"dormant: {self.time(300)}"] * (spare and self.often(0.4))
        given += ["duty: 50 %"] * self.often(0.1)
        given += [f"repair: {self.time(20)}"] * (repaired := self.often(self.repairs))
        if self.often(self.tests):
            given += [f"test_interval: {self.pick(25, 50)} h", f"test_offset: {self.pick(0, 0, 10)} h"]
            if life.startswith("exponential"):
                given += ["diagnosed: 40 %"] * (repaired and self.often(0.4))
                given += ["test_coverage: 70 %"] * self.often(0.3)
        return f"{{ {', '.join(given)} }}"

    def chain(self):
        back = self.pick(0.05, 0.1) if self.repairs else 0
        if self.often(0.5):
            return self.declare(
                "markov",
                f"{{\n state a, b up\n state c down\n initial: {self.pick('a', '[a: 0.6, b: 0.2, c: 0.2]')}\n"
                " a -> b at 0.02 /h\n b -> a at 0.01 /h\n b -> c at 0.03 /h\n"
                + f" c -> a at {back} /h\n" * bool(back)
                + "}",
            )
        return self.declare(
            "markov",
            "{\n var n in 0..2 = 2\n rule when n > 0 at n / 80 h do n = n - 1\n"
            + f" rule when n < 2 at if(n == 0, 2, 1) * {back} /h do n = n + 1\n" * bool(back)
            + " up: n * 0.1 >= 0.1\n}",
        )

    def members(self, depth, count, private):
        if depth <= 0 and self.often(0.25):
            self.units += count
            names = [self.declare("component", attributes) for attributes in [self.attributes(private)] * count]
            names = names[:1] if self.often(0.5) else names
            if self.often(0.6):
                models = [
                    "beta: 0.3",
                    f"mgl: {[0.3, 0.5][: count - 1]}",
                    f"alpha: {[0.7, 0.3] if count == 2 else [0.7, 0.2, 0.1]}",
                ]
                self.declare("common_cause", f"{{ members: [{', '.join(names)}], {self.pick(models[0], *models)} }}")
            return f"copies({count}, {names[0]})" if len(names) == 1 else ", ".join(names)
        if self.often(0.2):
            return f"copies({count}, {self.block(depth, private)})"
        return ", ".join(self.block(depth, private) for _ in range(count))

    def block(self, depth, private=False):
        if not private and self.shared and self.often(0.15):
            return self.pick(*self.shared)
        if depth <= 0 or self.units > 3 or (self.lines and self.often(0.4)):
            self.units += 1
            name = self.chain() if self.often(0.07) else self.declare("component", self.attributes(private))
        else:
            name = self.structure(depth - 1, private)
        self.shared += [name] * (not private)
        return name

    def structure(self, depth, private):
        kind = self.pick("series", "parallel", "k_of_n", "standby", "standby", "load_share", "fault", "network")
        count = self.pick(2, 2, 3)
        rules = [f"crews: {self.pick(1, 1, 2)}"] * self.often(0.5 * self.repairs)
        rules += ["while_down: stopped"] * self.often(0.25 * self.repairs)
        rules = f" {{ {', '.join(rules)} }}" * bool(rules)
        if kind in ("fault", "network"):
            a, b, c = (self.block(depth, private) for _ in range(3))
            if kind == "fault":
                gates = self.pick(f"({a} or {b}) and ({a} or {c})", f"{a} and not {b} or {c}", f"xor({a}, {b}) and {c}")
                return self.declare("fault", f"= {gates}{rules}")
            links = f"s -- x via {a}\n s -> t via {b}\n t -- x via {c}\n s -> y via {c}\n y -- t via {a}"
            return self.declare(
                "network", f"{{\n junctions: [s, x, y, t]\n from: s\n to: {self.pick('t', '[t, x]')}\n {links}\n}}"
            )
        members = self.members(depth, count, private or kind in ("standby", "load_share"))
        need = self.pick(1, count - 1)
        arguments = {
            "k_of_n": f"2, {members}",
            "standby": f"{members}, need: {need}, switch: {self.pick(1, 1, 0.7)}",
            "load_share": f"{members}, need: {need}, factors: {[1, 2, 4][: count - need + 1]}",
        }
        return self.declare("system", f"= {kind}({arguments.get(kind, members)}){rules}")

    def model(self):
        self.lines.append(f"system top = series({self.structure(self.pick(0, 1, 1, 2), private=False)})")
        asked = [*self.random.sample(MEASURES, 3), self.pick(*RARER_MEASURES)]
        time = self.pick(50, 100, 130)
        return "\n".join([*self.lines, *(f"measure q{n} = {m.format(t=time)}" for n, m in enumerate(asked))])


def modestly(evaluator, term):
    """None for what is refused, or would take long."""
    steps = iter(range(300))

    def count(_):
        if next(steps, None) is None:
            raise Unsolvable("too long", "")

    try:
        with progress.watched(count):
            return evaluator.answer(term)
    except ModelError:
        return None


def verdicts(seed, samples=20_000, writer=Writer):
    """Of each exact result against its whole block simulated; and against the fall-back, with no chain allowed."""
    try:
        model = compile_model(text_source("random.rel", writer(seed).model()), {}).specification
    except ModelError:
        return [("", "invalid")]
    effort = Effort(precision=0.01, samples=samples, seed=seed, risk=1e-6, portion=samples / 200_000)
    exact, mixed = Evaluator(model, 400), Evaluator(model, 2, effort.part(0, 0.15))
    found = []
    for measure in model.measures.values():
        if (answer := modestly(exact, measure.term)) is None:
            found.append(("", "no exact method"))
            continue
        found += [(repr(check), check.verdict) for check in cross_checks(exact, [measure.term], effort)]
        if (other := modestly(mixed, measure.term)) and Method.SIMULATION in other.methods:
            differs = amounts.compare("==", answer.amount, other.amount) is False
            told = f"{measure.term.span.text}: {float(answer.amount)}, not {float(other.amount)} ± {other.amount.error}"
            kind = (
                "mixed"
                if other.methods - {Method.SIMULATION, Method.CONFIDENCE_BOUND, Method.COMMON_CAUSE, Method.SHOCKS}
                else "whole"
            )
            found.append((told, "disagrees" if differs else f"{kind} fall-back agrees"))
    return found


def search(writer, **options):
    counts = Counter()
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        found = verdicts(seed, writer=writer, **options)
        counts.update(verdict for _, verdict in found)
        if wrong := [told for told, verdict in found if verdict == "disagrees"]:
            print(f"# seed {seed}", writer(seed).model(), *wrong, sep="\n", end="\n\n", flush=True)
    print(dict(counts))
    sys.exit(counts["disagrees"] > 0)


if __name__ == "__main__":
    search(Writer, samples=60_000)
