"""Binary decision diagrams: the exact logic of structures in which parts repeat or are negated."""
