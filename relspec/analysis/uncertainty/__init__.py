"""Carries the uncertainty of the inputs to the results, by sampling."""
