"""Random small models whose common causes are restored separately, with members anywhere in the structure.

For a longer search than the tests make: python -m simulation.shocked_models FIRST_SEED LAST_SEED, in tests/
"""

from simulation.whole_language import Writer, search


class ShockWriter(Writer):
    def __init__(self, seed):
        super().__init__(seed)
        self.ages, self.struck, self.size = 0, [], 0

    def member(self, spare):
        given = ["life: exponential(mean: 80 h)", *["dormant: exponential(mean: 200 h)"] * (spare and self.often(0.4))]
        given += [f"repair: {self.time(20)}"] * (repaired := self.often(self.repairs))
        if self.often(self.tests):
            given += [f"test_interval: {self.pick(25, 50)} h", f"test_offset: {self.pick(0, 0, 10)} h"]
            given += [f"diagnosed: {self.pick(0.3, 0.6)}"] * (repaired and self.often(0.4))
            given += [f"test_coverage: {self.pick(0.5, 0.7)}"] * self.often(0.3)
        self.struck.append(self.declare("component", f"{{ {', '.join(given)} }}"))
        self.units += 1
        return self.struck[-1]

    def block(self, depth, private=False):
        if depth <= 0 and self.often(0.6):
            self.size += 1
            return self.member(private)
        return super().block(depth, private)

    def members(self, depth, count, private):
        if self.often(0.25):
            self.size += count
            return f"copies({count}, {self.member(private)})"
        if self.often(0.1):
            self.size += count
            other = self.declare("component", self.attributes(private))
            return f"copies({count}, {self.pick('series', 'parallel')}({self.member(private)}, {other}))"
        return ", ".join(self.block(depth, private) for _ in range(count))

    def model(self):
        text = super().model()
        if self.often(0.2):  # a member that the block does not hold
            self.size += 1
            self.member(spare=False)
            text += f"\n{self.lines[-1]}"
        weights = [self.pick(1, 2, 3) for _ in range(self.size)]
        alphas = ", ".join(f"{weight} / {sum(weights)}" for weight in weights)
        factors = self.pick("beta: 0.4", f"mgl: {[0.5] * (self.size - 1)}", f"alpha: [{alphas}]")
        return f"{text}\ncommon_cause all {{ members: [{', '.join(self.struck)}], {factors}, restored: separately }}"


if __name__ == "__main__":
    search(ShockWriter)
