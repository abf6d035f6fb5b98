"""Names, units and validation: a syntax tree becomes a frozen specification that solvers can trust."""
