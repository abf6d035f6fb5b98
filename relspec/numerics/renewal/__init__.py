"""One part that alternates between use and repair, with any two distributions."""

from relspec.numerics.renewal.alternation import renewal_process

__all__ = ["renewal_process"]
