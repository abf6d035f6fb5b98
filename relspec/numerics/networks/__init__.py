"""Whether the terminals of a network can be reached from its source."""
