"""What the minimal sets of any gate can tell, without being listed."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from relspec.numerics.cuts.work_budget import Work
from relspec.numerics.logs import Log
from relspec.numerics.status import Status

Choice = list[tuple[int, int]]
"""One set: for each of its places, the member and which of that member's copies."""


class Family(ABC):
    """The minimal sets of members that, by leaving the state that they have when new, make the gate leave its own.

    Where all are up when new, these are the minimal cut sets. In a `Status` here, down means that a member has left.
    """

    up_when_new: bool

    @abstractmethod
    def least(self, orders: Sequence[float]) -> float:
        """The least sum of the members' orders over any set. Infinite where there is none."""

    @abstractmethod
    def total(self, weights: Sequence[int], bits: int | None, work: Work) -> int:
        """The sum, over the sets, of the product of their members' weights; with `bits`, only so many of its last."""

    @abstractmethod
    def alone(self, work: Work) -> list[int]:
        """The members that are a set by themselves."""

    @abstractmethod
    def best(self, scores: Sequence[float], most: int, work: Work) -> list[Choice]:
        """The sets with the highest sums of scores, best first. A member that scores −inf is in none."""

    @abstractmethod
    def any_complete(self, members: Status, work: Work) -> Status:
        """Down where all the members of some set are."""

    @abstractmethod
    def completed_by(self, wanted: Sequence[int], members: Status, work: Work) -> Log:
        """For each wanted member, the probability that all the rest of some set that holds it are down."""


def last_bits(number: int, bits: int | None) -> int:
    return number if bits is None or number.bit_length() <= bits else number & ((1 << bits) - 1)
