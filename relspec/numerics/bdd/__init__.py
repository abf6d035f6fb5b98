"""Binary decision diagrams (BDD): the exact logic of structures in which parts repeat or are negated."""
