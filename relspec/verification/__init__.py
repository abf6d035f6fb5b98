"""Checks a stored report against the files that it carries."""
