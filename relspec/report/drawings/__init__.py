"""Block diagrams, fault trees, networks and state graphs, as SVG."""
