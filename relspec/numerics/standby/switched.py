"""Cold standby behind a switch that may fail: a mixture of the sums of the first few lives."""

from collections.abc import Iterable
from decimal import Decimal, localcontext
from fractions import Fraction

from relspec.numerics.estimates import Intractable
from relspec.numerics.lives.distributions import Fixed
from relspec.numerics.lives.mixture import Mixture
from relspec.numerics.process import Life
from relspec.numerics.sums import sum_of_lives
from relspec.numerics.sums.convolved import Members

_LISTED = 8
_MOST_KINDS = 30


def switched_sum(members: Members, switch: Fraction) -> Life:
    """For a switch that neither always works nor always fails."""
    with localcontext(prec=350):
        chance = Decimal(switch.numerator) / switch.denominator
        if len(members) > _MOST_KINDS or chance ** sum(count for _, count in members) < Decimal("1e-300"):
            message = "this standby group has too many different spares, or more than its switch could ever reach"
            raise Intractable(message, "use fewer spares, and write those that are alike with `copies`")
        later: list[tuple[Life, int]] = []
        for life, count in reversed(members):
            through, whole = chance**count, sum_of_lives([(life, count), *later])
            later = [(_mixed([(_cut_short(life, count, chance), 1 - through), (whole, through)]), 1)]
        return later[0][0]


def _cut_short(life: Life, count: int, chance: Decimal) -> Life:
    """Like units in turn, given that the switch fails after one of them. Many are added by doubling."""
    if count <= _LISTED:
        return _mixed((sum_of_lives([(life, used + 1)]), chance**used) for used in range(count))
    if count % 2:
        first, rest = life, _cut_short(life, count - 1, chance)
        odds = chance * (1 - chance ** (count - 1)) / (1 - chance)
    else:
        first, rest = _cut_short(life, count // 2, chance), sum_of_lives([(life, count // 2)])
        odds = chance ** (count // 2)
    return sum_of_lives([(first, 1), (_mixed([(Fixed(0.0), Decimal(1)), (rest, odds)]), 1)])


def _mixed(weighed: Iterable[tuple[Life, Decimal]]) -> Life:
    lives, weights = zip(*weighed, strict=True)
    if all(life is lives[0] for life in lives):
        first: Life = lives[0]
        return first
    return Mixture(lives, [float(weight / sum(weights)) for weight in weights])
