"""What the two means alone say about a part that alternates between use and repair."""

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import Estimate, Methods, weighted_sum
from relspec.numerics.logs import Log
from relspec.numerics.process import Life, Process
from relspec.numerics.status import Status, settled


class Alternating(Process):
    @logs.quiet
    def __init__(self, life: Life, repair: Life) -> None:
        self.life, self.repair = life, repair
        self.methods = life.methods | repair.methods | {Method.RENEWAL}
        self.mean_cycle = weighted_sum([(life.mean, 1), (repair.mean, 1)])
        use, service, period = map(_log, (life.mean, repair.mean, self.mean_cycle))
        self.limit = settled(use / period, service / period, logs.of(1.0, 0.0) / period)

    def long_run(self) -> tuple[Status, Methods]:
        return self.limit, self.mean_cycle.methods | {Method.ALTERNATION}


def _log(mean: Estimate) -> Log:
    return logs.of(mean.value, 1.01 * mean.error / (mean.value or 1.0))[None]
