"""Compares two versions of a model: the edits, and what each did to the results."""
