"""Splits a model into independent modules, picks a method for each, and evaluates what is asked."""
