"""Logic as a list of rules. Inputs below the number of variables are those; the rest are earlier rules."""

from collections.abc import Sequence
from typing import NamedTuple

from relspec.numerics.diagrams.table import Table


class Rule(NamedTuple):
    """Holds while `need` of its inputs do; or, negated, while fewer do. Without inputs it is a constant."""

    need: int
    inputs: Sequence[int]
    negated: bool = False


class Lookup(NamedTuple):
    """Holds where the table does, with an input for each of the table's variables."""

    table: Table
    inputs: Sequence[int]
