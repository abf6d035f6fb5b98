"""Parts that are repaired or proof-tested, and need no chain."""
