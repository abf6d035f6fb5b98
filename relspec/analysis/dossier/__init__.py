"""Gathers what a report shows beyond the results that were asked for."""
