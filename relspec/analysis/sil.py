"""The bands that IEC 61508 gives: of PFDavg for low demand, and of PFH for high or continuous demand."""

from fractions import Fraction

from relspec.model.amounts import Amount

_BANDS = ("above the SIL 1 band", *(f"in the SIL {level} band" for level in (1, 2, 3, 4)), "below the SIL 4 band")


def sil_band(pfd: Amount, per_hour: bool = False) -> str:
    """SIL n runs from 10^−(n+1) up to, but not including, 10^−n. The bands of PFH lie four decades lower."""
    first = 5 if per_hour else 1
    low, high = (sum(end < Fraction(1, 10**power) for power in range(first, first + 5)) for end in pfd.ends)
    if low > high + 1:
        return f"{_BANDS[high]}, or lower"
    return _BANDS[low] if low == high else f"on the edge of the SIL {min(max(high, 1), 4)} band"
