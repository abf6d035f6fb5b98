"""A regenerative process whose long run has a closed form."""

from relspec.numerics.estimates import Methods
from relspec.numerics.process import Process
from relspec.numerics.regenerative.clocked_chain import ClockedChain
from relspec.numerics.regenerative.process import RegenerativeProcess
from relspec.numerics.status import Status


class KnownLongRun(RegenerativeProcess):
    def __init__(self, chain: ClockedChain, origin: Methods, closed_form: Process) -> None:
        super().__init__(chain, origin)
        self._closed_form = closed_form

    def long_run(self) -> tuple[Status, Methods]:
        return self._closed_form.long_run()
