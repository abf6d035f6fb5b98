"""Distributions, structures and chains as arrays in, arrays out. Every value comes with its error."""
