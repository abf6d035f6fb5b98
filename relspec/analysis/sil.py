"""The bands of average probability of failure on demand that IEC 61508 gives for low demand."""

from fractions import Fraction

from relspec.model.amounts import Amount

_BANDS = ("above the SIL 1 band", *(f"in the SIL {level} band" for level in (1, 2, 3, 4)), "below the SIL 4 band")


def sil_band(pfd: Amount) -> str:
    """SIL n runs from 10^−(n+1) up to, but not including, 10^−n."""
    low, high = (sum(end < Fraction(1, 10**power) for power in range(1, 6)) for end in pfd.ends)
    if low > high + 1:
        return f"{_BANDS[high]}, or lower"
    return _BANDS[low] if low == high else f"on the edge of the SIL {min(max(high, 1), 4)} band"
