"""A structure as nodes of physical units, and its independent modules."""
