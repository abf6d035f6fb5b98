"""Minimal cut sets of one gate or diagram, and what each of its members does to it."""
