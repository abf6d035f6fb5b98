"""Reads tables of life data, and fits distributions to them by maximum likelihood."""
