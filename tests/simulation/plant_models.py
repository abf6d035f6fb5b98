"""Random small models of maintained plant, to set the exact methods against the simulator."""

import re

from simulation.whole_language import Writer

PLANT_MEASURES = (
    "production_availability(top, 2)",
    "production_availability(top, 2.5, {t} h)",
    "expected_repairs(top, {t} h)",
    "maintenance_cost(top, {t} h)",
    "cost_rate(top)",
    "failure_frequency(at_capacity(top, 2))",
    "expected_failures(at_capacity(top, 1.5), {t} h)",
    "unreliability(at_capacity(top, 2), {t} h)",
)


class PlantWriter(Writer):
    def __init__(self, seed):
        super().__init__(seed)
        self.ages, self.repairs, self.tests = self.pick(
            (0, 1, 0), (0, 0.8, 0), (0, 0.7, 0.3), (0.9, 0, 0), (0.6, 0.8, 0)
        )
        self.waits, self.tasks, self.flows = (self.pick(0, 0.4) for _ in range(3))

    def attributes(self, spare):
        given = [super().attributes(spare)[2:-2]]
        if "repair" in given[0]:
            if self.ages and self.often(0.4):
                given = [given[0].partition(", repair")[0], "repair: fixed(time: 0)", f"restores: {self.pick(0, 1)}"]
            given += [f"delay: {self.time(10)}"] * self.often(self.waits)
            given += [f"repair_cost: {self.pick(2, 5)}"]
        given += ["start_failure: 0.3"] * (spare and self.often(0.5))
        given += [f"capacity: {self.pick(1, 1, 1.5, 2)}"] * bool(self.flows)
        return f"{{ {', '.join(given)} }}"

    def chain(self):
        name = super().chain()
        if self.flows:
            capacity = "[a: 2, b: 1]" if "state a" in self.lines[-1] else "n"
            self.lines[-1] = self.lines[-1].replace("{\n", f"{{\n capacity: {capacity}\n", 1)
        return name

    def declare(self, kind, text):
        if text.startswith("= standby") and self.often(0.5):
            text = text.replace(", need:", ", switch_back: true, need:")
        name = super().declare(kind, text)
        if "repair:" in text and self.often(self.waits):
            super().declare("stock", f"{{ for: [{name}], count: {self.pick(0, 1, 2)}, resupply: {self.time(40)} }}")
        if (kind == "system" or "life:" in text) and self.often(self.tasks):
            self.task(name, by_age=kind == "component" and self.often(0.3))
        return name

    def task(self, name, by_age):
        given = [f"of: [{name}]", f"at_age: {self.pick(30, 70)} h" if by_age else f"every: {self.pick(25, 40, 50)} h"]
        given += [self.pick("offset: 10 h", "stagger: true")] * (not by_age and self.often(0.4))
        given += [f"takes: fixed(time: {self.pick(2, 5)} h)"] * self.often(0.5) + ["restores: 60 %"] * self.often(0.2)
        super().declare("maintenance", f"{{ {', '.join(given)}, cost: 3 }}")

    def block(self, depth, private=False):
        name = super().block(depth, private)
        return f"ride_through({name}, {self.pick('4 h', 'exponential(mean: 5 h)')})" if self.often(0.08) else name

    def structure(self, depth, private):
        return (
            self.declare("component", self.attributes(private))
            if self.often(0.2)
            else super().structure(depth, private)
        )

    def model(self):
        text = super().model()
        if not ("repair:" in text and "markov" not in text):
            text = re.sub(r" \{ (crews|while_down).*", "", text)
        asked = self.random.sample(PLANT_MEASURES if self.flows else PLANT_MEASURES[2:5], 2)
        return "\n".join([text, *(f"measure p{n} = {m.format(t=self.pick(50, 130))}" for n, m in enumerate(asked))])


class SeldomFailing(PlantWriter):
    """Its failures have to be forced."""

    def time(self, mean):
        return super().time(mean * 3000 if mean >= 100 else mean)
