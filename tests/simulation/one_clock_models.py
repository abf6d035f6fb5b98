"""Random small models in which, as a rule, one general clock runs at a time.

For a longer search than the tests make: python -m simulation.one_clock_models FIRST_SEED LAST_SEED, in tests/
"""

from simulation.shocked_models import ShockWriter
from simulation.whole_language import Writer, search

GENERAL = (
    "fixed(time: 20 h)",
    "fixed(time: 15 h)",
    "lognormal(median: 20 h, sigma: 0.6)",
    "weibull(shape: 0.7, scale: 15 h)",
    "weibull(shape: 2, scale: 20 h, location: 5 h)",
    "normal(mean: 20 h, sd: 10 h)",
    "uniform(min: 5 h, max: 40 h)",
    "mixture([fixed(time: 5 h), gamma(shape: 1.5, scale: 20 h)], weights: [0.4, 0.6])",
)


class OneCrew(Writer):
    """Its lives have stages, and one crew makes all the repairs."""

    def __init__(self, seed):
        super().__init__(seed)
        self.ages, self.repairs, self.tests = 0, 0.9, 0

    def time(self, mean):
        return self.pick(*GENERAL) if mean == 20 and self.often(0.8) else super().time(mean)

    def model(self):
        text = super().model().replace(" { crews: 2 }", "").replace("crews: 2", "crews: 1")
        lines = [line.replace(" { crews: 1 }", "").replace("crews: 1, ", "") for line in text.splitlines()]
        return "\n".join(line + " { crews: 1 }" * line.startswith("system top") for line in lines)


class OneCrewWithShocks(OneCrew, ShockWriter):
    pass


class WearingSpares(OneCrew):
    """One unit of a cold group runs at a time, and has the general clock."""

    def structure(self, depth, private):
        spares = [
            self.declare("component", f"{{ life: {self.pick(*GENERAL)}, repair: {Writer.time(self, 10)} }}")
            for _ in range(self.pick(1, 2))
        ]
        members = ", ".join(spares) if len(spares) > 1 else f"copies({self.pick(2, 3)}, {spares[0]})"
        group = self.declare("system", f"= standby({members}, switch: {self.pick(1, 0.8)})")
        other = self.declare("component", f"{{ life: {Writer.time(self, 100)}, repair: {Writer.time(self, 10)} }}")
        return self.pick(group, f"series({group}, {other})", f"parallel({group}, {other})")

    model = Writer.model


def writer(seed):
    return (OneCrewWithShocks, OneCrew, WearingSpares)[seed % 3](seed)


if __name__ == "__main__":
    search(writer)
