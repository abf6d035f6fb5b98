"""Names, numbers and comments in the PRISM language."""

import re
import unicodedata
from fractions import Fraction

from relspec.diagnostics import printable
from relspec.exchange.names import Names

# PRISM's keywords, those that Storm adds, and the labels that are always there.
_RESERVED = """
    A C E F G I P R S U W X Pmax Pmin Rmax Rmin bool ceil clock const ctmc ctmdp deadlock double down dtmc endinit
    endinvariant endmodule endobservables endplayer endrewards endsystem false filter floor formula func global init int
    invariant label log ma max mdp min mod module nondeterministic observable observables of player pomdp popta pow prob
    probabilistic pta rate rewards round smg stochastic system true up
"""


def new_names() -> Names:
    return Names(_legal_form, _RESERVED.split())


def _legal_form(name: str) -> str:
    unaccented = "".join(each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each))
    name = re.sub(r"[^A-Za-z0-9_]", "_", unaccented)
    return name if name[:1].isalpha() else f"v{name}"


def number(value: Fraction | float) -> str:
    return repr(float(value))


def comment(text: str) -> str:
    return f"// {printable(' '.join(text.split()))}"
